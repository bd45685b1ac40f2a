vim.bo.commentstring = "# %s"

local command = vim.g.batchproof_command or "batchproof"
if vim.fn.executable(command) ~= 1 then
  local advice = "Install batchproof, or give its path in vim.g.batchproof_command."
  vim.notify_once(('"%s" was not found. %s'):format(command, advice), vim.log.levels.WARN)
  return
end

local server = { name = "batchproof", cmd = { command, "lsp" } }
if vim.g.batchproof_time_limit then
  vim.list_extend(server.cmd, { "--time-limit", tostring(vim.g.batchproof_time_limit) })
end
-- Neovim accepts a finding's causes as links, but does not show them. This brings them into its message.
server.capabilities = vim.tbl_deep_extend("force", vim.lsp.protocol.make_client_capabilities(), {
  textDocument = { publishDiagnostics = { relatedInformation = false } },
})

if vim.lsp.start then
  vim.lsp.start(server)
else -- Neovim 0.7, as in Debian 12.
  if not vim.lsp.get_client_by_id(vim.g.batchproof_client or 0) then
    vim.g.batchproof_client = vim.lsp.start_client(server)
  end
  vim.lsp.buf_attach_client(0, vim.g.batchproof_client)
end

-- Older versions of Neovim connect none of these by themselves.
vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
vim.bo.tagfunc = "v:lua.vim.lsp.tagfunc"
if vim.fn.maparg("K", "n") == "" then
  vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = true })
end
