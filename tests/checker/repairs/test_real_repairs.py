"""Repairs of plants with crews, materials, calendars and fixed starts, against the reference."""

import itertools
from collections import Counter
from pathlib import Path

import pytest

from batchproof.checker import check, repair
from batchproof.checker.repairs.plans import retimed, steps_of
from batchproof.grammar import parse
from tests.checker.repairs.tiny_plants import tiny_plant
from tests.reference.explicit import explore, play
from tests.reference.order import Order
from tests.reference.random_real_plants import random_real_plant

EXAMPLES = Path(__file__).parents[3] / "examples"


def orders(plant):
    return {unit: [task.name for task in queue] for unit, queue in Order(plant).queues.items()}


def is_a_repair(plant, other):
    return orders(other) == orders(plant) and not play(other).findings and explore(other).verdict == "holds"


def moves(result):
    return {move.step: move.new for move in result.moves}


@pytest.mark.parametrize("tighten", [False, True])
def test_a_repaired_file_holds_and_keeps_what_may_not_move(tighten, tmp_path):
    path, repaired = tmp_path / "plan.sched", 0
    for seed in range(30, 60):
        path.write_text(random_real_plant(seed, checks=0))
        plant, result = parse(path.read_text()), repair(path, tighten=tighten)
        if result.verdict != "holds":
            assert (result.verdict, explore(plant).verdict) == ("violated", "violated"), seed
            assert result.obstacles and all(each.remedies for each in result.obstacles), seed
        elif result.moves:
            saved = parse(result.content.decode())  # It would refuse a start before its release.
            assert is_a_repair(plant, saved), seed
            assert not any(step.fixed for step in steps_of(plant) if step.name in moves(result)), seed
            assert tighten or all(move.new > move.old for move in result.moves), seed
            repaired += 1
    assert repaired >= (10 if tighten else 3)


def test_a_delay_that_goes_round_through_a_stock_and_a_calendar_is_given_up():
    result = repair(parse(random_real_plant(213, checks=0)))
    assert (result.verdict, result.is_proven) == ("violated", False)


def retimings(plant, most, *, from_release=False):
    """Every plan whose starts are, in all, at most so much later than they are or may be."""
    steps = steps_of(plant)
    free = [step.name for step in steps if step.planned is not None and not step.fixed]
    floors = {step.name: step.planned or 0 for step in steps}
    if from_release:
        floors |= {step.name: plant.batches[step.batch].release or 0 for step in steps if step.name in free}
    for total in range(int(most) + 1):
        for delays in map(Counter, itertools.combinations_with_replacement(free, total)):
            yield retimed(plant, [int(floor) + delays[name] for name, floor in floors.items()])


def assert_claims_stand(seed, most=4):
    """Gives the claim that was put to the test."""
    plant = parse(tiny_plant(seed))
    result = repair(plant)
    if result.verdict != "holds":
        assert not result.is_proven or not any(is_a_repair(plant, each) for each in retimings(plant, most)), (
            seed
        )
        return "impossible" if result.is_proven else "none"
    total = sum(move.new - move.old for move in result.moves)
    assert is_a_repair(plant, result.plant), seed
    assert result.lower_bound == total if result.is_proven else result.lower_bound < total, seed
    smaller = retimings(plant, min(most, result.lower_bound - 1))
    assert not any(is_a_repair(plant, each) for each in smaller), seed
    return "none" if not result.moves else "least" if result.is_proven else "bounded"


def test_no_claim_is_refuted_by_trying_the_plans_one_by_one():
    claims = Counter(assert_claims_stand(seed, most=3) for seed in range(60))
    assert min(claims["impossible"], claims["least"], claims["bounded"]) >= 5


def one_step_each(*lines, a="", b="", starts=(0, 0)):
    recipes = ["product A {", f"make on U1 for 2 {a}", "}", "product B {", f"make on U2 for 2 {b}", "}"]
    plan = [f"batch {name}1 of {name} at {start}" for name, start in zip("AB", starts, strict=True)]
    return parse("\n".join(["tick 1", "unit U1, U2", *recipes, *plan, *lines]))


CREW, DAYS = "resource crew limit 1", "calendar Days 0..5 every 10"


@pytest.mark.parametrize(
    ("plant", "expected"),
    [
        (one_step_each(CREW, a="with crew", b="with crew", starts=(0, 1)), {"B1.make": 2}),
        (one_step_each(CREW, a="with crew", b="with crew", starts=(0, "1 fixed")), {"A1.make": 3}),
        (one_step_each(DAYS, a="starts in Days", starts=(6, 0)), {"A1.make": 10}),
        (one_step_each(DAYS, "overrun 1", a="fits in Days", starts=(3, 0)), {"A1.make": 10}),
        (
            one_step_each(DAYS, "require B1.make after A1.make", a="works in Days", starts=(4, 6)),
            {"B1.make": 11},
        ),
        (one_step_each("require B1.make after A1.make + 0..1", starts=(0, 7)), {"A1.make": 4}),
        (one_step_each("material M", a="gives M 1", b="takes M 1"), {"B1.make": 2}),
        (one_step_each("material M", a="gives M 1 max wait 1", b="takes M 1", starts=(0, 7)), {"A1.make": 4}),
        (
            one_step_each("material M stock 1", "ship M 1 at 3", "deliver M 1 at 5", a="takes M 1"),
            {"A1.make": 5},
        ),
        (
            one_step_each("material M capacity 1", "deliver M 1 at 4", "ship M 1 at 6", a="gives M 1"),
            {"A1.make": 2},
        ),
    ],
    ids=["crew", "fixed", "closed", "shift", "pause", "link", "draw", "shelf life", "shortage", "overflow"],
)
def test_each_kind_of_fault_gets_its_move(plant, expected):
    result = repair(plant)
    assert (result.verdict, moves(result)) == ("holds", expected)


def test_a_star_after_a_merge_keeps_its_place():
    plant = parse("""
        unit U1, U2, U3
        product A {
          left  on U1 for 2
          right on U2 for 1 from nothing
          mix   on U3 for 1 from left and right
        }
        product B {
          rinse on U3 for 1
        }
        batch B1 of B at 1
        batch A1 of A at 0, 0, *
        down U3 from 0 to 6
    """)
    result = repair(plant)
    assert (moves(result), result.is_proven) == ({"B1.rinse": 6, "A1.left": 4}, True)


BUFFER = """
    unit Prep, Hold
    product Buffer {
      make on Prep for 10
      pump to Hold for 2..2 rest 12 max wait 20
      use  for 30..30
    }
    overrun 10%
    batch B1 of Buffer starts 50, use at 74 fixed
"""


def test_a_fixed_start_is_met_only_by_preparing_sooner_and_not_before_the_release():
    (obstacle,) = repair(parse(BUFFER)).obstacles
    assert obstacle.message == "B1.use is fixed at 74 h, but cannot start before 75 h in the worst case"
    assert obstacle.details == ("It is held up by B1.pump and B1.make.",)
    assert obstacle.remedies[0].startswith("--tighten")
    tight = repair(parse(BUFFER), tighten=True)
    assert (moves(tight), tight.is_proven, tight.lower_bound) == ({"B1.make": 42}, True, 104)
    assert moves(repair(parse(BUFFER.rstrip() + " release 45"), tighten=True)) == {"B1.make": 45}
    too_late = repair(parse(BUFFER.rstrip() + " release 50"), tighten=True)
    assert (too_late.verdict, too_late.is_proven) == ("violated", True)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (
            one_step_each("material M stock 1 t", a="takes M 1.5 t"),
            "the schedule draws 1.5 t of M, but its stock and all supplies come to 1 t",
        ),
        (
            one_step_each("material M capacity 1", a="gives M 1", b="gives M 2"),
            "the schedule leaves 3 of M over, but there is room for only 1",
        ),
        (
            one_step_each("material M", "ship M 5 kg at 1", a="gives M 5 kg"),
            "5 kg of M is to be shipped at 1 h, but cannot be in stock before 2 h",
        ),
        (
            one_step_each(DAYS, "overrun 4", a="fits in Days"),
            "A1.make may take 6 h, but Days is open for at most 5 h on end",
        ),
        (
            one_step_each(
                DAYS,
                "require B1.make after A1.make + 3..3",
                a="fits in Days",
                b="fits in Days",
                starts=(0, 5),
            ),
            "B1.make starts too long after A1.make, and starting that later puts it back too",
        ),
    ],
)
def test_what_no_retiming_mends_is_told_in_the_planners_words(plant, message):
    result = repair(plant)
    assert (result.verdict, result.is_proven, result.obstacles[0].message) == ("violated", True, message)


def test_a_repair_that_is_not_proved_least_gives_its_lower_bound():
    result = repair(
        one_step_each("material M stock 1", "deliver M 1 at 5", a="takes M 1", b="takes M 1", starts=(0, 1))
    )
    assert (moves(result), result.is_proven) == ({"B1.make": 5}, False)
    assert result.to_json()["lower_bound"] == 0
    assert "The delays add up to 4 h" in str(result)


def test_a_month_of_the_dairy_is_repaired_where_it_starts_before_the_milk_is_in():
    text = (EXAMPLES / "dairy.sched").read_text(encoding="utf-8")
    plant = parse(text.replace("starts Mon 06:00 every 1 d", "starts Mon 04:00 every 1 d"))
    result = repair(plant)
    assert (check(plant).verdict, result.verdict, orders(result.plant)) == (
        "violated",
        "holds",
        orders(plant),
    )


def test_a_batch_that_splits_is_late_once_and_by_its_last_branch():
    plant = parse("""
        unit Mixer, Red, Blue
        product Paint {
          mix on Mixer for 2
          red on Red for 3
          blue on Blue from mix for 5
        }
        batch G of Paint starts 0 due 4
    """)
    (obstacle,) = repair(plant).obstacles
    assert obstacle.message == "G is due at 4 h, but cannot be done before 7 h"
