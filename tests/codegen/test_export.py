"""The exported text, and what a real NuSMV makes of it."""

import os
import re
import shlex
import subprocess
import sys
from itertools import groupby

import pytest
from click.testing import CliRunner

from batchproof.cli import main
from batchproof.codegen import export, variable_order
from batchproof.codegen.names import comment
from batchproof.grammar import InputError, load, parse
from tests.codegen.samples import MODELS, cases_with_models, name_of, seeds
from tests.reference.cases import FOLDER
from tests.reference.explicit import explore
from tests.reference.pinned import pinned_checks
from tests.reference.random_plants import random_plant

ERROR = FOLDER / "three-stage-error.sched"
ONE_STEP = "unit U\nproduct A {\n s on U for 2..3\n}\nbatch A1 of A at 0\n"

AWKWARD_NAMES = """
plant "*/ --/ /-- {{ 7 * 7 }} MODULE main"
unit A, T, next, "Reactor 1", "Reactor-1", Reactor_1
unit 반응기, 건조기, "1", "+", "-", Rührer, Ruhrer, running, unused
tank case from A, T
tank "a--b" from "Reactor 1"
resource count limit 1
resource claim limit 9
product MODULE {
  init on A for 1 uses count 1
  "x-1" on T for 1..2 uses count 1 uses claim 2
  x_1 on next for 1
  "x+1" on "Reactor 1" for 1
  R1 on "Reactor-1" for 1
  "TRUE" on Reactor_1 for 1
}
product 제품 {
  반응 on 반응기 for 1
  건조 on 건조기 for 1
  "-" on "1" for 1
  "+" on "+" for 1
  next on "-" for 1
}
product E {
  A on Rührer for 1
  T on Ruhrer for 1
  next on running for 1
}
batch esac of MODULE at 0, *, *, *, *, *
batch "__" of 제품 at 0, 1, 2, 3, 3
batch unit of E at 0, 1, 2 due 2
check "G": never "Reactor 1".running & "Reactor-1".running
check "G!": possibly 반응기.running & A.running & unused.idle
check "deadlock": never esac."x+1".finished
check "한글 -- /--": possibly count > 1
"""


def broken_rules(verdicts):
    return {name for name, holds in verdicts.items() if not holds and not name.startswith("check_")}


def check_verdicts(verdicts):
    return ["holds" if holds else "violated" for name, holds in verdicts.items() if name.startswith("check_")]


@pytest.mark.parametrize(("case", "model"), cases_with_models(every=9, first=4), ids=name_of)
def test_the_false_properties_are_the_findings_and_failed_checks(run_exported, case, model):
    verdicts = run_exported(load(case.path), model)
    findings = {f"{rule}_{subject.replace('.', '_')}" if subject else rule for rule, subject in case.findings}
    assert broken_rules(verdicts) == findings
    assert check_verdicts(verdicts) == case.checks


@pytest.mark.parametrize("seed", seeds(4))
def test_everything_happens_when_the_reference_says(run_exported, seed):
    text = random_plant(seed + 700, checks=0)
    plant = parse(text + pinned_checks(parse(text)))
    assert set(check_verdicts(run_exported(plant, MODELS[seed % 2]))) == {"holds"}


@pytest.mark.parametrize("model", MODELS)
def test_any_name_is_safe(run_exported, model):
    plant = parse(AWKWARD_NAMES)
    verdicts, runs = run_exported(plant, model), explore(plant)
    assert check_verdicts(verdicts) == runs.checks == ["holds", "holds", "violated", "violated"]
    assert len(broken_rules(verdicts)) == len(runs.findings) == 2


def test_names_that_are_legal_stay_and_others_stand_in_comments():
    text = export(parse(AWKWARD_NAMES))
    assert "-- Reactor_1\n  schedule_Reactor_1 : schedule_Reactor_1(self);\n  unit_Reactor_1 :" in text
    assert "-- The schedule of 반응기:" in text
    assert "{{ 7 * 7 }}" in text
    assert re.sub("--.*", "", text).isascii()


@pytest.mark.parametrize("separator", ["\n", "\r", "\x0c", "\u2028"])
def test_a_comment_keeps_to_its_line(separator):
    assert comment(f"R1{separator}INVAR FALSE") == "R1 INVAR FALSE"


def test_next_means_the_next_tick(run_exported):
    formulas = {
        "AX (clock = 1 & U.running)": True,
        "AX AX U.running": False,
        "EX EX U.running & EX EX done": True,
        "AX AX AX done": True,
        "U.running & A[U.running U done]": True,
        "EG !done": False,
        "AG (clock = 3 -> AX AX clock > 4)": True,
    }
    plant = parse(ONE_STEP + "".join(f'check "{text}": {text}\n' for text in formulas))
    expected = ["holds" if holds else "violated" for holds in formulas.values()]
    assert check_verdicts(run_exported(plant, "realtime")) == expected


def test_a_wrong_window_is_caught_and_can_be_done_without(run_exported):
    def narrowed(text):
        assert "bar(clock, unit_U, 0, 0, 3)" in text
        return text.replace("bar(clock, unit_U, 0, 0, 3)", "bar(clock, unit_U, 0, 0, 1)")

    def unguarded(text):
        return re.sub(r"plausible := [^;]*;", "plausible := TRUE;", narrowed(text))

    assert not run_exported(parse(ONE_STEP), "realtime", narrowed)["windows"]
    assert all(run_exported(parse(ONE_STEP), "realtime", unguarded).values())


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["three-stage-overruns", "shared-tank", "steam-peak"])
def test_with_no_flags_nusmv_keeps_the_order_and_does_not_split_the_plant(nusmv, tmp_path, name, model):
    """Either would make it many times slower. The latches do no harm in parts of their own."""
    path = FOLDER / f"{name}.sched"
    (tmp_path / "model.smv").write_text(export(path, model=model), encoding="utf-8")
    (tmp_path / "script").write_text("go\nwrite_order -b -o bits\nprint_fsm_stats\nquit\n")
    command = [nusmv, "-source", "script", "model.smv"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True, timeout=60)
    variables = (re.sub(r"\.\d+$", "", bit) for bit in (tmp_path / "bits").read_text().split())
    assert [variable for variable, _ in groupby(variables)] == variable_order(path, model=model).split()
    assert set(re.findall(r"cluster (\d+)", run.stdout)) == {"1"} or model == "latch"


def test_a_user_can_add_a_variable_that_watches_the_commands(run_exported):
    watcher = """
VAR late : boolean;
ASSIGN
  init(late) := FALSE;
  next(late) := late | schedule_U.overrun_A1_s;
CTLSPEC NAME mine := EF late & EF (done & !late) & AG (late & clock.now = 2 -> A1_s.is_running)
"""
    plant = parse(ONE_STEP + "batch A2 of A at 3\nmax overruns 1")
    verdicts = run_exported(plant, "realtime", lambda text: text + watcher)
    assert verdicts["mine"]


@pytest.mark.parametrize(
    ("limit", "use", "remark", "number"),
    [
        ("9", "2", "", 2),
        ("9", "0.7", ", in multiples of 1/10", 7),
        ("9 kg", "2 kg", ", in multiples of 1 kg", 2),
    ],
)
def test_a_comment_says_what_the_use_of_a_resource_counts(limit, use, remark, number):
    plant = f"resource r limit {limit}\n" + ONE_STEP.replace("2..3", f"2 uses r {use}")
    text = export(parse(f'{plant}check "c": possibly r > 0'))
    assert f"-- U: its use of r{remark}\n  U_r := case\n      A1_s.is_running : {number};" in text


def test_the_latch_model_has_the_published_chain_and_no_tick_counter():
    text = export(FOLDER / "long-horizon.sched", model="latch")
    assert "next(R2) := !R3 & (R2 | R1 & P = 2);" in text
    assert max(map(int, re.findall(r": -?\d+\.\.(\d+);", text))) < 10
    assert "process_timer" not in text


def test_the_same_plant_gives_the_same_bytes(tmp_path):
    outputs = set()
    for seed in ("1", "2"):
        path = tmp_path / f"plant-{seed}.sched"
        path.write_text(AWKWARD_NAMES, encoding="utf-8")
        command = [sys.executable, "-m", "batchproof.cli", "export", path]
        environment = {**os.environ, "PYTHONHASHSEED": seed, "PYTHONIOENCODING": "ascii"}
        outputs.add(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)
    assert outputs == {export(parse(AWKWARD_NAMES)).encode()}


@pytest.mark.parametrize(
    ("text", "model", "message"),
    [
        (ONE_STEP + 'check "c": AX done', "latch", "use --model realtime"),
        (ONE_STEP + "batch A2 of A at 200000", "realtime", "200,004 ticks.*--model latch"),
        (ONE_STEP + "batch A2 of A at 3000000000", "latch", "32 bits; use a coarser tick"),
        (
            "resource r limit 1\n" + ONE_STEP.replace("2..3", "2 uses r 1.0000000001"),
            "realtime",
            "the use of r .* 32 bits",
        ),
        ("unit U", "realtime", "there are no batches"),
        (ONE_STEP, "timed", "no model 'timed'"),
    ],
)
def test_what_nusmv_cannot_take_is_refused(text, model, message):
    with pytest.raises(InputError, match=message):
        export(parse(text), model=model)


@pytest.mark.parametrize(("name", "order"), [("a b.smv", "a b.ord"), ("a.ord", "a.ord.ord"), ("a", "a.ord")])
def test_the_command_writes_the_order_beside_the_model(tmp_path, name, order):
    run = CliRunner().invoke(main, ["export", str(ERROR), "--model", "latch", "-o", str(tmp_path / name)])
    assert (run.exit_code, run.stdout) == (0, "")
    assert "run it with: NuSMV -dcx" in run.stderr
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {
        name: export(ERROR, model="latch"),
        order: variable_order(ERROR, model="latch"),
    }


@pytest.mark.parametrize("name", ["-x.smv", "a b;$c.smv", "공장.smv"])
def test_the_command_that_it_suggests_runs(nusmv, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    note = CliRunner().invoke(main, ["export", str(ERROR), "-o", name]).stderr
    arguments = shlex.split(note.partition("run it with: NuSMV")[2])
    run = subprocess.run([nusmv, *arguments], capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr, run.stdout.count("is false")) == (0, "", 2)


@pytest.mark.parametrize("name", ["plant.smv", "plant.ord"])
def test_neither_file_is_written_over_the_input(tmp_path, name):
    (tmp_path / name).write_text(ONE_STEP)
    run = CliRunner().invoke(main, ["export", str(tmp_path / name), "-o", str(tmp_path / "plant.smv")])
    assert run.exit_code == 2
    assert "write over the input" in run.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [ONE_STEP]
