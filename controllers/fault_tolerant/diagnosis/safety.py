"""First do no harm: how much of a correction may be made while the cause is in doubt."""

from __future__ import annotations

import numpy as np

from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array

_BOLDNESS = 1.5
"""At 1 the worst case gains most, and at 2 it breaks even."""


class Safety:
    def __init__(self, settings: Settings, errors: int) -> None:
        self.offsets = np.zeros((len(settings.weights), errors))
        """From an error that is left to the weighted offsets of the true outputs. The planner knows it."""
        self._noise = settings.weights * settings.sensor_noise

    def share(self, correction: Array, *possible: Array, unseen: list[int] | None = None) -> float:
        """How much of it leaves the outputs no worse off. The true error sums any column of each `possible`.

        With the share s of a correction c, and the error e, the square of the offsets changes by
        s² c·c - 2 s c·e. If some outputs are `unseen`, the correction is taken as right for the others.
        """
        mended = self.offsets.dot(correction)
        # Such as one that `offset free` makes anyway.
        if all(np.abs(mended) <= self._noise / 2):
            return 1.0
        at_risk = mended if unseen is None else mended * np.isin(np.arange(len(mended)), unseen)
        along = at_risk.dot(self.offsets)
        worst = sum(min(along.dot(each)) for each in possible) + mended.dot(mended - at_risk)
        return min(max(_BOLDNESS * float(worst / mended.dot(mended)), 0.0), 1.0)
