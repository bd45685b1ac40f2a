"""The trace that each suspect would leave in a filter's residuals."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.suspects import suspects_of
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array

_MODEL, _UNSIZED, _NO_OFFSET = 24.0, 16.0, 7.0
"""What is taken off the scores of the rarer suspects, so that they lose a tie."""


class Parts(NamedTuple):
    """Of an error: what must be added to the filter's view of the process to make it true."""

    state: slice
    lasting: slice
    """The slowly filtered residual that offset-free tracking works from."""
    inputs: slice
    push: slice
    lift: slice

    @classmethod
    def of(cls, process: Process) -> Parts:
        (states, inputs), outputs = process.B.shape, len(process.C)
        ends = np.cumsum([0, states, outputs, inputs, states, outputs]).tolist()
        return cls(*map(slice, ends, ends[1:]))


class Passage(NamedTuple):
    """One sample of a filter. The rows are the trace in its residual, and then the memory after it."""

    by_memory: Array
    by_value: Array
    """A column for each suspect."""

    def advance(self, memory: Array, values: Array) -> tuple[Array, Array]:
        """The traces and the memory, for every suspect."""
        after = self.by_memory @ memory
        after += self.by_value * values[..., None, :]
        outputs = len(self.by_memory) - memory.shape[-2]
        return after[..., :outputs, :], after[..., outputs:, :]

    def advance_one(self, memory: Array, value: float, suspect: int) -> tuple[Array, Array]:
        after = self.by_memory.dot(memory) + self.by_value[:, suspect] * value
        return after[: -len(memory)], after[-len(memory) :]


class Signatures:
    """Each array has a column for each suspect.

    A suspect acts at one place, such as an input or a reading. Its value there is its size times its first
    drive, plus its second drive. What the filter has made of that so far is its memory.
    """

    def __init__(self, process: Process, settings: Settings) -> None:
        self._process, self._horizon, self.parts = process, settings.horizon, Parts.of(process)
        self.suspects = suspects = list(suspects_of(process, settings))
        (states, inputs), outputs = process.B.shape, len(process.C)
        self.usual = inputs + 2 * outputs
        """How many of the first suspects are the offsets and the sensors' drifts."""
        kinds, shapes = np.array([(each.kind, each.shape) for each in suspects]).T
        effects = np.array([each.effect for each in suspects]).T
        self.is_spike, self.is_model, self.is_sensor = (
            shapes == "spike",
            kinds == "model",
            effects[-outputs:].any(axis=0),
        )
        self.is_load = kinds == "load"
        self.is_fault = ~self.is_spike & np.isin(kinds, ("actuator", "sensor"))
        is_drift = shapes == "drift"
        self.replaces = ~(is_drift | self.is_spike)
        """These take the place of what was known at their place. The others add to it."""
        self._course: list[int] = (self.is_spike + 2 * is_drift).tolist()
        """Which of `_courses` the first drive follows. The second follows the step."""
        self._follows = np.eye(3)[:, [self._course, [0] * len(suspects)]]
        places = [(each.kind, each.channel, each.kind == "model" and each.shape) for each in suspects]
        self.places = np.array([places.index(place) for place in places])
        self.replacers = self.replaces & (self.places == self.places[:, None])
        """For each suspect, those that would take its place."""
        channels = [
            (each.channel, each.kind == "sensor" and each.shape == "drift", each.shape == "rate")
            for each in suspects
        ]
        self.families = np.array([channels.index(channel) for channel in channels])
        """To isolate a fault is to find its family. Its shape may show only when the process moves."""
        self.prior = np.array([each.likely or 0 for each in suspects]) ** 2
        self.is_excluded = np.array([each.likely == 0 for each in suspects])
        self.handicap = np.select(
            [self.is_model, self.prior == 0, np.isin(shapes, ("gain", "stuck"))],
            [_MODEL, _UNSIZED, _NO_OFFSET],
        )
        self.least, self.most = np.array([each.sizes for each in suspects]).T
        self.wander = np.zeros(len(suspects))
        self.wander[settings.moved] = settings.wander[settings.moved] ** 2

        # The signals that `drives` reads are the inputs, the outputs, the moves and the changes of state.
        starts = np.select(
            [self.is_sensor, shapes == "lag", shapes == "rate"],
            [inputs, inputs + outputs, 2 * inputs + outputs],
        )
        self._signals = starts + [each.signal for each in suspects]
        is_scaled = self.is_model | (shapes == "gain")
        self.origins = (
            np.concatenate([process.u0, process.y0]).take(self._signals, mode="clip") * ~self.is_model
        )
        self._constant = np.outer([1.0, 0.0], np.where(is_scaled, self.origins, ~self.is_excluded))
        self._by_signal = np.array([1.0 * is_scaled, -1.0 * (shapes == "stuck")])

        on_inputs, pushes, lifts, misread = np.split(effects, [inputs, inputs + states, -outputs])
        self._direct = effects[:-outputs].T
        self._on_state = process.B @ on_inputs + pushes
        self._on_readings = process.D @ on_inputs + lifts + misread

    def drives(self, inputs: Array, outputs: Array, moves: Array, changes: Array) -> Array:
        """The commands and the true outputs are deviations. The moves and changes are those of one sample."""
        signals = np.concatenate([inputs, outputs, moves, changes])[self._signals]
        drives: Array = self._constant + self._by_signal * signals
        return drives

    def values(self, ages: Array, drives: Array) -> Array:
        """What each of the two drives comes to at each age, for a size of 1."""
        courses = np.array(self._courses(ages), dtype=float).T
        values: Array = courses.dot((self._follows * drives).reshape(3, -1))
        return values.reshape(len(ages), *drives.shape)

    def value(self, suspect: int, size: float, age: float, drives: Array) -> float:
        growth = self._courses(age)[self._course[suspect]]
        return float(size * growth * drives.item(0, suspect) + drives.item(1, suspect))

    def passage(self, gain: Array, seen: Array) -> Passage:
        """For a filter with this gain, when only these outputs are read."""
        process, (states, outputs) = self._process, gain.shape
        memory = np.eye(states + outputs, states + outputs + len(self.suspects))
        unseen = np.hstack([process.A, 0 * gain, self._on_state])
        traces = process.C @ unseen
        traces[:, len(memory) :] += self._on_readings
        traces *= seen[:, None]
        lasting = memory[states:] - (traces + memory[states:]) / self._horizon
        whole = np.vstack([traces, unseen - gain @ traces, lasting])
        return Passage(whole[:, : len(memory)].copy(), whole[:, len(memory) :].copy())

    def are_kin(self, first: int, second: int) -> bool:
        return bool(self.families[first] == self.families[second])

    def error(self, memory: Array, value: float = 0, suspect: int = 0) -> Array:
        return np.concatenate([memory, self._direct[suspect] * value])

    def jump(self, suspect: int) -> Array:
        """What it does to the very first readings, for each unit of its value."""
        jump: Array = self._on_readings[:, suspect] * self.replaces[suspect]
        return jump

    def _courses(self, age: Any) -> tuple[Any, Any, Any]:
        """A step, a spike and a ramp. An age counts samples from the first reading that is reached."""
        has_begun = age >= 0
        return has_begun, age == 0, age * has_begun * self._process.sample
