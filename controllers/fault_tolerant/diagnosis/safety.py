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

    def share(self, correction: Array, possible: Array, unseen: list[int] | None = None) -> float:
        """How much of it leaves the outputs no worse off, whichever column of `possible` is the true error.

        With the share s of a correction c, and the error e, the square of the offsets changes by
        s² c·c - 2 s c·e. If some outputs are `unseen`, the correction is taken as right for the others.
        """
        mended = self.offsets.dot(correction)
        # Such as one that `offset free` makes anyway.
        if all(np.abs(mended) <= self._noise / 2):
            return 1.0
        left = self.offsets.dot(possible)
        if unseen:
            seen = np.delete(np.arange(len(mended)), unseen)
            left[seen] = mended[seen, None]
        worst = float(min(mended.dot(left)) / mended.dot(mended))
        return min(max(_BOLDNESS * worst, 0.0), 1.0)
