"""Finds a sensor that sticks: its readings, which were noisy, repeat to the last digit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.findings import Fault
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.shared.qp import Array

_MEMORY, _FEWEST_STEPS = 40, 15
_REPEATS = 10
_MOST_REPEATING = 0.1
"""A sensor that repeats itself more often is coarsely rounded or slowly updated, and is not judged."""
_FEWEST_TURNS = 0.3
"""Noise turns at two readings in three, and a smooth signal hardly ever."""


@dataclass(slots=True)
class Repeats:
    """The last axis of each is the output. Times are sample numbers."""

    earlier: Array
    """The latest readings, oldest first, without the repeats that are in doubt."""
    count: Array
    since: Array
    confirmed: Array

    @classmethod
    def none(cls, outputs: int) -> Repeats:
        return cls(np.full((_MEMORY, outputs), np.nan), *np.zeros((3, outputs)))


class StuckWatch:
    def __init__(self, process: Process) -> None:
        self._process = process
        self.state = Repeats.none(len(process.outputs))

    @property
    def stuck(self) -> list[int]:
        return [index for index, count in enumerate(self.state.count.tolist()) if count >= _REPEATS]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._process.outputs[index] for index in self.stuck)

    def screen(self, readings: Array, now: int) -> Array:
        """NaN for each repeat by a noisy sensor, from the first on, so that none leads the filter astray."""
        state, screened = self.state, readings.copy()
        for index, reading in enumerate(readings.tolist()):
            earlier = state.earlier[:, index]
            if reading != reading:
                continue
            if reading == earlier[-1] and (state.count[index] or _is_noisy(earlier)):
                screened[index] = np.nan
                state.count[index] += 1
                if state.count[index] == _REPEATS:
                    state.confirmed[index] = now
                continue
            if 0 < state.count[index] < _REPEATS:
                _append(earlier, earlier[-1], int(state.count[index]))
            _append(earlier, reading, 1)
            state.count[index], state.since[index] = 0, now
        return screened

    def faults(self, estimates: Array) -> list[Fault]:
        state, sample = self.state, self._process.sample
        return [
            Fault(
                kind="sensor",
                channel=self._process.outputs[index],
                shape="stuck",
                size=float(state.earlier[-1, index] - estimates[index]),
                onset=float(state.since[index]) * sample,
                detected=float(state.confirmed[index]) * sample,
                isolated=float(state.confirmed[index]) * sample,
            )
            for index in self.stuck
        ]


def _append(earlier: Array, reading: float, times: int) -> None:
    earlier[:-times] = earlier[times:]
    earlier[-times:] = reading


def _is_noisy(earlier: Array) -> bool:
    known = earlier[np.isfinite(earlier)]
    steps = np.diff(known)
    if len(steps) < _FEWEST_STEPS:
        return False
    # A simulation without noise still jitters in its last bits.
    jitter = 1e-9 * np.abs(known).max()
    if np.mean(np.abs(steps) <= jitter) > _MOST_REPEATING:
        return False
    # On a slope, noise shows only in the bends. Rounding bends too, but by at most 2 in the last digit.
    gaps = np.diff(np.sort(np.append(steps, 0)))
    digit = gaps[gaps > jitter].min(initial=np.inf)
    return _turns(steps, jitter) or _turns(np.diff(steps), 2.5 * digit)


def _turns(changes: Array, least: float) -> bool:
    signs = np.sign(changes) * (np.abs(changes) > least)
    return bool(np.mean(signs[1:] * signs[:-1] < 0) >= _FEWEST_TURNS)
