"""A table of actuals gives the steps and times that were written in it, or names its faults."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from batchproof import import_table, load, parse, simulate, with_actuals
from batchproof.grammar.errors import AdvisedError, InputError
from batchproof.report.schedule.csv_run import run_as_csv

EXAMPLES = Path(__file__).resolve().parents[5] / "examples"
UNDATED = """
unit M, R1, R2
product A {
  mix on M for 2
  react on R1 or R2 for 4
}
batch A1 of A at 0, 2
batch A2 of A at 14, 17
batch A3 of A at 20, 22
"""
PLAN = f"origin 2026-03-02 06:00\n{UNDATED}"
HEADER = "Batch,Step,Start,End\n"
PROJECT = """ID,Task Name,Outline Level,Start,Finish,Predecessors,Resource Names
1,Batch 101,1,2026-03-02 06:00,2026-03-02 10:00,,
2,Mix,2,2026-03-02 06:00,2026-03-02 08:00,,M
3,Cook,2,2026-03-02 08:00,2026-03-02 10:00,2,R
4,Batch 102,1,2026-03-02 08:00,2026-03-02 12:00,,
5,Mix,2,2026-03-02 08:00,2026-03-02 10:00,,M
6,Approve,2,2026-03-02 10:00,2026-03-02 12:00,5,
"""
SO_FAR = {"A1.mix": (0, 2.5), "A1.react": (2.5, 7), "A2.mix": (17, 19), "A2.react": (19.25, None)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, plan=PLAN, **options):
    Path("actuals.csv").write_text(text, encoding="utf-8")
    return with_actuals(parse(plan) if isinstance(plan, str) else plan, "actuals.csv", **options)


def times(plant):
    return {name: (each.start, each.end) for name, each in plant.actuals.steps.items()}


def faults(text, plan=PLAN, **options):
    with pytest.raises(InputError) as caught:
        read(text, plan, **options)
    return [str(problem).removeprefix("actuals.csv, ") for problem in caught.value.problems]


def table_plan(text, **options):
    Path("plan.csv").write_text(text, encoding="utf-8")
    return import_table("plan.csv", **options).plant


def rows(header, line, written=str, running=""):
    """SO_FAR as a table."""
    units = {"mix": "M", "react": "R1"}
    lines = [
        line.format(b=name[:2], s=name[3:], u=units[name[3:]], t=written(t), e=written(e) if e else running)
        for name, (t, e) in SO_FAR.items()
    ]
    return "\n".join([header, *lines, ""])


def at(hours):
    return datetime(2026, 3, 2, 6) + timedelta(hours=hours)


PLAIN = (HEADER.strip(), "{b},{s},{t},{e}")
FORMS = {
    "numbers": rows(*PLAIN),
    "pandas": rows(*PLAIN, float, "NaN"),
    "float noise": rows(*PLAIN, lambda t: repr(t * (1 + 2e-16))),
    "minutes": rows("Batch,Step,Start (min),End", PLAIN[1], lambda t: round(60 * t)),
    "dates": rows(*PLAIN, at),
    "milliseconds": rows(*PLAIN, lambda t: at(t) + timedelta(milliseconds=412)),
    "serial dates": rows(*PLAIN, lambda t: 46083.25 + t / 24),
    "weekdays": rows(*PLAIN, lambda t: f"{at(t):%a %H:%M}"),
    "times of day": rows(*PLAIN, lambda t: f"{at(t):%H:%M}"),
    "german": rows("Charge;Schritt;Beginn;Ende", "{b};{s};{t};{e}", lambda t: f"{at(t):%d.%m.%Y %H:%M}"),
    "units": rows("Batch,Step,Unit,Start,End", "{b},{s},{u},{t},{e}"),
    "empty units": rows("Batch,Step,Unit,Start,End", "{b},{s},,{t},{e}"),
    "units for steps": rows("Lot,Machine,Start,End", "{b},{u},{t},{e}"),
    "stages": rows("Batch,Stage,Start,End", "{b},{s},{t},{e}"),
    "whole names": rows("Task,Start,End", "{b}.{s},{t},{e}"),
    "capitals": rows(*PLAIN).swapcase(),
    "a planned duration": rows("Batch,Step,Start,End,Duration", "{b},{s},{t},{e},3"),
    "a copy of the schedule": rows("Batch,Step,Start,End,Actual start,Actual end", "{b},{s},1,99,{t},{e}")
    + "A3,mix,20,22,,\n",
    "a baseline": rows("Batch,Step,Baseline start,Actual start,Actual finish", "{b},{s},1,{t},{e}"),
    "wide beside the schedule": "Batch,Mix start,Mix end,Mix actual start,Mix actual end,React actual start,"
    "React actual end\nA1,0,2,0,2.5,2.5,7\nA2,14,16,17,19,19.25,\nA3,20,22,,,,\n",
    "pasted twice": rows(*PLAIN) + "A1,mix,0,2.5\nA2,react,19.25,\n",
    "a column of days": "Batch,Step,Date,Start,End\nA1,mix,2026-03-02,06:00,08:30\n"
    "A1,react,2026-03-02,08:30,13:00\nA2,mix,2026-03-02,23:00,01:00\nA2,react,2026-03-03,01:15,\n",
    "wide": "Batch,Mix start,Mix end,React start,React end\nA1,0,2.5,2.5,7\nA2,17,19,19.25,\nA3,,,,\n",
    "wide by units": "Batch,M start,M end,R1 start,R1 end\nA1,0,2.5,2.5,7\nA2,17,19,19.25,\n",
    "events": "Batch,Step,Event,Time\nA1,mix,start,0\nA1,mix,end,2.5\nA1,react,start,2.5\nA1,react,end,7\n"
    "A2,mix,start,17\nA2,mix,end,19\nA2,react,start,19.25\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    plant = read(FORMS[form])
    assert (times(plant), plant.actuals.now, plant.tick) == (SO_FAR, 19.25, 0.25)
    assert plant.warnings == parse(PLAN).warnings


def test_a_workbook_is_read_at_its_actuals_and_not_at_its_plan():
    book = openpyxl.Workbook()
    for row in (["Batch", "Step", "Unit", "Start", "End"], ["A1", "mix", "M", at(0), at(2)]):
        book.active.append(row)
    sheet = book.create_sheet("Week 10")
    sheet.append(["Batch", "Step", "Start", "End"])
    for name, (start, end) in SO_FAR.items():
        sheet.append([*name.split("."), at(start), end and at(end)])
    book.save("week.xlsx")
    with pytest.raises(InputError, match="could each hold the actuals"):
        with_actuals(parse(PLAN), "week.xlsx")
    assert times(with_actuals(parse(PLAN), "week.xlsx", sheet=2)) == SO_FAR
    sheet.title = "Actuals"
    book.save("week.xlsx")
    assert times(with_actuals(parse(PLAN), "week.xlsx")) == SO_FAR


def test_the_table_of_a_simulated_run_gives_that_run():
    plants = [plant for path in sorted(EXAMPLES.glob("*.sched")) if (plant := load(path)).batches]
    assert len(plants) > 3
    for plant in plants:
        run = simulate(plant)
        begun = {each.step: (each.start, each.finish) for each in run.steps if each.start is not None}
        assert times(read(run_as_csv(run), plant)) == begun


def test_one_run_names_every_bad_row():
    text = """Batch,Step,Unit,Start,End
A1,mix,M,0,2
A1,mix,M,0,3
A1,raect,R1,2,6
A22,mix,M,7,8
A22,react,R1,8,
A2,mix,M,,9
A2,react,R2,9,
A3,mix,M,9,9
A3,react,R1,soon,
,mix,M,1,2
A1,react,R1,-1,
"""
    expected = [
        "row 3: A1.mix has other times in row 2",
        "row 4: batch A1 has no step raect; did you mean react? --as-is",
        "row 5: the schedule has no batch A22 (rows 5 and 6); did you mean A2?",
        'row 7: "Start" is empty, but the step has an end',
        "row 8: A2.react is on R2, but the schedule has it on R1; if it has moved, write `on R2`",
        'row 9: "End" is 9, which is not after the start',
        'row 10: "Start" has "soon", which is not a time',
        "row 11: this row names no batch",
        "row 12: A1.react starts before the schedule begins",
    ]
    assert [fault[: len(start)] for fault, start in zip(faults(text), expected, strict=True)] == expected


def test_an_alias_gives_a_name_of_the_plan():
    text = FORMS["units"].replace("A2", "4711").replace("react", "Op 20").replace("R1", "Kettle")
    assert times(read(text, aliases={"4711": "A2", "Op 20": "react", "Kettle": "R1"})) == SO_FAR


def test_past_fifty_faults_the_rows_are_only_listed():
    found = faults(HEADER + "".join(f"X{number},mix,1,2\n" for number in range(53)))
    assert (len(found), found[-1]) == (51, "row 52: there is more to mend in rows 52, 53 and 54")


@pytest.mark.parametrize(
    ("text", "plan", "message"),
    [
        (FORMS["dates"], UNDATED, "the schedule has no `origin`"),
        (FORMS["weekdays"], UNDATED, "the schedule has no `origin`"),
        (FORMS["times of day"], PLAN + "batch A4 of A at 40, 42", "with no day"),
        (HEADER + "A1,mix,10:00,09:00", PLAN, "not after the start"),
        (HEADER + "A1,mix,Wed 10:00,Tue 09:00", PLAN, "not after the start"),
        (HEADER + "A1,mix,0,1e30", PLAN, "too large"),
        (HEADER, PLAN, "give --now"),
        (HEADER + "A1,mix,,\nA1,react,,\nA2;mix;0;2", PLAN, "all of it is in one cell"),
        ("Batch,Step,Start,Duration\nA1,mix,0,2", PLAN, "no column holds the end"),
        ("Batch,Step,Start,End,Actual start\nA1,mix,0,2,1", PLAN, '"End" look like those of the schedule'),
        ("Batch,Step,Planned start,Planned end\nA1,mix,0,2", PLAN, "look like those of the schedule"),
        ("Batch,Mix actual start,Mix actual end,React start,React end\nA1,0,2,2,6", PLAN, "of the schedule"),
        ("Batch,Step,Start,End,Status\nA1,mix,0,2,In progress", PLAN, "the end may be only planned"),
        ("Batch,Step,Start,End,Status\nA1,mix,0,2,Aborted", PLAN, "may not go on as its recipe says"),
        ("Batch,Step,Start,End,State\nA1,mix,0,,On hold", PLAN, "may not go on as its recipe says"),
        ("Batch,Step,Start,End,Progress\nA1,mix,0,2,10%", PLAN, "says 10%, so the end may be only planned"),
        ("Batch,Step,Start,End,% Complete\nA1,mix,0,2,0.5", PLAN, "so the end may be only planned"),
        ("Ref,Step,Start,End\nA1,mix,0,2", PLAN, "--column batch=HEADER"),
        ("Batch,Start,End\nA1,0,2", PLAN, "which column holds the step"),
        ("Batch,Unit,Start,End\nA1,R2,2,", PLAN, "batch A1 has no step on R2"),
        (HEADER + "A1,washing,0,2", PLAN.replace("mix", "wash"), "did you mean wash?"),
        (HEADER + "A1,mix,-3,0", PLAN, "starts before the schedule begins"),
        (HEADER + "A1,mix,-1,2", PLAN + "require A2.mix after start of A1.mix + 14", "starts before"),
        (HEADER + "A1,mix,Mon 05:50,", PLAN, "starts before the schedule begins"),
    ],
)
def test_what_could_be_misread_is_refused(text, plan, message):
    assert message in faults(text, plan)[0]


def test_the_advice_on_dates_goes_by_the_origin():
    with pytest.raises(AdvisedError) as caught:
        read(HEADER + "A1,mix,03/02/2026 06:00,")
    assert caught.value.options == (("--month-first",),)


def test_what_is_left_out_or_cut_is_in_the_notes():
    text = HEADER + "A1,mix,-1,2\nZ9,mix,-5,-1\nCIP,,2,3\nA1,Cleaning,?,\nB1,mix,1,2\n"
    assert len(faults(text)) == 1
    plant = read(text, as_is=True)
    assert times(plant) == {"A1.mix": (0, 2)}
    notes = " ".join(plant.assumptions)
    for part in ("begun then (row 2)", "left out (row 3)", "no steps (rows 4 and 5)", "--as-is (row 6)"):
        assert part in notes


@pytest.mark.parametrize("text", [HEADER, HEADER + "A1,mix,,\n", FORMS["wide"].splitlines()[0]])
def test_nothing_may_have_begun(text):
    plant = read(text, now=3)
    assert (times(plant), plant.actuals.now) == ({}, 3)


@pytest.mark.parametrize(
    "now", [18, 18.000000000001, Fraction(18), "18", "1080 min", "tue 00:00", "2026-03-03 00:00", at(18)]
)
def test_now_parts_what_has_begun_from_what_has_not(now):
    assert faults(FORMS["numbers"], now=now)[0].startswith("row 5: this starts after now, which is 18 h")
    plant = read(FORMS["numbers"], now=now, as_is=True)
    assert plant.actuals.now == 18
    assert times(plant) == {name: SO_FAR[name] for name in ("A1.mix", "A1.react", "A2.mix")}
    running, later = (warning.message for warning in plant.warnings[-2:])
    assert running.endswith("reaches that end (row 4)")
    assert later.endswith("not to have begun (row 5)")


@pytest.mark.parametrize(
    ("now", "message"),
    [
        *((now, "before the schedule begins") for now in (-1, "-1", "2026-03-01 06:00", at(-1))),
        *((now, "not a time") for now in ("", "-", "noon", "3\nunit X", "3 # x", "3 kg", '"', "{")),
        *((now, "now takes") for now in (True, float("nan"), [3], at(3).replace(tzinfo=UTC))),
        ("14:00", "does not say which day"),
        ("Foo 14:00", "not a day of the week"),
    ],
)
def test_a_bad_now_is_refused(now, message):
    assert message in faults(FORMS["numbers"], now=now)[0]


def test_numbers_are_exact_to_three_decimals_and_else_to_the_second():
    assert times(read(HEADER + "A1,mix,0,2.0010")) == {"A1.mix": (0, Fraction("2.001"))}
    plant = read(HEADER + "A1,mix,0,2.333333")
    assert (times(plant), plant.tick) == ({"A1.mix": (0, Fraction(7, 3))}, Fraction(1, 3))


def test_a_weekday_lies_in_the_week_of_its_step():
    plant = read(HEADER + "A4,mix,Sun 23:00,Mon 07:00", PLAN + "batch A4 of A at 330, 332")
    assert times(plant) == {"A4.mix": (329, 337)}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Batch,Step,Unit,Start,End\n1.0,Op 1,M,0,2\n1.0,Op 2,R,2,5\n2.0,Op 1,M,5,6\n", {}),
        ("Batch,Step,Unit,Start,End\nA,mix,M,0,2\nA,cook,R,2,5\nA,mix,M,5,6\n", {}),
        ("Batch,Step,Unit,Start,End\nA,mix,M,0,2\nA,cook,R,2,5\nB,mix,M,5,6\n", {"unordered": True}),
        ("Batch,Step,Unit,Start,End\nA,mix,M;R,0,2\nA,cook,R,2,5\nCIP,,M,5,6\n", {}),
        ("Batch,Unit,Start,End\nA,M,0,2\nA,R,2,5\nA,M,5,6\n", {}),
        ("Batch,Unit,Start,End\nA,Oven,0,3\nB,Oven,2,5\nC,Oven,5,6\n", {"pools": {"Oven": 2}}),
        ("Task,Unit,Start,End\nmix,M,0,2\ncook,R,2,5\nmix,M,5,6\n", {}),
        ("Task,Unit,Start,End\njob_0_task_0,M,0,2\njob_0_task_1,R,2,5\njob_1_task_0,M,5,6\n", {}),
        (PROJECT, {}),
        ("Unit,Start,End\nM,0,2\nR,2,5\nM,5,6\n", {}),
        ("Batch,Unit,Start,End\nA,M,20:00,22:00\nA,R,22:00,01:00\nB,R,01:00,02:00\n", {}),
        ("Batch,Unit,Start,End\nA,M,Sat 20:00,Sun 22:00\nA,R,Sun 22:00,Mon 01:00\n", {}),
        ("Batch,Unit,Start,End\nA,M,2026-03-02,2026-03-03\nA,R,2026-03-04,2026-03-04\n", {}),
        ("Batch,Mix start,Mix end,Cook start,Cook end\nA,0,2,2,5\nB,2,4,5,8\n", {}),
        ("Batch,Step,Unit,Start,End\nA1,10,M,0,2\nA1,20,R1,2,6\n", {"plant": "site.sched"}),
    ],
)
def test_a_plan_that_is_a_table_matches_its_own_cells(text, options):
    Path("site.sched").write_text(UNDATED, encoding="utf-8")
    plan = table_plan(text, **options)
    steps = [step for batch in plan.batches.values() for step in batch.steps]
    assert times(read(text, plan)) == {s.name: (s.planned, s.planned + s.recipe.nominal) for s in steps}


def test_wrong_arguments_are_refused():
    plant = read(FORMS["numbers"])
    with pytest.raises(InputError, match="has actuals already"):
        with_actuals(plant, "actuals.csv")
    with pytest.raises(InputError, match="takes a Plant"):
        with_actuals("plan.sched", "actuals.csv")
    with pytest.raises(TypeError, match="storage"):
        with_actuals(parse(PLAN), "actuals.csv", storage="NIS")


def test_upkeep_that_is_not_over_keeps_its_unit_and_needs_an_end():
    text = "Batch,Step,Unit,Start,End\nA1,mix,M,0,2\nA1,react,R1,2,6\n,Cleaning,M,12,{}\n"
    run = simulate(read(text.format(15), now=13))
    assert [(each.rule, each.subject, each.time) for each in run.findings] == [("down", "A2.mix", 14)]
    assert not simulate(read(text.format(13), now=13)).findings
    assert "row 4: this cleaning or upkeep has no end" in faults(text.format(""), now=13)[0]


def test_started_and_completed_are_the_actual_times_beside_start_and_finish():
    plant = read("Batch,Step,Start,Finish,Started,Completed\nA1,mix,0,2,1,\nA1,react,2,6,,\n")
    assert times(plant) == {"A1.mix": (1, None)}


@pytest.mark.parametrize("whole", ["100%", "100", "1"])
def test_progress_that_agrees_with_the_times_is_no_doubt(whole):
    plant = read(f"Batch,Step,Start,End,% Complete\nA1,mix,0,2,{whole}\nA1,react,2,,40%\n")
    assert times(plant) == {"A1.mix": (0, 2), "A1.react": (2, None)}
