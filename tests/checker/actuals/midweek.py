"""Cuts a run of the reference short, and holds the checker against the runs that go on from there."""

import math
import random
import re
from dataclasses import replace
from fractions import Fraction

from batchproof.checker import check, simulate
from batchproof.checker.ctl.formulas import is_temporal
from batchproof.checker.repairs.plans import retimed, steps_of
from batchproof.checker.verify import system_of
from batchproof.grammar import InputError, parse
from batchproof.grammar.errors import Place
from batchproof.grammar.formula import Atom, Compound
from batchproof.grammar.plant import Actual
from tests.checker.agreement import comparable, uses_next_tick
from tests.reference.explicit import play, random_durations
from tests.reference.midweek import RestOfWeek

_DISPENSABLE = ("clean ", "travel ", "require ", "down ")


def cut_short(plant, seed, share=1):
    """An allowed run until a time in its first `share`: the plant with those actuals, the run, the time."""
    rng = random.Random(seed)
    run = play(plant, random_durations(plant, rng))
    last = max((time for times in run.steps.values() for time in times if time is not None), default=0)
    now = rng.randint(0, int(share * last / plant.tick) + 1) * plant.tick
    steps = {
        name: Actual(start, end if end is not None and end <= now else None, Place("actuals.csv"))
        for name, (start, end, _) in run.steps.items()
        if start is not None and start <= now
    }
    return plant.as_of(now, steps), run, now


def compare_from_now(plant, seed):
    """Gives the reference's view, for a test to count what it has judged."""
    midweek, run, now = cut_short(plant, seed)
    rest = RestOfWeek(run, now)
    ways = [("auto", "realtime"), ("bdd", "realtime"), ("smt", "realtime")]
    for engine, model in ways + [("bdd", "latch")] * (not uses_next_tick(plant)):
        result = check(midweek, engine=engine, model=model, all_findings=True)
        findings = {(each.rule, each.subject): each.time for each in result.findings}
        assert comparable(plant, findings) == comparable(plant, rest.findings)
        assert (result.makespan and (result.makespan.best, result.makespan.worst)) == rest.makespan
        for asked, outcome in zip(plant.checks, result.checks, strict=True):
            _assert_check_agrees(asked.formula, outcome, rest, now)
        rules = {(each.rule, each.subject): each.time for each in result.past if each.rule != "check"}
        assert rules == rest.past
        assert str(result)
    durations = {name: end - start for name, (start, end, _) in run.steps.items() if end is not None}
    if not any(step.hours for batch in plant.batches.values() for step in batch.steps):
        steps = simulate(midweek, durations).steps
        assert {each.step: (each.start, each.finish, each.leave) for each in steps} == run.steps
    return rest


def _assert_check_agrees(formula, outcome, rest, now):
    is_excused = "it failed at" in outcome.warning
    assert rest.holds(formula) == (outcome.verdict == "holds" and not is_excused)
    if isinstance(formula, Compound) and formula.operator == "AG":
        from_now = Compound(
            "AG", (Compound("|", (Atom("clock", comparison="<", value=now), *formula.operands)),)
        )
        assert rest.holds(from_now) or outcome.verdict == "violated"
        assert is_temporal(formula.operands[0]) or rest.holds(from_now) == (outcome.verdict == "holds")


def untidy(text, seed, share=1):
    """The plant with the actuals of a run that kept to other starts, durations and rules than its own."""
    rng = random.Random(seed)
    while True:
        try:
            return system_of(_untidy(text, rng, share)).plant
        except InputError as error:  # There a step may have had what a shipment takes here.
            assert "short by" in str(error) or "had nowhere to go" in str(error), error


def _untidy(text, rng, share):
    plant = parse(text)
    lax = [line for line in text.splitlines() if not (line.startswith(_DISPENSABLE) and rng.random() < 0.5)]
    lax = "\n".join(lax).replace("storage NIS", rng.choice(["storage NIS", "storage UIS"]))
    other = parse(re.sub(r" with \w+(?= |$)(?! \d)", "", lax, flags=re.M) if rng.random() < 0.5 else lax)
    steps = steps_of(other)
    shifts = {name: rng.choice([0, 0, -1, 1, 2, -4, 5]) * plant.tick for name in other.batches}
    starts = [max(0, (step.planned or 0) + shifts[step.batch]) / other.tick for step in steps]
    lengths = {
        step.name: plant.tick * rng.randint(1, 9) / rng.choice([1, 2]) for step in steps if rng.random() < 0.3
    }
    run = simulate(retimed(replace(other, checks=()), starts), lengths).steps
    times = sorted(time for each in run for time in (each.start, each.finish) if time is not None) or [0]
    now = rng.choice(times[: math.ceil(share * len(times))])
    now += rng.choice([0, 0, plant.tick])
    begun = (each for each in run if each.start is not None and each.start <= now)
    is_told = rng.random() < 0.7
    actuals = {
        each.step: Actual(
            each.start, each.finish if is_told or each.finish <= now else None, Place("actuals.csv")
        )
        for each in begun
    }
    return plant.as_of(now, actuals)


def as_of(text, now, **rows):
    """Rows are written `A1_react=(0, 4)`, with no end for a step that is running."""
    steps = {
        name.replace("_", "."): Actual(
            Fraction(start), Fraction(end[0]) if end else None, Place("log.csv", row)
        )
        for row, (name, (start, *end)) in enumerate(rows.items(), 2)
    }
    return parse(text).as_of(Fraction(now), steps)
