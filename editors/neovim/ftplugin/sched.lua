vim.bo.commentstring = "# %s"

local command = vim.g.batchproof_command or "batchproof"
local server = { name = "batchproof", cmd = { command, "lsp" } }
if vim.fn.executable(command) ~= 1 then
  local advice = "Install batchproof, or give its path in vim.g.batchproof_command."
  vim.notify_once(('"%s" was not found. %s'):format(command, advice), vim.log.levels.WARN)
elseif vim.lsp.start then
  vim.lsp.start(server)
else -- Neovim 0.7, as in Debian 12.
  vim.g.batchproof_client = vim.g.batchproof_client or vim.lsp.start_client(server)
  vim.lsp.buf_attach_client(0, vim.g.batchproof_client)
end
