"""Actuals on seeded random plants: against the reference, and against trying every case."""

import math
import os
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from batchproof import check, margin, repair, risk, simulate
from batchproof.checker.repairs.plans import retimed, steps_of, unit_orders
from batchproof.checker.verify import system_of
from batchproof.grammar import parse
from batchproof.grammar.rewriting.document import Document
from tests.checker.actuals.midweek import compare_from_now, cut_short, untidy
from tests.checker.agreement import essence
from tests.checker.campaign import plant_text
from tests.checker.repairs.tiny_plants import tiny_plant
from tests.reference import explicit
from tests.reference.random_plants import random_plant
from tests.reference.random_real_plants import random_real_plant

SCALE = int(os.environ.get("BATCHPROOF_WEEKS", "1"))


def test_check_gives_the_findings_of_the_runs_that_go_on_from_any_first_part():
    seen = Counter()
    for seed in range(70 * SCALE):
        rest = compare_from_now(parse(plant_text(seed) if seed % 3 else random_plant(seed)), seed)
        seen[bool(rest.past), bool(rest.findings)] += 1
    assert min(seen[kind] for kind in product((False, True), repeat=2)) >= 3, seen


@pytest.mark.parametrize("seed", range(30 * SCALE))
def test_a_past_that_left_the_plan_is_kept_and_the_engines_agree_on_the_rest(seed):
    plant = untidy(random_real_plant(seed), seed)
    now, run = plant.actuals.now, simulate(plant)
    for step in run.steps:
        if actual := plant.actuals.steps.get(step.step):
            assert step.start == actual.start
            assert step.finish == actual.end if actual.end and actual.end <= now else step.finish > now
        else:
            assert step.start is None or step.start >= now
    for use in (each for each in run.uses if each.start > now and each.resource == "crew"):
        together = (
            each for each in run.uses if each.resource == "crew" and each.start <= use.start < each.finish
        )
        is_found = any(each.subject == "crew" for each in run.findings)
        assert is_found or sum(each.amount for each in together) <= plant.resources["crew"].limit.value
    results = [check(plant, engine=engine, all_findings=True) for engine in ("auto", "smt", "bdd")]
    assert essence(results[0]) == essence(results[1]) == essence(results[2])
    assert all(each.time >= now for each in results[0].findings)


def test_a_margin_is_the_longest_overrun_from_now_that_breaks_nothing():
    judged = 0
    for seed in range(60 * SCALE):
        plant = untidy(tiny_plant(seed), seed)
        result, steps = margin(plant), {step.name: step for step in steps_of(plant)}
        for name, each in result.margins.items():
            task = system_of(plant).schedule.tasks[name]
            assert task.ended is None
            most = 30 if each.overrun is None else steps[name].recipe.nominal + each.overrun
            lengths = (ticks * plant.tick for ticks in range(task.nominal, int(most / plant.tick) + 1))
            assert not any(simulate(plant, {name: length}).findings for length in lengths), seed
            assert each.overrun is None or simulate(plant, {name: most + plant.tick}).findings, seed
            judged += 1
    assert judged > 25


def sound_plans(count):
    """Tiny plants that hold at nominal durations, so that what goes wrong comes of delays."""
    for seed in range(count * SCALE):
        text = tiny_plant(seed).replace("max overruns 1", "")
        if (mended := repair(replace(parse(text), max_overruns=0))).verdict == "holds":
            yield seed, Document("tiny.sched", text.encode()).with_plan_of(mended.plant).data.decode()


def least_delay(plant, most):
    """Of all the plans that give each step still to come a start from now on, and at most so much later."""
    now, begun = plant.actuals.now, plant.actuals.steps
    choices = [
        [step.planned or 0]
        if step.name in begun or step.planned is None
        else [math.ceil(max(step.planned, now)) + delay for delay in range(most + 1)]
        for step in steps_of(plant)
    ]
    for starts in sorted(product(*choices), key=sum):
        other = retimed(plant, [start / plant.tick for start in starts])
        pairs = list(zip(steps_of(plant), steps_of(other), strict=True))
        is_allowed = all(not old.fixed or old.planned == new.planned for old, new in pairs)
        if is_allowed and unit_orders(other) == unit_orders(plant) and check(other).verdict == "holds":
            return sum(new.planned - old.planned for old, new in pairs if old.planned is not None)
    return None


def test_repair_moves_nothing_that_has_begun_and_claims_no_more_than_trying_all_plans_bears_out():
    seen = Counter()
    for seed, text in sound_plans(100):
        plant = untidy(text, seed, 0.4) if seed % 4 else cut_short(parse(text), seed, 0.4)[0]
        to_come = [step for step in steps_of(plant) if step.name not in plant.actuals.steps]
        if check(plant).verdict != "violated" or sum(step.planned is not None for step in to_come) > 3:
            continue
        result, least = repair(plant), least_delay(plant, 3)
        assert all(
            move.step not in plant.actuals.steps and move.new >= plant.actuals.now for move in result.moves
        )
        if result.verdict == "holds":
            assert all(move.new % 1 == 0 for move in result.moves)
            assert check(result.plant, engine="bdd").verdict == "holds"
        if result.is_proven and least is not None:
            assert result.verdict == "holds", seed
            assert sum(move.new - move.old for move in result.moves) <= least, seed
        seen[result.verdict] += result.is_proven
    assert min(seen["holds"], seen["violated"]) >= 3, seen


def test_risk_gives_the_share_of_failures_among_the_runs_that_match_the_actuals():
    judged = 0
    for seed, text in sound_plans(60):
        midweek, run, now = cut_short(plant := parse(text), seed, 0.3)

        def so_far(run, now=now):
            return [
                [time if time is not None and time <= now else None for time in each[:2]]
                for each in run.steps.values()
            ]

        others = (explicit.play(plant, durations) for durations in explicit.all_durations(plant))
        alike = [other for other in others if so_far(other) == so_far(run)]
        if not any(time < now for time in run.findings.values()):
            share, odds = (
                sum(bool(each.findings) for each in alike) / len(alike),
                risk(midweek, runs=2000, distribution="uniform"),
            )
            assert odds.failure.probability == pytest.approx(share, abs=0.05), seed
            judged += 0 < share < 1
    assert judged >= 3
