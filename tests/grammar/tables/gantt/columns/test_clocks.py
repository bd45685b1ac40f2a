import pytest

from batchproof.grammar.errors import AdvisedError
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
        ("Start (planned),End (actual)", "not be of one schedule"),
        ("Start (Ist),Ende (Soll)", "not be of one schedule"),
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


@pytest.mark.parametrize(
    ("text", "columns", "times"),
    [
        ("Start,Hours,Minutes\n0,1,30", {"duration": "Hours+Minutes"}, (0, 1.5)),
        ("Start,Duration (h),Duration (min)\n0,1.5,90", {"duration": "Duration (h)"}, (0, 1.5)),
        ("Start (h),Hours,Days\n0,2,1", {"duration": "Hours+Days"}, (0, 26)),
        ("Start (h),Duration min,Duration max\n0,4,6", {"duration": "Duration max"}, (0, 6)),
        (
            "Start day,Start hour,Days\n1,6,1",
            {"start": "Start day+Start hour", "duration": "Days"},
            (1.25, 2.25),
        ),
    ],
)
def test_a_time_in_several_columns(tmp_path, text, columns, times):
    with pytest.raises(AdvisedError) as caught:
        imported(tmp_path, text, unit="K")
    assert dict(value.split("=") for _, value in caught.value.options) == columns
    assert times_of(imported(tmp_path, text, unit="K", columns=columns).plant) == [times]


def test_another_length_beside_a_duration_is_named(tmp_path):
    told = said(imported(tmp_path, "Unit,Start,Duration,Cooling (h),Waiting time\nK,0,4,1,1"))
    assert ('set aside for "Cooling (h)"' in told, 'set aside for "Waiting' in told) == (True, False)


def test_a_date_for_the_start_and_one_for_the_end(tmp_path):
    text = "Unit,Date,Start,Date,End\nK,2026-03-02,06:00,2026-03-04,08:00"
    assert times_of(imported(tmp_path, text).plant) == [(0, 50)]


def test_a_header_says_whether_the_end_counts(tmp_path):
    text = "Unit,Start,End ({})\nK,2026-03-01,2026-03-02\nK,2026-03-02,2026-03-03".format
    assert [times_of(imported(tmp_path, text(word)).plant)[0][1] for word in ("incl.", "exclusive")] == [2, 1]
    assert "add 1 to each end" in refusal(tmp_path, "Unit,Start,End (inclusive)\nK,1,2")


def test_hours_and_minutes_with_a_point_are_no_decimal(tmp_path):
    assert 'is in "h.mm"' in refusal(tmp_path, "Unit,Start,Duration (h.mm)\nK,06:00,1.30")
