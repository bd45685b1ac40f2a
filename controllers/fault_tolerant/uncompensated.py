"""The loop as it would run without compensation, to fall back on if a sensor or a valve sticks.

It needs no knowledge of the cause: a load or an offset acts alike on both loops, so they differ only by what
the model makes of their different commands.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.doubt import is_in_doubt
from batchproof.controllers.fault_tolerant.diagnosis.isolation import or_zero
from batchproof.controllers.fault_tolerant.kalman import FilterState
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array

_RUN_AWAY = 1e50
"""An unstable process may be lost without compensation. Its course is then taken up afresh."""


@dataclass(slots=True)
class Course:
    filter: FilterState
    lasting: Array
    inputs: Array
    readings: Array
    """The last that each sensor gave."""
    apart: Array
    """Its true state less that of the real loop."""


class Uncompensated:
    def __init__(self, diagnosis: Diagnosis, settings: Settings) -> None:
        self._diagnosis, self._filter, self._horizon = diagnosis, copy(diagnosis.filter), settings.horizon
        self.course: Course | None = None
        """None while nothing is in doubt."""

    def follow(self, readings: Array, is_repeat: NDArray[np.bool_], inputs: Array) -> None:
        """Take in a sample of the real loop, after its diagnosis has. `inputs` led to these readings."""
        diagnosis, course = self._diagnosis, self.course
        if not is_in_doubt(diagnosis):
            self.course = None
        elif course and np.abs(course.apart).max() < _RUN_AWAY:
            self._advance(course, readings, is_repeat, course.inputs - inputs)
        else:
            state = diagnosis.filter.state
            self.course = Course(
                replace(state), diagnosis.state.lasting, inputs, readings, 0 * state.estimate
            )

    def _advance(self, course: Course, readings: Array, is_repeat: NDArray[np.bool_], more: Array) -> None:
        process = self._diagnosis.process
        course.apart = process.A.dot(course.apart) + process.B.dot(more)
        own = readings + process.C.dot(course.apart) + process.D.dot(more)
        is_read = np.isfinite(readings)
        is_kept = (is_repeat | ~is_read) & np.isfinite(course.readings)
        course.readings = np.where(is_kept, course.readings, own)
        self._filter.state, none = course.filter, 0 * course.apart
        seen = np.where(is_read, course.readings - process.y0, np.nan)
        residual = self._filter.update(seen, course.inputs - process.u0, none, 0 * more, none).residual
        course.lasting = course.lasting + (or_zero(residual) - course.lasting) / self._horizon
