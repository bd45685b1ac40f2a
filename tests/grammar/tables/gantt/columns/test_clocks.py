import pytest

from tests.grammar.tables.files import imported, refusal, said, times_of

ROW = "K,2026-03-02 06:00,2026-03-02 08:00"


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Start (UTC),End (local)", "two clocks"),
        ("start_utc,end_local", "two clocks"),
        ("Start,End (UTC)", "two clocks"),
        ("Start (UTC+1),End (UTC+2)", "two clocks"),
        ("Start (CET),End (CEST)", "two clocks"),
        ("Start,End (+1 day)", "two clocks"),
        ("Start (planned),End (actual)", "not be of one plan"),
        ("Start (Ist),Ende (Soll)", "not be of one plan"),
        ("Start (Berlin),End (London)", "different things"),
    ],
)
def test_headers_that_are_at_odds(tmp_path, header, words):
    assert words in refusal(tmp_path, f"Unit,{header}\n{ROW}")
    assert words in said(imported(tmp_path, f"Unit,{header}\n{ROW}", as_is=True))


@pytest.mark.parametrize(
    ("header", "is_noted"),
    [
        ("Start (UTC),End (GMT)", False),
        ("Start (actual),End (actual)", False),
        ("Start (yyyy-mm-dd hh:mm),End (est.)", False),
        ("Start (UTC),End", True),
        ("Start,End (incl. CIP)", True),
    ],
)
def test_headers_that_agree(tmp_path, header, is_noted):
    table = imported(tmp_path, f"Unit,{header}\n{ROW}")
    assert (times_of(table.plant), "on one clock" in said(table)) == ([(0, 2)], is_noted)


def test_cells_with_offsets_settle_it(tmp_path):
    text = "Unit,Start (UTC),End (local)\nK,2026-03-02 06:00Z,2026-03-02 08:00+01:00"
    assert times_of(imported(tmp_path, text).plant) == [(0, 1)]


def test_the_headers_of_steps(tmp_path):
    text = "{0} start,{0} end,{1} start{2},{1} end{2}\n06:00,07:00,08:00,09:00".format
    assert "two clocks" in refusal(tmp_path, text("Mix", "Dry", " (UTC)"))
    for names in (("Step - 1", "Step - 2"), ("Dry mill", "Wet mill"), ("East", "West")):
        assert len(times_of(imported(tmp_path, text(*names, "")).plant)) == 2


def test_a_column_of_zones_or_of_units(tmp_path):
    assert "several clocks" in refusal(tmp_path, "Unit,Start,End,TZ\nK,06:00,08:00,UTC\nK,08:00,09:00,CET")
    assert "several units of time" in refusal(tmp_path, "Unit,Start,End,Time unit\nK,0,2,h\nK,30,60,min")
    text = "Unit,Duration,Start,Time unit\nK,2,2026-03-02 06:00,d"
    assert times_of(imported(tmp_path, text).plant) == [(0, 48)]


def test_a_header_says_whether_the_month_comes_first(tmp_path):
    text = "Unit,Start (mm.dd.yyyy),End ({})\nK,03.04.2026 06:00,03.05.2026 06:00".format
    assert times_of(imported(tmp_path, text("mm.dd.yyyy")).plant) == [(0, 24)]
    assert "write all dates one way" in refusal(tmp_path, text("dd.mm.yyyy"))


def test_a_rate_is_no_duration_however_it_is_written(tmp_path):
    assert 'is in "per 100 kg"' in refusal(tmp_path, "Unit,Start,Duration (per 100 kg)\nK,0,1:30")
