"""Runs the examples in the manual.

A `python` block is executed, a `sched` block is parsed, and each `$ batchproof` line of a `console` block
is run. The lines under it must stand in its output, in order; a line of `...` stands for any lines. A block
with a `title` is saved under that name.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchproof.cli import main
from batchproof.grammar import load, parse

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def run_console(block):
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *expected = session.splitlines()
        program, *arguments = shlex.split(command)
        assert program == "batchproof"
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code != 2 or any(line.startswith("error") for line in expected), result.output
        lines = iter(line.rstrip() for line in result.output.splitlines())
        for line in expected:
            if line.strip() not in ("", "..."):
                assert line.rstrip() in lines, f"{command}\nlacks {line!r} in\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {}
    for language, file, block in BLOCK.findall(text):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "sched":
            parse(block)
        elif language == "console":
            run_console(block)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", BLOCK.sub("", text)):
        assert (page.parent / target).exists(), target


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if page.name != "README.md" and f"({page.name})" not in index] == []


@pytest.mark.parametrize("example", sorted((ROOT / "examples").rglob("*.sched")), ids=lambda path: path.name)
def test_the_examples_draw_no_warning(example):
    assert load(example).warnings == ()
