"""A refusal ends with the command to try. These tests run that command, and judge where it leads."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchproof.cli import main
from tests.grammar.tables.files import INPUTS, text_file

SHARED = Path(__file__).parents[3] / "shared" / "data"


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def follow(path, *options):
    """The first run, and the report of the command that it ends with."""
    first = run("check", path, "--json", *options)
    label, program, *words = shlex.split(first.stderr.splitlines()[-1])
    assert (first.exit_code, label, program) == (2, "try:", "batchproof")
    return first, json.loads(run(*words).stdout)


def found(report):
    return [(each["subject"], each["time"]) for each in report["findings"]]


def test_one_run_asks_every_question(tmp_path):
    text = """
        Job,Lot,Machine,Station,Firm start,Firm end
        J1,1,M1,S1,03/04/2026 06:00,03/04/2026 08:00
        J1,2,M1,S2,03/04/2026 07:00,04/04/2026 08:00
    """
    first, report = follow(text_file(tmp_path, text, "my plan.csv"), "--storage", "NIS")
    for words in ("each be the unit", "each be the batch", "holds the start", "--day-first", "--storage NIS"):
        assert words in first.stderr
    assert found(report) == [("J1.step2", 1)]


def test_one_run_shows_every_row_to_mend(tmp_path):
    errors = run("check", text_file(tmp_path, "Unit,Start,End\nK,x,1\nK,1,2\nK,2,y")).stderr
    assert ("row 2" in errors, "row 4" in errors, "try:" in errors) == (True, True, False)


def test_the_advice_for_stacked_plans_covers_them_all(tmp_path):
    rows = [
        f"{lot},S{s},{lot + s},{lot + s + 1},{plan}" for plan in "abc" for lot in range(8) for s in range(2)
    ]
    rows[-1] = "7,S1,8,9,c\n9,S1,8.5,9,c"
    _, report = follow(text_file(tmp_path, "\n".join(["Lot,Station,Start,End,Try", *rows])))
    assert found(report) == [("9 c.step1", 8.5)]


@pytest.mark.parametrize("given", [["--column", "unit=Kind"], ["--column=unit=Kind"]])
def test_advice_takes_the_place_of_an_option_that_it_extends(tmp_path, given):
    rows = [f"Tanks,{n % 3},{n},{n + 3}" for n in range(14)]
    _, report = follow(text_file(tmp_path, "\n".join(["Kind,Nr,Start,End", *rows])), *given)
    assert report["verdict"] == "holds"


@pytest.mark.parametrize(
    "text",
    [
        "Batch,Unit,Start,End\nA,R1-3,0,4\nB,R2,2,6",
        "Batch,Unit,Start,End\nA,T1 => R2,0,4\nB,T2 => R2,2,6",
        "Batch,Unit,Start,End\nA,Reactor 1,0,4\nB,Reactor1,2,6",
        "Batch,Unit 1,Unit 2,Start,End\nA,R1,T1,0,4\nB,T1,R2,2,6",
        "Batch,From unit,To unit,Start,End\nA,R1,T1,0,4\nB,T1,R2,2,6",
        "Batch,Unit,Start,Work (h)\nA,R1,0,4\nB,R1,2,4",
        "Batch,Unit,Start (plan),End (actual),End (plan)\nA,R1,0,2,4\nB,R1,2,5,6",
        "Batch,Unit,Start,End,,Batch,Unit,Start,End\nA,R1,0,4,,C,R2,0,1\nD,R2,1,2,,B,R1,2,6",
    ],
)
def test_the_advice_leads_to_the_clash(tmp_path, text):
    assert found(follow(text_file(tmp_path, text))[1]) == [("B.step1", 2)]


def test_a_log_of_one_line():
    first, report = follow(INPUTS / "one-line.csv")
    assert "--unit" in first.stderr
    assert found(report) == [("2.step1", 1.5)]


@pytest.mark.parametrize(
    ("name", "options", "status", "words"),
    [
        ("two-unit-bar-delay.csv", "--overrun 1 --tolerance 1", 1, 'B cannot start "transfer" on Pump'),
        ("links.csv", "", 1, "at 2 h"),
        ("half-load.csv", "", 0, "holds"),
        ("setup-column.csv", "", 0, "--column 'setup=Setup (min)'"),
        ("setup-column.csv", "--column 'setup=Setup (min)'", 1, "violated"),
        ("working-time.csv", "--overrun 10% --tolerance 30min", 2, "--calendar 07:00..16:00\n"),
        ("working-time.csv", "--overrun 10% --tolerance 30min --calendar 07:00..16:00", 0, "holds"),
        ("streaming.csv", "", 1, "--overlapping"),
        ("streaming.csv", "--overlapping", 0, "holds"),
        ("streaming.csv", "--overlapping --overrun 1", 1, "violated"),
        ("run-time-per-1000.csv", "", 2, 'is in "min/1000"'),
        ("cjk-time.xlsx", "", 1, "on R1 at 2 h"),
        ("x000d.xlsx", "", 1, "on R1 at 2 h"),
        ("formula-zero.xlsx", "", 2, "never computed"),
        ("rows-out-of-order.xlsx", "", 1, "at 7 h"),
        ("wide.csv", "", 1, "on L1 React at 4 h"),
        ("procname.csv", "", 0, 'step = "procname"'),
        ("night-shift-end-date.csv", "", 2, "the next day in rows 3, 4 and 7; "),
        ("night-shift-end-date.csv", "", 2, "the day before in rows 2 and 6; "),
        ("one-line.csv", "--unit L1", 1, "on L1 at 1.5 h"),
        ("event-log.csv", "", 1, "at 1 h"),
        ("dotted-dates.csv", "", 1, "at 1.5 h (Mon 2026-03-02 07:30)"),
        ("dotted-dates.csv", "", 1, "have the day first"),
        ("milliseconds.csv", "", 1, "--tolerance 1s"),
        ("milliseconds.csv", "--tolerance 1s", 0, "holds"),
        ("strict.xlsx", "", 1, "at 7 h"),
        ("fontfam.xlsx", "", 1, "at 7 h"),
        ("days-format.xlsx", "", 0, "Makespan: 34 h"),
        ("plan.json", "", 2, "this is JSON"),
        ("plan.mmd", "", 2, "this is a Mermaid chart"),
    ],
)
def test_tables_that_were_once_misread(name, options, status, words):
    result = run("check", INPUTS / name, *shlex.split(options))
    assert result.exit_code == status
    assert words in result.output


@pytest.mark.parametrize(("options", "name"), [([], "Soğutucu"), (["--encoding", "cp1252"], "Soðutucu")])
def test_the_encoding_is_guessed_or_given(options, name):
    assert name in run("import", INPUTS / "turkish-cp1254.csv", *options).stdout


@pytest.mark.skipif(not SHARED.exists(), reason="other people's tables are not part of the project")
@pytest.mark.parametrize(
    ("name", "verdict"),
    [("bakery.csv", "holds"), ("fermentation-plant.csv", "holds"), ("lot-streaming.csv", "holds")],
)
def test_other_peoples_tables_take_two_runs(name, verdict):
    assert follow(SHARED / "gantt" / name)[1]["verdict"] == verdict
