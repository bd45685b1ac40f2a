"""`--actuals` and `--now`, and whose the table options are."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchproof.cli import main

PLAN = """origin 2026-03-02 06:00
unit R
product P {
  cook on R for 3
}
batch A of P at 0
batch B of P at 4
batch C of P at 8
"""
FILES = {
    "plan.sched": PLAN,
    "plan.csv": "Ref,Kettle no.,Start,End\nA,R,2026-03-02 06:00,2026-03-02 09:00\n"
    "B,R,2026-03-02 10:00,2026-03-02 13:00\nC,R,2026-03-02 14:00,2026-03-02 17:00\n",
    "fine.csv": "Batch,Step,Start,End\nA,cook,0,3\nB,cook,4,\n",
    "late.csv": "Batch,Step,Start,End\nA,cook,0,6\nB,cook,6,\n",
    "odd.csv": "Ref,Unit,Start,End\nA,R,02/03/2026 06:00,02/03/2026 12:00\nB,R,02/03/2026 12:00,\n",
    "log.csv": "Unit,x,y\nR,0,3\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def run(line, **options):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)


def advised(result):
    return run(result.stderr.rpartition("try: batchproof ")[2])


@pytest.mark.parametrize("command", ["check", "simulate", "margin"])
def test_the_verdict_goes_on_from_the_actuals(command):
    assert run(f"{command} plan.sched --actuals fine.csv").exit_code == 0
    assert run(f"{command} plan.sched --actuals late.csv").exit_code == 1


def test_risk_and_repair_go_on_from_the_actuals():
    data = json.loads(run("risk plan.sched --actuals late.csv --runs 10 --json").stdout)
    assert data["failure"]["probability"] == 1
    assert run("repair plan.sched --actuals late.csv").stdout == PLAN.replace("at 8", "at 9")


@pytest.mark.parametrize(
    ("table", "words"), [("late", "a rule breaks from now on"), ("fine", "no rule broke from now on")]
)
def test_the_headline_of_risk_says_that_it_leaves_out_the_past(table, words):
    assert run(f"risk plan.sched --actuals {table}.csv --runs 10").stdout.startswith(f"risk: {words} in ")


def test_a_step_that_began_late_is_no_risk():
    assert json.loads(run("risk plan.sched --actuals late.csv --runs 10 --json").stdout)["late"] == {
        "C.cook": 1
    }


def test_the_actuals_may_come_through_a_pipe():
    assert run("check plan.sched --actuals -", input=FILES["late.csv"]).exit_code == 1


def test_now_leaves_out_what_follows_only_as_is():
    assert run("check plan.sched --actuals fine.csv --now 'Mon 09:30'").exit_code == 2
    result = run("check plan.sched --actuals fine.csv --now 'Mon 09:30' --as-is")
    assert result.exit_code == 0
    assert result.stderr.count("what starts after now is left out") == 1


def test_now_needs_actuals():
    result = run("check plan.sched --now 3")
    assert result.exit_code == 2
    assert "--now is for --actuals" in result.stderr


def test_only_five_commands_take_them():
    commands = {name: main.get_command(None, name) for name in main.list_commands(None)}
    taking = {name for name, each in commands.items() if {"actuals", "now"} & {p.name for p in each.params}}
    assert taking == {"check", "simulate", "margin", "repair", "risk"}


@pytest.mark.parametrize(
    "line", ["check --html", "simulate --csv", "margin --html", "repair -o", "risk --html"]
)
def test_no_output_is_written_over_the_actuals(line):
    result = run(f"{line} late.csv plan.sched --actuals late.csv")
    assert "write over the input" in result.stderr
    assert Path("late.csv").read_text(encoding="utf-8") == FILES["late.csv"]


def test_beside_a_sched_file_the_options_are_for_the_actuals():
    result = run("check plan.sched --actuals odd.csv --column batch=Ref")
    assert result.exit_code == 2
    assert advised(result).exit_code == 1


def test_a_table_keeps_its_options_but_for_the_order_of_dates():
    plan = "plan.csv --column batch=Ref"
    result = run(f"check {plan} --actuals odd.csv")
    assert "batchproof import" in result.stderr
    assert "try:" not in result.stderr
    run(f"import {plan} -o imported.sched")
    assert run("check imported.sched --actuals odd.csv --column batch=Ref --day-first").exit_code == 1

    Path("odd.csv").write_text(FILES["odd.csv"].replace("Ref", "Batch"), encoding="utf-8")
    assert advised(run(f"check {plan} --actuals odd.csv")).exit_code == 1


def test_a_log_keeps_its_options_from_the_actuals():
    line = "risk plan.sched --runs 10 --json --log log.csv --column start=x --column end=y --actuals"
    assert json.loads(run(f"{line} late.csv").stdout)["failure"]["probability"] == 1
    assert "the options for tables are the log's" in run(f"{line} odd.csv").stderr
