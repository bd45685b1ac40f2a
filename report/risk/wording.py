"""What both the terminal and the page say of a risk."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from batchproof.checker.learning.doubts import enough
from batchproof.checker.risks.results import Chance, RiskResult
from batchproof.grammar.wording import counted, listed, moment, number, span
from batchproof.report.schedule.past import from_now

PERCENTILES = (50, 90, 99)

_ENOUGH = enough(Fraction(95, 100))
_SOURCES = {
    "triangular": "from a triangle over its range that peaks at nominal",
    "uniform": "evenly from its range",
}


def percent(share: float, rounding: Callable[[float], int] = round) -> str:
    """With enough places that only none reads as 0%, and only all as 100%."""
    nearest_end = 100 * min(share, 1 - share)
    places = max(0, 1 - math.floor(math.log10(nearest_end))) if nearest_end > 0 else 0
    return number(Fraction(rounding(round(share * 10 ** (places + 2), 6)), 10**places)) + "%"


def likelihood(chance: Chance) -> str:
    """What was never seen is not known never to happen."""
    return percent(chance.probability) if chance.count else f"under {percent(chance.high, math.ceil)}"


def interval(chance: Chance) -> str:
    return f"{percent(chance.low, math.floor)} to {percent(chance.high, math.ceil)}"


def failing_checks(result: RiskResult) -> list[tuple[str, Chance]]:
    failing = [(each.name, each.chance) for each in result.checks if each.chance and each.chance.count]
    return sorted(failing, key=lambda each: -each[1].count)


def headline(result: RiskResult) -> str:
    failure, runs, ahead = result.failure, counted(result.runs, "run"), from_now(result.plant)
    if not result.runs:
        return f"{result.stopped} before any run was played"
    if failure.count:
        text = f"a rule breaks{ahead} in {likelihood(failure)} of {runs} (95% interval: {interval(failure)})"
    else:
        text = f"no rule broke{ahead} in {runs}, so the chance is {likelihood(failure)} (with 95% confidence)"
    for name, chance in failing_checks(result)[:1]:
        text += f'; check "{name}" fails in {likelihood(chance)}'
    return text


def makespan_line(result: RiskResult) -> str:
    ends = [(share, end) for share in PERCENTILES if (end := result.makespan(share)) is not None]
    if not ends:
        return "No run ends, so there is no makespan."
    which = "the runs" if sum(result.makespans.values()) == result.runs else "the runs that do not deadlock"
    if len(result.makespans) == 1:
        return f"Makespan: all {which} end at {moment(result.plant, ends[0][1])}."
    first, *others = ((share, moment(result.plant, end)) for share, end in ends)
    rest = ", ".join(f"{share}% by {end}" for share, end in others)
    return f"Makespan: {first[0]}% of {which} end by {first[1]}, {rest}."


def scope(result: RiskResult) -> Iterator[str]:
    plant = result.plant
    ranges = f"{_SOURCES[result.distribution]}, in ticks of {span(plant, plant.tick)}"
    source = "from the log's durations for its step" if result.logged else ranges
    if result.stopped:
        yield f"Not finished: {result.stopped}."
    yield f"Each duration is drawn on its own, {source} (seed {result.seed}). This proves nothing."
    if result.logged and (rest := [step for step in result.late if step not in result.logged]):
        yield f"Not from the log, but {ranges}: {listed(rest, 4)}."
    if few := sorted((count, step) for step, count in result.logged.items() if count < _ENOUGH):
        count, step = few[0]
        others = f", and under {_ENOUGH} for {counted(len(few) - 1, 'other step')}" if few[1:] else ""
        yield (
            f"The risk may be higher: the log has only {counted(count, 'duration')} for {step}{others}. "
            f"No run goes past the longest, as 1 batch in {count + 1} would."
        )
    if result.covered.count < result.runs:
        yield _covered_line(result)
    if not result.logged and not any(
        step.recipe.shortest < step.recipe.longest for batch in plant.batches.values() for step in batch.steps
    ):
        yield "No step has a range, so these runs are all the same. --overrun 10% gives each step one."
    if left_out := [f'"{each.name}"' for each in result.checks if each.chance is None]:
        kind = "check" if len(left_out) == 1 else "checks"
        yield f"Left out, as one run cannot tell what is possible: {kind} {listed(left_out)}."
    if plant.tolerance is None:
        yield "Late starts are allowed (tolerance any); --tolerance 0 counts them."
    yield from (f"Log: {text.rstrip('.')}." for text in result.log_notes)
    yield from (f"Note: {text.rstrip('.')}." for text in plant.assumptions)


def _covered_line(result: RiskResult) -> str:
    plant, most = result.plant, result.plant.max_overruns
    reasons = [] if most is None else [f"more than {counted(most, 'overrun')}" if most else "an overrun"]
    why = " or ".join([*reasons, "a duration outside its range"] if result.logged else reasons)
    if not result.covered.count:
        return f"`check` covers none of these runs: each has {why}."
    finer = f", with a tick of {span(plant, result.tick)}," if result.tick != plant.tick else ""
    return (
        f"`check`{finer} covers {percent(result.covered.probability)} of these runs; the others have {why}."
    )
