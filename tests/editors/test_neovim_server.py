"""A short session in a real Neovim, set up as the manual says."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PLANT = """\
unit "😀", Dryer
product A { react on "😀" for 3
  dry on Drier for 4..5 }
batch A1 of A at 0, 3
batch A2 of A at 3, 7
"""
SESSION = """
local function wait_for(condition) assert(vim.wait(30000, condition, 10)) end
local function remark(start)
  local found
  wait_for(function()
    for _, each in ipairs(vim.diagnostic.get(0)) do
      if vim.startswith(each.message, start) then found = each end
    end
    return found ~= nil
  end)
  return found
end
local function fix(start)
  local found = remark(start)
  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  vim.lsp.buf.code_action()
end
vim.ui.select = function(items, _, choose) choose(items[1], 1) end

fix("no unit Drier")
assert(remark("A2 cannot start").message:find("line 4: Dryer is still running", 1, true))
fix("A2 cannot start")
remark("holds")

local client = vim.lsp.get_active_clients()[1]
assert(table.concat(client.config.cmd, " "):find("lsp --time-limit 45", 1, true))
vim.cmd("silent write")
client.stop()
wait_for(function() return #vim.diagnostic.get(0) == 0 and not vim.lsp.get_client_by_id(client.id) end)
vim.cmd("silent edit")
remark("holds")

vim.api.nvim_win_set_cursor(0, { 3, 10 })
vim.cmd("normal K")
wait_for(function() return #vim.api.nvim_list_wins() == 2 end)
vim.cmd("silent normal " .. string.char(29)) -- Ctrl-]
assert(vim.fn.line(".") == 1)
vim.api.nvim_win_set_cursor(0, { 1, 15 })
vim.lsp.buf.rename("D-1")
wait_for(function() return vim.fn.getline(1):find("D-1", 1, true) ~= nil end)
io.stdout:write(vim.json.encode(vim.fn.getline(1, "$")))
"""


def test_a_mistake_is_mended_and_a_late_start_repaired_and_a_unit_renamed(tool, tmp_path):
    (tmp_path / "my plan.sched").write_text(PLANT, encoding="utf-8", newline="\r\n")
    (tmp_path / "session.lua").write_text(SESSION)
    set_up = (
        f"lua vim.opt.runtimepath:append([[{ROOT / 'editors' / 'neovim'}]]);"
        "vim.g.batchproof_time_limit = 45;"
        f"vim.g.batchproof_command = [[{Path(sys.executable).with_name('batchproof')}]]"
    )
    done = subprocess.run(
        [
            tool("nvim"),
            "--clean",
            "--headless",
            "-n",
            "--cmd",
            set_up,
            "+luafile session.lua",
            "+quit!",
            "my plan.sched",
        ],
        cwd=tmp_path,
        env={**os.environ, "XDG_STATE_HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.stderr == ""
    expected = PLANT.replace("Dryer", '"D-1"').replace("Drier", '"D-1"').replace("3, 7", "3, 8")
    assert json.loads(done.stdout) == expected.splitlines()
