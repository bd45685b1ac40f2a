"""A log as plants keep them, read into durations by product, step and unit."""

import pytest

from batchproof.grammar import InputError
from batchproof.grammar.tables.gantt.logs.history import read_history

PLANT = """
origin 2026-06-01 06:00
unit R1, R2, F1
product Resin {
  heat on R1 or R2 for 1
  hold for 1
  filter on F1 for 1
}
product Wax {
  melt on R1 for 1
}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, plant=None, **options):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        (tmp_path / "plant.sched").write_text(plant or "", encoding="utf-8")
        return read_history(tmp_path / "log.csv", plant and tmp_path / "plant.sched", **options)

    return read


def hours(history):
    return [record.length / 3600 for record in history.records]


def named(history):
    return [f"{key.product}.{key.step} {'+'.join(key.units)}" for key, *_ in history.records]


def test_overlaps_are_no_error(read):
    history = read(
        "Batch,Step,Unit,Start,End|" + "|".join(f"{n // 2},s{n % 2},R1,0,{n + 1}" for n in range(20))
    )
    assert (hours(history), history.warnings) == (list(range(1, 21)), [])


def test_faulty_rows_are_left_out_with_the_reason(read):
    history = read(
        "Batch,Unit,Start,End|1,R1,0,2|2,R1,2,|3,R1,5,4|4,R1,6,6|CIP,R1,6,7|6,,7,8|7,R1,8,broke|8,R1,9,12"
    )
    assert hours(history) == [2, 3]
    assert history.left_out == {
        "a time is missing, or cannot be read": [3, 8],
        "it ends before it starts": [4],
        "a bar of no length": [5],
        "cleaning or upkeep, not a batch": [6],
        "it names no unit": [7],
    }


def test_a_date_that_does_not_exist_is_refused_as_all_may_be_misread(read):
    rows = [f"R1,2026-02-{day} 06:00,2026-02-{day} 08:00" for day in (26, 27, 30)]
    with pytest.raises(InputError, match=r"row 4.*no such day"):
        read("|".join(["Unit,Start,End", *rows]))


def test_a_log_that_is_mostly_faulty_is_refused(read):
    with pytest.raises(InputError, match=r"row 2.*before the start"):
        read("Unit,Start,End|R1,5,4|R1,7,6|R1,8,9")


def test_times_of_day_may_go_round_the_clock(read):
    history = read(
        "Unit,Start,End|R1,20:00,04:00|R1,04:00,13:00|R1,13:00,23:00|R1,23:00,22:00|R1,22:00,09:00"
    )
    assert (hours(history), history.left_out) == ([8, 9, 10, 11], {"it ends before it starts": [5]})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Unit,Planned start,Planned end,Duration,Actual start,Actual end|R1,0,2,2,1,4", {}),
        ("Unit,Start,End,ActualStart,ActualEnd|R1,0,2,1,4", {}),
        ("Unit,Start,End,Actual duration (min)|R1,0,2,180", {}),
        ("Unit,Start,End,Duration,Actual end|R1,1,3,2,4", {}),
        ("Unit,Start,End,Duration,Actual start,Actual end|R1,0,2,2,1,4", {"columns": {"start": 5, "end": 6}}),
        ("Unit,Start,End,Actual start,Actual end|R1,0,3,1,2", {"columns": {"start": 2, "end": 3}}),
        (
            "Lot,Mix start,Mix end,Mix actual start,Mix actual end,Dry start,Dry end,Dry actual start,"
            "Dry actual end|1,0,2,0,3,2,4,3,6",
            {},
        ),
        ("Unit,Duration (min)|R1,180", {}),
        ("Unit,Planned start,Planned end,Start time,End time|R1,0,2,1,4", {}),
        ("Unit,Start,End,Target duration|R1,1,4,2", {}),
        ("Lot,Mix plan start,Mix plan end,Mix start,Mix end,Dry start,Dry end|1,0,2,0,3,3,6", {}),
        ("Unit,Day,On,Off|R1,2026-03-02,22:00,01:00", {"columns": {"start": "Day+On", "end": "Day+Off"}}),
    ],
)
def test_the_actual_times_are_taken(read, text, options):
    history = read(text, **options)
    assert (set(hours(history)), history.warnings) == ({3}, [])


def test_a_plans_times_draw_a_warning(read):
    (warning,) = read("Unit,Planned start,Planned end|R1,0,2").warnings
    assert "look like planned ones" in warning.message


def test_a_repeated_row_counts_and_draws_a_warning(read):
    history = read("Batch,Unit,Start,End|1,R1,0,2|1,R1,0,2")
    assert hours(history) == [2, 2]
    assert "repeats an earlier one" in history.warnings[0].message


def test_an_event_with_no_partner_is_left_out(read):
    history = read("Batch,Unit,Event,Timestamp|1,R1,start,0|1,R1,complete,2|2,R1,start,3")
    assert (hours(history), history.left_out) == ([2], {"starts and ends do not pair up": [4]})


def test_nameless_steps_go_by_their_place_in_the_batch(read):
    history = read("Batch,Unit,Start,End|1,R1,0,1|1,F1,1,2|2,R2,2,3|2,F1,3,4")
    assert named(history) == ["Product.step1 R1", "Product.step2 F1", "Product.step1 R2", "Product.step2 F1"]


def test_rows_are_matched_one_by_one_with_the_recipes(read):
    rows = "1,resin,HEAT,r2|1,,filter,|2,Resin,stir,R1|2,Resin,filter,R1|3,Glue,mix,R1|4,Resin,heat,"
    history = read("Batch,Product,Step,Unit,Start,End|" + rows.replace("|", ",0,1|") + ",0,1", PLANT)
    assert named(history) == ["Resin.heat R2", "Resin.filter F1"]
    assert history.left_out == {
        "Resin has no step stir": [4],
        "Resin.filter does not run on R1": [5],
        "no recipe for Glue": [6],
        "it names no unit": [7],
    }


def test_the_recipe_gives_the_units_of_a_row_for_each_batch(read):
    plant = "unit R1, F1\nproduct A {\n mix on R1 for 1\n dry on F1 for 1\n}"
    history = read("Batch,Mix start,Mix end,Dry start,Dry end|1,0,2,2,5", plant)
    assert (named(history), hours(history)) == (["A.mix R1", "A.dry F1"], [2, 3])


def test_units_and_order_tell_products_and_steps_that_have_no_names(read):
    history = read("Batch,Unit,Start,End|1,R1,0,1|1,R1,1,2|1,F1,2,3|Wax2,R1,3,4|3,R2,4,5|4,R1,5,6", PLANT)
    assert named(history) == ["Resin.heat R1", "Resin.hold R1", "Resin.filter F1", "Wax.melt R1"]
    assert history.left_out == {
        "it could be heat or hold of Resin": [6],
        "it could be of Resin or Wax; give --column product=HEADER": [7],
    }


@pytest.mark.parametrize(
    ("unit", "step", "calendar"),
    [("works in Days", "", None), ("", "works in Days", None), ("", "", "Mon..Fri 08:00..16:00")],
)
def test_closed_hours_are_no_work_even_before_the_plants_origin(read, unit, step, calendar):
    plant = (
        f"origin 2026-06-03 06:00\ncalendar Days Mon..Fri 08:00..16:00\nunit R1 {unit}\n"
        f"product A {{\n mix on R1 for 1 {step}\n}}"
    )
    over_a_weekend = "Unit,Start,End|R1,2026-03-06 14:00,2026-03-09 09:00"
    assert hours(read(over_a_weekend, plant, calendar=calendar)) == [3]


def test_a_log_with_nothing_of_the_plant_says_why(read):
    with pytest.raises(InputError, match="nothing is left to learn from: no recipe for Glue"):
        read("Product,Unit,Start,End|Glue,R1,0,1", PLANT)


def test_a_step_whose_name_begins_like_plan_is_kept(read):
    history = read("Lot,Planing start,Planing end,Sanding start,Sanding end|1,0,2,2,5")
    assert hours(history) == [2, 3]


def test_durations_alone_assume_nothing_of_starts(read):
    history = read("Product,Unit,Duration|Wax,R1,2", PLANT)
    assert history.assumptions == ["Durations have no unit and are read as hours; --time-unit gives another."]


@pytest.mark.parametrize(
    ("plant", "names"),
    [(None, ["Resin.heat heat", "Resin.filter filter"]), (PLANT, ["Resin.heat ", "Resin.filter F1"])],
)
def test_steps_will_do_without_units(read, plant, names):
    history = read("Product,Step,Start,End|Resin,heat,0,1|Resin,filter,1,2", plant)
    assert named(history) == names
    assert "No column names the unit" in " ".join(history.assumptions)


def test_a_column_that_may_be_the_unit_is_still_asked_about(read):
    with pytest.raises(InputError, match="cannot tell which column holds the unit"):
        read("Step,Main machine used,Start,End|heat,R1,0,1")


@pytest.mark.parametrize(("hours_of_units", "calendar"), [("works in Days", None), ("", "08:00..16:00")])
def test_closed_hours_are_no_work_whichever_unit_it_was(read, hours_of_units, calendar):
    plant = (
        f"origin 2026-03-02 00:00\ncalendar Days 8..16 every 24\nunit R1, R2 {hours_of_units}\n"
        "product A { mix on R1 or R2 for 1 }"
    )
    assert hours(read("Step,Start,End|mix,2026-03-05 14:00,2026-03-06 09:00", plant, calendar=calendar)) == [
        3
    ]


def test_signs_in_a_name_do_not_matter_unless_they_part_digits(read):
    plant = 'unit R11\nproduct "Hot melt" { melt on R11 for 1 }'
    history = read("Product,Unit,Start,End|Hot-melt,R-11,0,1|Hot-melt,R1-1,0,1", plant)
    assert named(history) == ["Hot melt.melt R11"]
    assert list(history.left_out.values()) == [[3]]


@pytest.mark.parametrize("times", ["2026-03-09 06:00,9999-12-31 00:00", "1970-01-01 00:00,2026-03-09 06:00"])
def test_a_date_that_stands_for_none_is_left_out(read, times):
    history = read(f"Unit,Start,End|R1,2026-03-02 06:00,2026-03-02 08:00|R1,{times}")
    assert (hours(history), list(history.left_out.values())) == ([2], [[3]])


@pytest.mark.parametrize(
    ("lengths", "rows"),
    [
        ([4, 5, 28, 4, 3], ["(row 4)"]),
        ([4] * 18 + [28, 29], ["(rows 20 and 21)"]),
        ([1, 2, 4, 8, 16, 32], []),
    ],
)
def test_a_few_far_longer_durations_count_and_draw_a_warning(read, lengths, rows):
    history = read("Unit,Duration|" + "|".join(f"R1,{length}" for length in lengths))
    assert hours(history) == lengths
    assert [each.message[each.message.index("(") :] for each in history.warnings] == rows


def test_an_aborted_step_draws_a_warning_whose_advice_works(read):
    text = "Unit,Start,End,Status|R1,0,4,Complete|R1,4,5,Aborted"
    assert read(text).warnings[0].hint == "--where 'Status!=Aborted' leaves it out"
    assert (hours(mended := read(text, where="Status!=Aborted")), mended.warnings) == ([4], [])


def test_minutes_that_are_read_as_hours_draw_a_warning(read):
    text = "Product,Unit,Duration|Wax,R1,60"
    assert "about 60 times those in the recipes" in read(text, PLANT).warnings[0].message
    assert read(text, PLANT, time_unit="min").warnings == []
