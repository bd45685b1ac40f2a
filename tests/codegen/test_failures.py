"""A NuSMV that is missing, crashes, hangs or answers wrongly."""

import signal
import subprocess
import sys
import time

import psutil
import pytest
from click.testing import CliRunner

from batchproof.cli import main
from batchproof.codegen import check_with_nusmv
from batchproof.codegen.nusmv.program import find_nusmv
from tests.reference.cases import FOLDER

HOLDS = FOLDER / "three-stage.sched"
ERROR = FOLDER / "three-stage-error.sched"

ANSWERING = """
while read -r command rest; do
  case $command in
    echo) echo "$rest" ;;
    check_*) %s ;;
  esac
done
"""


def check_holding_plant(*options):
    return CliRunner().invoke(main, ["check", str(HOLDS), "--engine", "nusmv", *map(str, options)])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_option_wins_over_the_variable_and_that_over_the_path(script, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("NUSMV", raising=False)
    for name in ("nuXmv", "nusmv", "NuSMV"):
        assert script("", name).samefile(find_nusmv())
    monkeypatch.setenv("NUSMV", str(script("", "from the variable")))
    assert find_nusmv().name == "from the variable"
    assert find_nusmv(script("", "given; $x")).name == "given; $x"


def test_a_missing_program_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("NUSMV", raising=False)
    run = check_holding_plant()
    assert (run.exit_code, run.stdout) == (2, "")
    assert "cannot find NuSMV" in run.stderr
    assert "--nusmv PATH" in run.stderr


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent", "does not exist"),
        (".", "is a folder"),
        ("text", "chmod +x"),
        ("foreign", "for this system"),
    ],
)
def test_a_program_that_cannot_run_is_not_replaced_by_another(script, tmp_path, name, message):
    (tmp_path / "text").write_text("")
    script("", "foreign").write_bytes(b"\0\1\2\3")
    run = check_holding_plant("--nusmv", tmp_path / name)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("exit 0", "stopped with exit status 0"),
        (
            "echo libtinfo.so.5 is missing >&2; exit 127",
            'status 127, after saying "libtinfo.so.5 is missing"',
        ),
        ("kill -SEGV $$", "stopped on signal 11"),
        (r"printf '\033[2J\377\n'; exit 1", 'after saying "\ufffd[2J\ufffd"'),
        ("echo '-- specification AF done  is true'", "stopped with exit status 0"),
        (ANSWERING % "echo syntax error", "gave no verdict"),
        (ANSWERING % "echo '-- invariant p  is false'", "gave no counterexample"),
        (ANSWERING % "echo '-- invariant p  is true'", "contradict"),
    ],
)
def test_a_failure_gives_unknown_and_its_reason(script, body, message):
    result = check_with_nusmv(HOLDS, nusmv=script(body))
    assert result.verdict == "unknown"
    assert message in result.stopped
    assert "batchproof export" in result.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("clock.now >= 26", "clock.now >= 25", "does not replay|outside the window"),
        ("reading >= 3", "reading >= 2", "outside the window|does not allow"),
        ("VAR$", "VARIABLE", "syntax error"),
    ],
)
def test_the_answers_come_from_the_model_and_are_replayed(nusmv, script, old, new, message):
    program = script(f"sed 's/{old}/{new}/' model.smv > new && mv new model.smv\nexec '{nusmv}' \"$@\"")
    result = check_with_nusmv(HOLDS, nusmv=program)
    assert (result.verdict, result.findings) == ("unknown", ())
    assert any(part in result.stopped for part in message.split("|"))


def test_a_finding_made_before_a_crash_stands(nusmv, script):
    cut_short = "while read -r line; do case $line in *'-p '*) exit ;; esac; echo \"$line\"; done"
    result = check_with_nusmv(ERROR, nusmv=script(f"{cut_short} | '{nusmv}' \"$@\""))
    assert (result.verdict, result.makespan) == ("violated", None)
    assert [(each.subject, each.time, each.is_earliest) for each in result.findings] == [
        ("C2.react", 14, False)
    ]
    assert {check.verdict for check in result.checks} == {"unknown"}


def test_the_time_limit_ends_the_program_and_its_children(script, tmp_path):
    pids = tmp_path / "pids"
    run = check_holding_plant(
        "--nusmv", script(f"sleep 600 & echo $$ $! > '{pids}'; wait"), "--time-limit", 2
    )
    assert run.exit_code == 3
    assert "the time limit of 2 s was reached" in run.stdout
    assert "raise the limit" in run.stderr
    wait_until(lambda: all(is_gone(int(pid)) for pid in pids.read_text().split()))


def test_the_memory_limit_counts_the_program(script):
    greedy = script(f"exec '{sys.executable}' -c 'import time; x = b\"1\" * 2**27; time.sleep(600)'")
    ours = psutil.Process().memory_info().rss / 2**20
    result = check_with_nusmv(HOLDS, nusmv=greedy, memory_limit=ours + 64, time_limit=60)
    assert result.verdict == "unknown"
    assert "memory limit" in result.stopped


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", -15), ("SIGKILL", -9)])
def test_a_signal_leaves_nothing_behind(script, tmp_path, monkeypatch, name, status):
    if name == "SIGKILL" and sys.platform != "linux":
        pytest.skip("only Linux can tie a child to its parent")
    pid, scratch = tmp_path / "pid", tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    program = script(f"read -r first; echo $$ > '{pid}'; exec sleep 600")
    with subprocess.Popen(
        [sys.executable, "-m", "batchproof.cli", "check", HOLDS, "--nusmv", program],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    ) as parent:
        wait_until(lambda: pid.exists() and pid.read_text())
        parent.send_signal(getattr(signal, name))
        assert parent.wait(60) == status
        wait_until(lambda: is_gone(int(pid.read_text())))
        assert b"Traceback" not in parent.stderr.read()
    assert name == "SIGKILL" or not any(scratch.iterdir())
