"""Draws the duration of each step on its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from batchproof.checker.network.schedule import Task
from batchproof.checker.risks.open_times import Ticks
from batchproof.grammar.plant import SECONDS, Plant, finer_tick

Distribution = Literal["triangular", "uniform"]


def tick_for(plant: Plant, logged: Mapping[str, Sequence[Fraction]]) -> Fraction:
    """One that keeps a log's minutes, or its seconds if a step is short. Rounding would hide overruns."""
    lengths = {length for own in {id(own): own for own in logged.values()}.values() for length in own}
    second = Fraction(1, SECONDS[plant.time_unit])
    grain = 60 * second if min(lengths, default=0) >= 600 * second else second
    kept = (length if not length % plant.tick else round(length / grain) * grain for length in lengths)
    return finer_tick(plant.tick, kept)


class Draws:
    """In ticks of `tick`. A range keeps to the plant's own, each of which is `stride` of those."""

    def __init__(
        self,
        tasks: Sequence[Task],
        distribution: Distribution,
        seed: int,
        logged: Mapping[str, Sequence[Fraction]],
        tick: Fraction,
        stride: int = 1,
    ) -> None:
        self._tasks, self._stride, self._range_tick = tasks, stride, tick * stride
        self._distribution = distribution
        self._random = np.random.default_rng(seed)
        # Like steps share their durations, which may be thousands.
        shared = {id(lengths): lengths for lengths in logged.values()}
        rounded = {
            group: np.array([max(1, math.floor(length / tick + Fraction(1, 2))) for length in lengths], float)
            for group, lengths in shared.items()
        }
        self._logged = {step: rounded[id(lengths)] for step, lengths in logged.items()}
        for task in (each for each in tasks if each.began is not None and each.name in logged):
            lengths = self._logged.pop(task.name)
            if task.ended is None and (longer := lengths[lengths > task.so_far]).size:
                self._logged[task.name] = longer

    def take(self, runs: int) -> Ticks:
        """A row for each step, and a column for each run."""
        durations = np.empty((len(self._tasks), runs))
        for row, task in zip(durations, self._tasks, strict=True):
            if task.name in self._logged:
                row[:] = self._random.choice(self._logged[task.name], runs)
            elif task.longest - task.shortest < self._stride:
                row[:] = task.longest
            else:
                row[:] = self._stride * self._from_range(task, runs)
        return durations

    def _from_range(self, task: Task, runs: int) -> Ticks:
        low, peak, high = (-(-ticks // self._stride) for ticks in (task.shortest, task.nominal, task.longest))
        if self._distribution == "uniform":
            return self._random.integers(low, high, runs, endpoint=True).astype(float)
        if not task.so_far:
            return np.rint(self._random.triangular(low, peak, high, runs))
        recipe = task.step.recipe
        triangle = _Triangle(recipe.shortest // self._range_tick, recipe.nominal // self._range_tick, high)
        shares = self._random.uniform(triangle.share_below(low - 0.5), 1, runs)
        return np.maximum(low, np.rint(triangle.lengths_at(shares)))


class _Triangle(NamedTuple):
    """For a step that is running, and so can no longer take the shorter lengths."""

    low: int
    peak: int
    high: int

    def share_below(self, length: float) -> float:
        low, peak, high = self
        if length <= low:
            return 0
        if length <= peak:
            return (length - low) ** 2 / ((high - low) * (peak - low))
        return 1 - (high - length) ** 2 / ((high - low) * (high - peak))

    def lengths_at(self, shares: Ticks) -> Ticks:
        low, peak, high = self
        rising = low + np.sqrt(shares * (high - low) * (peak - low))
        return np.where(
            shares * (high - low) < peak - low,
            rising,
            high - np.sqrt((1 - shares) * (high - low) * (high - peak)),
        )
