vim.bo.commentstring = "# %s"

local command = vim.g.batchproof_command or "batchproof"
if vim.fn.executable(command) == 1 then
  vim.lsp.start({ name = "batchproof", cmd = { command, "lsp" } })
else
  local advice = "Install batchproof, or give its path in vim.g.batchproof_command."
  vim.notify_once(('"%s" was not found. %s'):format(command, advice), vim.log.levels.WARN)
end
