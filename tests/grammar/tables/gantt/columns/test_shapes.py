"""Tables that do not have one row for each bar."""

import pytest

from batchproof.grammar.tables import import_table
from tests.grammar.tables.files import (
    bars_of,
    findings,
    imported,
    refusal,
    said,
    steps_of,
    times_of,
    workbook,
)

TWO_STEPS = [("Mix", 0, 2), ("Dry", 2, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "Batch,Mix Start,Mix End,Dry Start,Dry End\nA,0,2,2,5",
        "Batch,Start Mix,Start Dry,End Mix,End Dry\nA,0,2,2,5",
        "Mix_start_time,Mix_finish_time,Dry_start_time,Dry_finish_time\n0,2,2,5",
        "Batch,Mixstart,Mixende,Drystart,Dryende\nA,0,2,2,5",
        "Batch,Mix start (h),Mix time (min),Dry start (h),Dry duration (h)\nA,0,120,2,3",
        "Batch,Mix start,Mix end,Dry start,Dry (h)\nA,0,2,2,3",
        "Batch,Mix,,Dry,\n,Start,End,Start,End\nA,0,2,2,5",
        ",Mix,,Dry,\nBatch,Start,End,Start,End\nA,0,2,2,5",
        "Batch,Batch start,Batch end,Mix start,Mix end,Dry start,Dry end\nA,0,5,0,2,2,5",
        "Batch,Mix start,Mix end,Mix actual start,Mix actual end,Dry start,Dry end\nA,0,2,1,3,2,5",
        "Batch,Start,End,Duration,Mix start,Mix end,Dry start,Dry end\nA,0,5,5,0,2,2,5",
        "Batch,Mix start,Mix end,Cool start,Cool end,Dry start,Dry end\nA,0,2,,,2,5",
    ],
)
def test_a_group_of_columns_for_each_step(tmp_path, text):
    plant = imported(tmp_path, text).plant
    assert (bars_of(plant), len(plant.batches)) == (TWO_STEPS, 1)


@pytest.mark.parametrize(
    ("header", "cells", "options", "units"),
    [
        ("Line", "L1", {}, ["L1 Mix", "L1 Dry"]),
        ("Line", "L1", {"columns": {"unit": "Line"}}, ["L1", "L1"]),
        ("Line", "L1", {"columns": {"unit": ""}}, ["Mix", "Dry"]),
        ("Reactor", "R1", {}, ["R1", "R1"]),
        ("Note", "x", {"unit": "K"}, ["K", "K"]),
        ("Mix unit,Dry machine", "M2,D7", {}, ["M2", "D7"]),
        ("Line,Dry unit", "L1,D7", {}, ["L1 Mix", "D7"]),
        ("Dryer,Mixer", "D7,M2", {}, ["M2", "D7"]),
        ("Line,Mixer", "L1,M2", {}, ["M2", "L1 Dry"]),
        ("Line,Mix", "L1,M2", {}, ["M2", "L1 Dry"]),
    ],
)
def test_the_units_of_such_steps(tmp_path, header, cells, options, units):
    table = imported(tmp_path, f"{header},Mix start,Mix end,Dry start,Dry end\n{cells},0,2,2,5", **options)
    assert [step.unit for step in steps_of(table.plant)] == units


@pytest.mark.parametrize(
    "text",
    [
        "Kettle,Cook start,Cook end,Oven,Bake start,Bake end\nK1,0,2,O1,2,6\nK2,0,3,O1,3,8",
        "Cook start,Cook end,Kettle,Bake start,Bake end,Oven\n0,2,K1,2,6,O1\n0,3,K2,3,8,O1",
        "Reactor,Baker,React start,React end,Bake start,Bake end\nK1,O1,0,2,2,6\nK2,O1,0,3,3,8",
        "Tank,A start,A end,B start,B end,Oven,Bake start,Bake end\nK1,0,1,1,2,O1,2,6\nK2,0,1,1,3,O1,3,8",
    ],
)
def test_each_column_of_equipment_serves_its_own_steps(tmp_path, text):
    table = imported(tmp_path, text)
    assert set(table.plant.units) == {"K1", "K2", "O1"}
    assert findings(table.plant) == [("start", "row3.Bake", 3)]


def test_equipment_that_may_serve_any_step_is_asked_about(tmp_path):
    text = "Kettle,Oven,Cook start,Cook end,Bake start,Bake end\nK1,O1,0,2,2,6\nK2,O1,0,3,3,8"
    assert 'cannot tell which steps are on "Kettle" and "Oven"' in refusal(tmp_path, text)
    assert "rows 2 and 3 would share O1" in refusal(tmp_path, text, columns={"unit": "Kettle"})
    told = said(imported(tmp_path, text, columns={"unit": "Kettle", "resource": ""}))
    assert 'Cook is on "Kettle" and Bake is on "Kettle"' in told
    assert 'not used: "Oven";' in told


def test_a_lone_column_that_is_named_for_a_step(tmp_path):
    text = "Mixer,Mix start,Mix end,Dry start,Dry end\nM1,0,2,2,5"
    assert '"Mixer" is taken for the unit of every step;' in said(imported(tmp_path, text))
    text += "\nM2,1,3,3,6"
    assert "if it is that of Mix alone, give --column unit=;" in refusal(tmp_path, text)
    assert findings(imported(tmp_path, text, columns={"unit": ""}).plant) == [("start", "row3.Dry", 3)]
    assert not findings(imported(tmp_path, text, columns={"unit": "Mixer"}).plant)
    table = imported(tmp_path, "Mix start,Mix end,Dryer,Dry start,Dry end\n0,2,D1,2,5")
    assert bars_of(table.plant) == [("Mix", 0, 2), ("D1", 2, 5)]


def test_a_step_may_be_named_for_its_equipment(tmp_path):
    text = "Mixer start,Mixer time (min),Dryer start,Dryer time (min)\n00:00,120,02:00,180"
    assert bars_of(imported(tmp_path, text).plant) == [("Mixer", 0, 120), ("Dryer", 120, 300)]


@pytest.mark.parametrize(
    "name", ["Batch prep", "Late addition", "Transfer from R1", "Start up", "Finish", "Process"]
)
def test_any_name_of_a_step(tmp_path, name):
    text = f"Mix start,Mix end,{name} start,{name} end\n0,2,2,5"
    assert times_of(imported(tmp_path, text).plant) == [(0, 2), (2, 5)]


def test_a_step_may_have_dates_beside_its_times(tmp_path):
    header = ",".join(
        f"{s} {edge} {part}" for s in ("Mix", "Dry") for edge in ("start", "end") for part in ("date", "time")
    )
    cells = ",".join(f"2026-03-02,{hour}:00" for hour in (13, 15, 15, 18))
    assert bars_of(imported(tmp_path, f"{header}\n{cells}").plant) == TWO_STEPS


def test_the_steps_of_a_dated_row_run_on_past_midnight(tmp_path):
    text = "Date,Mix start,Mix end,Dry start,Dry end\n2026-03-02,23:00,01:00,01:00,04:00"
    assert bars_of(imported(tmp_path, text).plant) == TWO_STEPS


def test_columns_of_setting_up_are_bars_on_the_same_unit(tmp_path):
    text = "Order,Line,Start,End,Setup start,Setup end\nA,L1,1,3,0,1\nB,L1,4,5,2,4"
    assert findings(imported(tmp_path, text).plant)[0] == ("start", "B.Setup", 2)


def test_no_pair_of_columns_goes_in_silence(tmp_path):
    text = "Unit,Start,End,Cool start,Cool end\nK,0,2,2,4\nK,3,5,5,6"
    assert '"Cool start" and "Cool end" are not checked; if they are steps' in refusal(tmp_path, text)
    apart = "Unit,Start,End,Delivery start,Delivery end\nK,0,2,7,9"
    assert '"Delivery end" are not checked' in said(imported(tmp_path, apart))
    assert findings(imported(tmp_path, text, wide=True).plant)[0][2] == 3
    chosen = imported(tmp_path, text, columns={"start": "Cool start", "end": "Cool end"})
    assert '"Start" and "End" are not checked' in said(chosen)
    assert '"Pack start" is a time with no other' in refusal(
        tmp_path, "A start,A end,B start,B end,Pack start\n0,1,1,2,2"
    )


def test_half_a_pair_is_refused_unless_it_lies_within_the_bar(tmp_path):
    options = {"columns": {"start": "Tap start", "end": "Tap end"}, "unit": "K"}
    text = "Tap start,Tap end,Slag start\n0,2,{}"
    assert '"Slag start" is a time with no other' in refusal(tmp_path, text.format(2), **options)
    assert '"Slag start" is a time with no other' in said(imported(tmp_path, text.format(1), **options))


def test_headers_that_come_again(tmp_path):
    text = "Unit,Start,End,Unit,Start,End\nMix,0,2,Dry,2,5"
    assert "give --wide" in refusal(tmp_path, text)
    assert bars_of(imported(tmp_path, text, wide=True).plant) == TWO_STEPS
    assert bars_of(imported(tmp_path, "Unit,Start,End,Start,End\nK,0,2,0,2").plant) == [("K", 0, 2)]


@pytest.mark.parametrize(
    "right", ["Batch,Unit,Start,End", "Batch.1,Unit.1,Start.1,End.1", "Job,Machine,Begin,Finish"]
)
def test_tables_side_by_side(tmp_path, right):
    text = f"Batch,Unit,Start,End,,{right}\nA,K,0,4,,C,L,0,3\nB,K,4,6,,A,L,3,5\n,,,,,D,L,6,7"
    assert "give --wide" in refusal(tmp_path, text)
    plant = imported(tmp_path, text, wide=True).plant
    assert (sorted(plant.batches), findings(plant)) == ([*"ABCD"], [("start", "A.step2", 3)])


def test_a_table_for_each_unit_under_its_name(tmp_path):
    text = "K,,,L,,\nBatch,Start,End,Batch,Start,End\nA,0,4,B,0,2\nB,4,7,A,4,8"
    batches = imported(tmp_path, text).plant.batches
    assert {name: [step.unit for step in each.steps] for name, each in batches.items()} == {
        "A": ["K", "L"],
        "B": ["L", "K"],
    }


def test_tables_side_by_side_have_their_own_dates(tmp_path):
    text = "Date,Unit,Start,End,,Date,Unit,Start,End\n2026-03-02,K,06:00,08:00,,2026-03-03,K,06:00,08:00"
    assert times_of(imported(tmp_path, text, wide=True).plant) == [(0, 2), (24, 26)]


def test_a_row_with_no_line_or_no_times_is_refused(tmp_path):
    text = "Batch,Line,Mix start,Mix end,Dry start,Dry end\nA,L1,0,2,2,5\n"
    assert "names no unit in row 3" in refusal(tmp_path, text + "B,,1,3,5,6")
    assert findings(imported(tmp_path, text + "B,,1,3,5,6", fill_down=True).plant) == [("start", "B.Mix", 1)]
    assert "row 3" in refusal(tmp_path, text + "B,L1,,,,")


EVENTS = """
    case:concept:name,concept:name,org:resource,lifecycle:transition,time:timestamp
    1,mix,Mix,schedule,2026-03-02T05:00:00+01:00
    1,mix,Mix,start,2026-03-02T06:00:00+01:00
    1,dry,Dry,start,2026-03-02T08:00:00+01:00
    1,mix,Mix,complete,2026-03-02T08:00:00+01:00
    1,dry,Dry,complete,2026-03-02T11:00:00+01:00
"""


def test_a_log_with_a_row_for_each_event(tmp_path):
    table = imported(tmp_path, EVENTS)
    assert (bars_of(table.plant), list(table.plant.batches)) == (TWO_STEPS, ["1"])
    assert "left out row 2: neither a start nor an end" in said(table)
    assert "a start has no end, or an end no start, in row 4" in refusal(
        tmp_path, EVENTS.rstrip().rpartition("\n")[0]
    )


def test_a_blank_form_gives_way_to_the_filled_sheet(tmp_path):
    header = ["Batch", "Unit", "Start", "End"]
    path = workbook(
        tmp_path,
        Form=[header, ["A", "K"], ["B", "K"]],
        May=[header, ["A", "K", 0, 1]],
        June=[header, ["A", "L", 0, 1]],
    )
    table = import_table(path)
    assert list(table.plant.units) == ["K"]
    assert [warning.hint for warning in table.plant.warnings] == ["check it as well, with --sheet June"]
