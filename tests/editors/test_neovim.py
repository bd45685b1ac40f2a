"""The highlighting that Neovim derives from the TextMate grammar."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
GROUPS = """
local groups = {}
for n, line in ipairs(vim.fn.getline(1, "$")) do
  groups[n] = {}
  for column, word in line:gmatch("()(%S+)") do
    local group = vim.fn.synIDattr(vim.fn.synID(n, column, 1), "name"):match("^sched(%u%l+)")
    table.insert(groups[n], (not group or group == "In" or group:find("^Name")) and word or group)
  end
  groups[n] = table.concat(groups[n], " ")
end
io.stdout:write(vim.json.encode(groups))
"""
LINES = {
    'plant "A for#" # on': "Statement String String Comment Comment",
    "UNIT Реактор, onward capacity 2.5t": "Statement Реактор, onward Type Number",
    "product product {": "Statement product {",
    "  clean on rest for 90 min then NIS": "clean Type rest Type Number Number Type Constant",
    "}": "}",
    "batch noise of product at 06:00": "Statement noise Type product Type Number",
    "check c: never R1.idle & A1.done": "Statement c: Type R1.idle & A1.done",
    "model m { state rate noise 1 }": "Statement m { Statement rate Type Number }",
}


def test_keywords_count_only_where_they_are_keywords(tool, tmp_path):
    (tmp_path / "groups.lua").write_text(GROUPS)
    (tmp_path / "lines").write_text("\n".join(LINES), encoding="utf-8")
    set_up = f"lua vim.opt.runtimepath:append([[{ROOT / 'editors' / 'neovim'}]])"
    commands = ["--cmd", set_up, "+set syntax=sched", "+luafile groups.lua", "+quit!"]
    done = subprocess.run(
        [tool("nvim"), "--clean", "--headless", "-n", *commands, "lines"],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=60,
    )
    assert done.stderr == ""
    assert json.loads(done.stdout) == list(LINES.values())
