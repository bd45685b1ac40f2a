"""Every time counts for the default tick, and a tick that is too coarse gets one answer."""

import re
from fractions import Fraction

import pytest

from batchproof.checker import check
from batchproof.grammar import load, parse
from tests.grammar.texts import EXAMPLES, changed, marked, problems_in

SITE = "origin 2026-03-02 06:00\nmaterial Milk\n"
RESIN = re.sub(
    "^tick .*", "", (EXAMPLES / "resin-plant.sched").read_text(encoding="utf-8"), flags=re.MULTILINE
)


@pytest.mark.parametrize(
    "change",
    [
        ("for 2", "for 2 after react + 1..1.25"),
        ("for 2", "for 2 at +0.25"),
        ("for 2", "for 2 or R1 for 1.25"),
        ("for 2", "for 1600 kg/h"),
        "batch B of A starts 9 every 9.25 repeat 1",
        "batch B of A starts 9 release 0.25",
        "batch B of A starts Mon 14:15",
        "deliver Milk 1 at 2026-03-02 06:15",
        "calendar Days 6..22.25 every 24",
        "calendar Days Mon..Fri 06:15..22:00",
        "calendar Days 6..22 every 24 except 7..7.25",
        "require A1.dry after start of A1.react + 0.25",
        "underrun 0.25",
        'check "x": eventually done within 9.25',
    ],
)
def test_it_counts_for_the_default_tick(change):
    assert parse(SITE + changed(change)).tick == Fraction(1, 4)


def test_one_error_names_a_tick_that_fits():
    (problem,) = problems_in(RESIN + "tick 2")
    assert marked(problem.place) == "1.5"
    assert re.search(r"nor are \d\d other times", problem.message)
    fitting, rounded = re.findall("`(.+?)`", problem.hint)
    assert parse(f"{RESIN}tick {fitting}").tick == load(EXAMPLES / "resin-plant.sched").tick
    assert parse(f"{RESIN}tick {rounded}").tick == 2


def test_rounding_widens_ranges_and_downtimes_and_owns_up():
    text = (
        changed(("for 3", "for 3.4 within 0.6..4.1")).replace("for 2", "for 0.2").replace("0, 3", "0.4, 5.5")
    )
    plant = parse(text + "down R3 from 1.6 to 1.7\nclean R1 for 0.1\ntick 1 rounded")
    steps = plant.batches["A1"].steps
    times = [(each.planned, each.recipe.shortest, each.recipe.nominal, each.recipe.longest) for each in steps]
    assert times == [(0, 1, 3, 5), (6, 1, 1, 1)]
    assert [(each.start, each.end) for each in plant.units["R3"].downtimes] == [(1, 2)]
    assert plant.units["R1"].cleanings[0].duration == 1
    assert "no proof" in plant.warnings[0].message
    assert "no proof for the schedule as it is written" in str(check(plant))


def test_nothing_is_said_if_nothing_needs_rounding():
    plant = parse(changed("tick 1 rounded"))
    assert plant.warnings == plant.assumptions == ()
