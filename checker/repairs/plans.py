"""Plants with other planned starts, and the checker's word on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType

from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.repairs.results import Move
from batchproof.checker.results import CheckResult
from batchproof.checker.verify import check
from batchproof.grammar.plant import Plant, Step


def steps_of(plant: Plant) -> list[Step]:
    return [step for batch in plant.batches.values() for step in batch.steps]


def retimed(plant: Plant, starts: Sequence[int]) -> Plant:
    """`starts` has a number of ticks for every step, in file order. A `*` stays a `*`."""
    times = iter(starts)

    def moved(step: Step) -> Step:
        time = next(times) * plant.tick
        return step if step.planned in (None, time) else replace(step, planned=time)

    batches = {
        name: replace(each, steps=tuple(map(moved, each.steps))) for name, each in plant.batches.items()
    }
    return replace(plant, batches=MappingProxyType(batches))


def moves_between(old: Plant, new: Plant) -> tuple[Move, ...]:
    return tuple(
        Move(step=was.name, unit=was.unit, old=was.planned, new=now.planned)
        for was, now in zip(steps_of(old), steps_of(new), strict=True)
        if was.planned is not None and now.planned is not None and was.planned != now.planned
    )


def sum_of_starts(plant: Plant) -> Fraction:
    return sum((step.planned for step in steps_of(plant) if step.planned), Fraction(0))


class Judge:
    """Checks plan after plan within one allowance of time."""

    def __init__(self, limits: Limits, megabytes: float | None) -> None:
        self.limits = limits
        self._megabytes = megabytes

    def __call__(self, plant: Plant) -> CheckResult:
        """The result has findings, or else is complete. The checks are left out if there are findings."""
        result = self._check(replace(plant, checks=())) if plant.checks else None
        return result if result and result.findings else self._check(plant)

    def _check(self, plant: Plant) -> CheckResult:
        limits = self.limits
        if (seconds := limits.seconds_left()) <= 0:
            raise limits.out_of_time()
        result = check(
            plant,
            time_limit=None if seconds == math.inf else seconds,
            memory_limit=self._megabytes,
            progress=lambda _: limits.poll(),
        )
        if result.stopped and not result.findings:
            raise limits.out_of_time() if limits.seconds_left() <= 0 else LimitReached(result.stopped)
        return result
