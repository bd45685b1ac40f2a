"""The proof runs apart, under a limit, and no process outlives its use."""

import subprocess
import sys

import psutil
import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidRequest

from benchmarks import families
from tests.cli.lsp.editor import PLANT, Editor, until

SLOW = families.works(1000)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def prover_at_work(editor, text=SLOW):
    """It is the second to start, after the reader."""
    file = editor.open(text)
    until(lambda: len(editor.process.children()) == 2)
    return file, max(editor.process.children(), key=psutil.Process.create_time)


def test_a_proof_holds_nothing_up_and_is_dropped_when_the_text_changes():
    with Editor("--time-limit", "600") as editor:
        file, prover = prover_at_work(editor, SLOW.replace("on K1", "on ‸K1"))
        assert "Premix" in file.completions()
        assert file.codes() == ["checking"]
        file.change(PLANT)
        assert [each.code for each in file.diagnostics()] == ["holds"]
        assert is_gone(prover)
        workers = editor.process.children()
    assert editor.status == 0
    until(lambda: all(map(is_gone, workers)))


def test_the_time_limit_gives_unknown():
    with Editor("--time-limit", "0.01", "--stdio") as editor, editor.open(families.works(200)) as file:
        verdict, *checks = file.diagnostics()
        assert verdict.message.startswith("unknown: the time limit of 0.01 s was reached")
        assert [each.severity.name for each in (verdict, *checks)] == ["Warning"] * 3


def test_a_prover_that_dies_gives_unknown_and_is_replaced():
    with Editor() as editor:
        file, prover = prover_at_work(editor)
        prover.kill()
        (verdict,) = file.diagnostics()
        assert verdict.message.startswith("unknown: the proof is not complete, as its process ended")
        file.change(PLANT)
        assert [each.code for each in file.diagnostics()] == ["holds"]


@pytest.mark.parametrize("end", ["kill", "exit"])
def test_no_worker_outlives_the_server(end):
    with Editor("--time-limit", "600") as editor:
        _, prover = prover_at_work(editor)
        until(lambda: prover.cpu_times().user > 0.5)
        workers = editor.process.children()
        if end == "kill":
            editor.process.kill()
        else:
            editor.tell("exit", None)
        until(lambda: editor.status and all(map(is_gone, workers)), seconds=10)


def test_a_request_after_shutdown_is_refused():
    with Editor() as editor:
        editor.ask("shutdown", None)
        with pytest.raises(JsonRpcInvalidRequest):
            editor.ask("textDocument/documentSymbol", types.DocumentSymbolParams(editor.open(PLANT).id))
        editor.tell("exit", None)
        until(lambda: editor.status == 0)


def test_the_folder_that_is_open_is_neither_run_nor_written_to(tmp_path, monkeypatch):
    (tmp_path / "lark.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    with Editor() as editor, editor.open(PLANT, (tmp_path / "new.sched").as_uri()) as file:
        assert [each.code for each in file.diagnostics()] == ["holds"]
    assert [path.name for path in tmp_path.iterdir()] == ["lark.py"]


def test_nothing_but_the_protocol_reaches_standard_output():
    script = "from batchproof.cli.lsp.worker import *; own = take_over_streams(); print('x'); own.write(b'y')"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("y", "x\n")


def test_a_time_limit_that_makes_no_sense_is_refused():
    command = [sys.executable, "-m", "batchproof", "lsp", "--time-limit", "0"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the time limit must be a number above 0" in done.stderr
