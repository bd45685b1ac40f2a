from datetime import datetime

import pytest

from batchproof.checker import check
from batchproof.grammar.tables import import_table
from tests.grammar.tables.files import bars_of, imported, refusal, said, steps_of, workbook


def test_every_row_that_is_left_out_is_named(tmp_path):
    text = """
        Week 10

        Batch,Unit,Start,End
        Monday,,,
        B1,R1,0,2
        B1,R2,2,2
        Batch,Unit,Start,End
        B1,R3,2,5
        Total,,,5
    """
    table = imported(tmp_path, text)
    assert bars_of(table.plant) == [("R1", 0, 2), ("R3", 2, 5)]
    assert {problem.message for problem in table.plant.warnings} == {
        "left out rows 4 and 9: a heading, a remark or a total",
        "left out row 6: a bar of no length",
        "left out row 7: the header again",
    }


def test_a_bar_with_no_unit_is_an_error_until_the_user_says_what_it_means(tmp_path):
    text = "Batch,Unit,Start,End\nB1,R1,0,2\nB2,,1,3"
    assert 'row 3: "Unit" names no unit' in refusal(tmp_path, text)
    assert bars_of(imported(tmp_path, text, where="Unit!=").plant) == [("R1", 0, 2)]
    assert bars_of(imported(tmp_path, text, fill_down=True).plant) == [("R1", 0, 2), ("R1", 1, 3)]


def test_batches_named_only_on_their_first_row(tmp_path):
    text = "Batch,Unit,Start,End\nB1,R1,0,2\n,R2,2,3\nB2,R1,2,4\n,R2,4,5"
    assert "--fill-down" in refusal(tmp_path, text)
    assert [
        len(batch.steps) for batch in imported(tmp_path, text, fill_down=True).plant.batches.values()
    ] == [2, 2]


def test_where(tmp_path):
    text = "Unit,Start,End,Status\nR1,0,1,Firm\nR2,0,1,Planned\nR3,0,1,Cancelled"
    assert list(imported(tmp_path, text, where=["status=firm", "Status=Planned"]).plant.units) == ["R1", "R2"]
    assert list(imported(tmp_path, text, where=["Status!=Firm"]).plant.units) == ["R2", "R3"]
    assert "it has Firm, Planned and Cancelled" in refusal(tmp_path, text, where=["Status=Done"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Unit,Start,End", "the table has no bars"),
        ("Unit,Start,End\nR1,1,1", "no bar has any length"),
        ("ID,이름,시작일,종료일,자원\n1,설계,2020-04-03,2020-04-16,", "the table assigns no units"),
    ],
)
def test_nothing_to_check_is_no_pass(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_one_unit_in_several_spellings(tmp_path):
    table = imported(tmp_path, "Unit,Start,End\nTank 1,0,2\n tank  1 ,1,3\n3,0,1\n3.0,1,2\nTank-01,0,1")
    assert list(table.plant.units) == ["3", "Tank 1", "Tank-01"]
    assert '"Tank-01" and "Tank 1" are taken for two units' in said(table)


@pytest.mark.parametrize(
    ("header", "cells", "units"),
    [
        ("Resource Names", ['"Ann[100%],Bob"', "Bob"], ["Ann", "Bob"]),
        ("Resource Names", ['"Lee, A;Kim, B"', '"Kim, B"'], ["Kim, B", "Lee, A"]),
        ("Unit", ["R1;R2", "R2;R3"], ["R1", "R2", "R3"]),
        ("resources", ["[0]", '"[0, 1]"'], ["0", "1"]),
        ("Unit", ["R1 + R2", "R1", "R2"], ["R1", "R2"]),
        ("Unit", ['"Mixer, large"', '"Dryer, large"'], ["Dryer, large", "Mixer, large"]),
    ],
)
def test_several_units_in_one_cell(tmp_path, header, cells, units):
    text = "\n".join([f"{header},Start,End", *(f"{cell},0,1" for cell in cells)])
    assert list(imported(tmp_path, text).plant.units) == units


def test_an_ms_project_export(tmp_path):
    rows = [
        [
            "ID",
            "Task_Name",
            "Duration",
            "Start_Date",
            "Finish_Date",
            "Predecessors",
            "Resource_Names",
            "Outline_Level",
        ],
        [1, "Campaign", "7 days?", "March 2, 2026 8:00 AM", "March 10, 2026 5:00 PM", "", "Reactor", 1],
        [2, "React", "5 days", "March 2, 2026 8:00 AM", "March 6, 2026 5:00 PM", "", "Reactor,Crew", 2],
        [3, "Pack", "3 days", "March 6, 2026 8:00 AM", "March 10, 2026 5:00 PM", "2", "Crew", 2],
        [4, "Shipped", "0 days", "March 10, 2026 5:00 PM", "March 10, 2026 5:00 PM", "3", "", 1],
    ]
    table = import_table(workbook(tmp_path, Task_Table=rows))
    assert table.plant.origin == datetime(2026, 3, 2, 8)
    assert bars_of(table.plant) == [("Reactor", 0, 105), ("Crew", 0, 105), ("Crew", 96, 201)]
    for words in ("row 2: a summary", "row 5: no unit is assigned", 'predecessors = "Predecessors"'):
        assert words in said(table)
    assert [(finding.subject, finding.time) for finding in check(table.plant).findings] == [("Pack.run", 96)]


def test_a_project_plan_whose_dates_hide_the_hours(tmp_path):
    text = """
        No;Number;Name;Start;Finish;Duration;Resource Names
        1;1;All;Mon 02.03.26;Tue 10.03.26;6,5 days;Ann
        2;1.1;Design;Mon 02.03.26;Tue 10.03.26;6,5 days;
        3;1.1.1;Meet;Mon 02.03.26;Mon 02.03.26;1 day;Ann
        4;1.1.2;Draw;Tue 03.03.26;Thu 05.03.26;2,5 days;Ann
        5;1.1.3;Check;Thu 05.03.26;Mon 09.03.26;2 days;Ann
        6;1.1.4;Sign;Mon 09.03.26;Tue 10.03.26;1 day;Ann
    """
    table = imported(tmp_path, text)
    assert [bar[1:] for bar in bars_of(table.plant)] == [(0, 1), (1, 3), (3, 7), (7, 8)]
    assert "The dates hide the hours" in said(table)


def test_working_days_alone_cannot_place_an_end(tmp_path):
    text = "Name,Start,Duration,Resource Names\nReact,2026-03-06,2 days,R1"
    assert "counts working time" in refusal(tmp_path, text)


def test_places_are_the_rows_as_a_spreadsheet_shows_them(tmp_path):
    rows = "".join(f"B1,A long name for unit {n},{n},{n + 1}\n" for n in range(60))
    plant = imported(tmp_path, f"Plan\n\nBatch,Unit,Start,End\n{rows}").plant
    assert [step.place.line for step in steps_of(plant)] == list(range(4, 64))
    assert str(steps_of(plant)[2].place).endswith("plan.csv, row 6")
    assert steps_of(plant)[2].place.text == "B1, A long name for unit 2, 2, 3"


@pytest.mark.parametrize(("cell", "units"), [("All", ["K1", "K2", "K5"]), ("K1-K3", ["K1", "K2"])])
def test_a_bar_on_a_whole_set_of_units(tmp_path, cell, units):
    plant = imported(tmp_path, f"Unit,Start,End\nK1,0,1\nK2,0,1\nK5,0,1\n{cell},4,5").plant
    assert [unit for unit, start, _ in bars_of(plant) if start == 4] == units


def test_a_ditto_mark_is_no_unit(tmp_path):
    text = "Unit,Start,End\nK,0,2\n〃,1,3"
    assert "--fill-down" in refusal(tmp_path, text)
    assert bars_of(imported(tmp_path, text, fill_down=True).plant) == [("K", 0, 2), ("K", 1, 3)]


def test_a_bar_in_one_cell_is_no_heading(tmp_path):
    assert "row 3: this looks like a bar" in refusal(tmp_path, "Unit,Start,End\nK,0,2\nK;1;3\nK,4,5")


def test_names_in_two_alphabets(tmp_path):
    text = "Unit,Start,End\nP1,0,2\n\N{CYRILLIC CAPITAL LETTER ER}1,1,3"
    assert bars_of(imported(tmp_path, text).plant) == [("P1", 0, 2), ("P1", 1, 3)]


def test_a_broken_formula_is_no_unit(tmp_path):
    assert 'row 3: "Unit" has #REF! in place of a name' in refusal(
        tmp_path, "Unit,Start,End\nK,0,2\n#REF!,1,3"
    )
