"""Runs the examples in the manual.

A `python` block is executed, a `sched` block is parsed, and each `$ batchproof` line of a `console` block
is run. The lines under it must stand in its output, in order; a line of `...` stands for any lines. Its exit
status must be the one that its words announce. A block with a `title` is saved under that name.
"""

import re
import shlex
import shutil
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from batchproof.checker import check
from batchproof.cli import main
from batchproof.grammar import load, parse

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
STATUSES = {
    2: r"^error: |^Usage: ",
    1: r"^(violated|cannot repair|no plan exists)\b|^  Limit passed: |passes its limit|replayed\n  Fault: ",
    3: r"^unknown: ",
}
"""The words of a report that go with each exit status but 0. The first that fits counts."""


def announced_status(output):
    return next((status for status, words in STATUSES.items() if re.search(words, output, re.MULTILINE)), 0)


def run_console(block):
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *expected = session.splitlines()
        program, *arguments = shlex.split(command)
        assert program == "batchproof"
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        status, report = result.exit_code, f"{command}\n{result.output}"
        assert status == announced_status(result.output), f"wrong exit status of {report}"
        if status > 1:
            assert status == announced_status("\n".join(expected)), f"the page hides the failure of {report}"
        lines = iter(line.rstrip() for line in result.output.splitlines())
        for line in expected:
            if line.strip() not in ("", "..."):
                assert line.rstrip() in lines, f"no {line!r} from {report}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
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


@pytest.mark.parametrize("status", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("line", "right"), [("holds: x", 0), ("violated: x", 1), ("error: x", 2), ("unknown: x", 3)]
)
def test_an_example_passes_with_one_exit_status_only(line, right, status, monkeypatch):
    monkeypatch.setattr(CliRunner, "invoke", lambda *_, **__: SimpleNamespace(exit_code=status, output=line))
    with nullcontext() if status == right else pytest.raises(AssertionError, match="wrong exit status"):
        run_console(f"$ batchproof check x\n{line}\n")


def test_an_example_may_not_fail_unseen():
    with pytest.raises(AssertionError, match="hides the failure"):
        run_console("$ batchproof check missing.sched\n...\n")


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if page.name != "README.md" and f"({page.name})" not in index] == []


@pytest.mark.parametrize("example", sorted((ROOT / "examples").rglob("*.sched")), ids=lambda path: path.name)
def test_the_examples_draw_no_warning(example):
    assert load(example).warnings == ()


def test_each_check_of_the_dairy_tests_something():
    outcomes = check(ROOT / "examples" / "dairy.sched").checks
    assert [(each.verdict, each.warning) for each in outcomes] == [("holds", "")] * 2
