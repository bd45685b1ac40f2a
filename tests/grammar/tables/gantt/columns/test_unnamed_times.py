"""Columns of times whose headers say neither start nor end."""

import pytest

from tests.grammar.tables.files import findings, imported, refusal, said

TWO_STEPS = "Batch,{}\n1,06:00,07:00,07:00,09:00\n2,07:00,08:00,08:00,10:00".format


@pytest.mark.parametrize("headers", [("Time in", "Time out"), ("Loaded", "Unloaded")])
def test_the_only_two_are_offered(tmp_path, headers):
    text = f"Batch,Oven,{','.join(headers)}\n1,O1,06:00,08:00\n2,O1,07:00,09:00"
    offered = refusal(tmp_path, text).replace("'", "")
    assert "--column start={} --column end={}".format(*headers) in offered


def test_pairs_of_in_and_out_are_steps(tmp_path):
    table = imported(tmp_path, TWO_STEPS("Mix in,Mix out,Oven in,Oven out"))
    assert findings(table.plant) == [("start", "2.Oven", 8)]


def test_amounts_in_and_out_are_no_times(tmp_path):
    assert not imported(tmp_path, "Unit,Start,End,Weight in,Weight out\nK,0,4,4,5").plant.warnings


def test_times_that_a_choice_of_columns_leaves_out_are_named(tmp_path):
    text = TWO_STEPS("Charged,Mixed,Loaded,Baked")
    assert 'head their times as in "Mix start"' in refusal(tmp_path, text)
    table = imported(tmp_path, text, unit="L", columns={"start": "Charged", "end": "Mixed"})
    assert 'the times in "Loaded" and "Baked" are not checked' in said(table)


def test_a_unit_of_measure_is_not_offered_as_the_unit(tmp_path):
    message = refusal(tmp_path, "Batch,Qty,Unit,Start,End\n1,5,kg,0,4\n2,7,L,2,6")
    assert "unit=Unit" not in message
    assert "name that with --unit" in message
