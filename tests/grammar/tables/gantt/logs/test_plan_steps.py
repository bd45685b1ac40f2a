"""A log, read for the durations of a plan's steps."""

from pathlib import Path
from statistics import median

import pytest

from batchproof.grammar import InputError, parse
from batchproof.grammar.tables.gantt.logs.plan_steps import read_log

CASTHOUSE = Path(__file__).parents[6] / "shared/data/logs/casthouse-log.csv"
PLAN = """
unit R1, R2
product A { cook on R1 or R2 for 2 }
product B { cook on R1 for 5 }
batch A of A starts 0 every 10 repeat 2
batch B1 of B at 20
"""


@pytest.fixture
def read(tmp_path):
    def read(text, plan=PLAN):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", parse(plan), {})

    return read


def test_rows_go_by_product_step_and_unit_and_may_overlap(read):
    log = read("Product,Step,Unit,Start,End\nA,cook,R1,0,2\na,Cook,R1,1,4\nA,cook,R2,0,2.5\nC,cook,R1,9,10\n")
    assert log.durations == {"A1.cook": (2, 3), "A2.cook": (2.5,)}
    assert "left out row 5: the schedule has no such product, step and unit" in log.notes


def test_the_actual_times_are_taken_and_not_the_plans(read):
    assert read("Unit,Start,End,Actual start,Actual end\nR2,0,2,1,4\n").durations == {"A2.cook": (3,)}


def test_a_row_that_fits_unlike_steps_is_left_out(read):
    log = read("Unit,Start,End\nR1,0,2\nR2,0,3\n")
    assert log.durations == {"A2.cook": (3,)}
    assert "left out row 2: the names fit several steps of different lengths" in log.notes


def test_a_pause_is_no_work_even_before_the_origin(read):
    plan = (
        "origin 2026-03-02 00:00\ncalendar Days Mon..Fri 08:00..16:00\nunit R works in Days\n"
        "product A { fill on R for 3 }\nbatch A1 of A at 8"
    )
    log = read("Unit,Start,End\nR,2026-02-20 15:00,2026-02-23 10:30\n", plan)
    assert log.durations == {"A1.fill": (3.5,)}
    with pytest.raises(InputError, match="no row of the log") as error:
        undated = "calendar Days 8..16 every 24\nunit" + plan.partition("\nunit")[2]
        read("Unit,Start,End\nR,2026-02-20 15:00,2026-02-23 10:30\n", undated)
    assert "fill pauses" in error.value.problems[0].hint


@pytest.mark.skipif(not CASTHOUSE.exists(), reason="the log is not here")
def test_a_real_log_gives_its_known_figures():
    plan = parse(
        "time min\nunit A, B\nproduct Iron { tap on A or B for 80 }\n"
        "batch T of Iron starts 0 every 50 repeat 2"
    )
    columns = {"start": "HOTMETALSTART", "end": "HOTMETALEND", "unit": "CastHouse"}
    log = read_log(CASTHOUSE, plan, {"columns": columns, "as_is": True, "day_first": True})
    figures = [(len(own), min(own), median(own), max(own)) for own in log.durations.values()]
    assert sorted(figures) == [(86, 54, 84.5, 153), (171, 40, 80, 141)]


def test_steps_will_do_without_units(read):
    assert read("Product,Step,Duration\nA,cook,3\n").durations == {"A1.cook": (3,), "A2.cook": (3,)}


def test_slips_are_named_as_for_learn(read):
    log = read("Unit,Duration,State\n" + "R2,120,done\n" * 5 + "R2,1200,Aborted\n")
    for words in ("rest of its step's (row 7)", "--where 'State!=Aborted'", "about 60 times those in"):
        assert words in " ".join(log.notes)
