"""A model's equations, ready to be evaluated, stepped and differentiated."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.dynamics.integration import NoSolution, integrate
from batchproof.controllers.dynamics.tape import Tape, Undefined
from batchproof.grammar.dynamics.lines import parameter_values
from batchproof.grammar.dynamics.model import CLOCK, Model
from batchproof.grammar.errors import InputError, Place, Problem

_SMALLEST_SCALE = 1e-9


class RangeError(InputError):
    """A simulation left the range in which its model holds. `time` is in the model's time unit."""

    time: float = 0.0


def range_error(model: Model, time: float, cause: str, place: Place) -> RangeError:
    message = f"model {model.name} left its range at {time:g} {model.time_unit}: {cause}"
    error = RangeError(Problem(message, place))
    error.time = time
    return error


class Equations:
    def __init__(self, model: Model, changed: Mapping[str, float] | None = None) -> None:
        """`changed` gives some parameters other values."""
        self.model = model
        self.parameters = parameter_values(model.parameters, changed or {})
        arguments = [*model.states, *model.inputs, CLOCK if model.uses_clock else ""]
        self._equations, self._readings = (
            Tape(arguments, self.parameters, model.definitions, list(results.values()))
            for results in (model.equations, model.readings)
        )
        self._scales = [abs(state.value) / 100 or _SMALLEST_SCALE for state in model.states.values()]

    def rates(self, state: list[float], inputs: list[float], time: float = 0.0) -> list[float]:
        """The derivatives, or in a discrete model the next state."""
        return self._evaluate(self._equations, state, inputs, time)

    def outputs(self, state: list[float], inputs: list[float], time: float = 0.0) -> list[float]:
        return self._evaluate(self._readings, state, inputs, time)

    def step(self, state: list[float], inputs: list[float], length: float, time: float = 0.0) -> list[float]:
        """The state after the inputs are held for `length`, a whole number of a discrete model's steps."""
        model, tape = self.model, self._equations
        if model.sample is not None:
            for count in range(round(length / model.sample)):
                state = self.rates(state, inputs, time + count * float(model.sample))
            return state
        try:
            return integrate(lambda now, at: tape([*at, *inputs, now]), state, time, length, self._scales)
        except Undefined as error:
            raise range_error(model, time, str(error), error.place) from None
        except NoSolution:
            cause = "its states grow without bound or switch too fast to follow"
            raise range_error(model, time, cause, model.place) from None

    def jacobians(self, state: list[float], inputs: list[float]) -> list[NDArray[np.float64]]:
        """A, B, C and D: the slopes of `rates` and `outputs` by the states and by the inputs."""
        try:
            wholes = [tape.jacobian([*state, *inputs, 0.0]) for tape in (self._equations, self._readings)]
        except Undefined as error:
            message = f"model {self.model.name} cannot be linearised at its operating point: {error}"
            raise InputError(Problem(message, error.place, "choose other start values")) from None
        return [part for whole in wholes for part in (whole[:, : len(state)], whole[:, len(state) : -1])]

    def _evaluate(self, tape: Tape, state: list[float], inputs: list[float], time: float) -> list[float]:
        try:
            return tape([*state, *inputs, time])
        except Undefined as error:
            raise range_error(self.model, time, str(error), error.place) from None
