import csv
import io
from fractions import Fraction

import pytest

from batchproof.checker import check, simulate
from batchproof.grammar import parse
from batchproof.report.schedule.csv_run import run_as_csv
from tests.grammar.tables.files import imported, refusal, steps_of
from tests.report.gantt.plants import midweek

PLANT = """
    origin 2026-03-02 06:00
    unit "=R1", "R 2; east"
    tank T1 from "=R1"
    product "@A" size 2 t {
      "2" on "=R1" for 20 min..2 h
      "1" on "R 2; east" for 3
    }
    batch "-A1" of "@A" at 1, 2
    batch A2 of "@A" at 2, 5
"""


def rows_of(run):
    return list(csv.DictReader(io.StringIO(run_as_csv(run).removeprefix("\ufeff"))))


def test_a_row_tells_what_happened():
    first, second, *_ = rows_of(simulate(parse(PLANT), {"-A1.2": 1.5}))
    assert (first["Start (h)"], first["End (h)"], first["Calendar end"]) == (
        "1",
        "2.5",
        "2026-03-02 08:30:00",
    )
    assert (second["Start (h)"], second["Delay (h)"], second["Size"]) == ("2.5", "0.5", "2 t")


def test_no_cell_is_a_formula():
    cells = [cell for row in rows_of(simulate(parse(PLANT))) for cell in row.values()]
    assert "'=R1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "-", "+"))]


@pytest.mark.parametrize("durations", [{}, {"-A1.2": 1.5}, {"A2.2": Fraction(10001, 36000)}])
def test_a_run_imports_again_exactly_and_holds(tmp_path, durations):
    run = simulate(parse(PLANT), durations)
    plant = imported(tmp_path, run_as_csv(run)).plant
    again = {
        step.name: (step.unit, step.planned, step.planned + step.recipe.nominal) for step in steps_of(plant)
    }
    assert again == {step.step: (step.unit, step.start, step.finish) for step in run.steps}
    result = check(plant)
    assert (result.verdict, result.makespan.worst) == ("holds", run.makespan)


def test_a_stuck_run_does_not_come_back_as_a_plan_that_holds(tmp_path):
    swap = (
        "unit X, Y\nproduct P {\na on X for 1\nb on Y for 1\n}\nproduct Q {\na on Y for 1\nb on X for 1\n}\n"
    )
    run = simulate(parse(swap + "batch P1 of P at 0, 1\nbatch Q1 of Q at 0, 1"))
    assert 'row 3: "Start (h)" has no time' in refusal(tmp_path, run_as_csv(run))


def test_with_actuals_each_row_says_whether_it_has_happened(tmp_path):
    text = run_as_csv(simulate(midweek()))
    states = [row["State"] for row in csv.DictReader(io.StringIO(text))]
    assert states == ["finished", "running", "running", "planned"]
    assert list(imported(tmp_path, text).plant.batches) == ["A1", "A2"]
