"""The causes that are looked for: faults, changes of load, and errors in the model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array

Kind = Literal["actuator", "sensor", "load", "model"]
Shape = Literal["offset", "drift", "spike", "gain", "stuck", "rate", "lag"]

_PHRASES = {
    ("load", "offset"): "change of {}",
    ("load", "drift"): "drift of {}",
    ("model", "gain"): "another gain from {}",
    ("model", "lag"): "another dead time from {}",
    ("model", "rate"): "another time constant of {}",
}


class Suspect(NamedTuple):
    kind: Kind
    channel: str
    shape: Shape
    """A spike is one wild reading, which is no fault but may be what raised an alarm."""
    effect: Array
    """What a value of 1 adds to the inputs, the next state, the true outputs and the readings, in one row."""
    signal: int = 0
    """The position of its channel among the inputs, the outputs or the states."""
    likely: float | None = None
    """Its likely size, where the tuning gives one."""
    sizes: tuple[float, float] = (-np.inf, np.inf)
    """The least and the most that it can be."""

    def __str__(self) -> str:
        return _PHRASES.get((self.kind, self.shape), f"{{}} {self.kind} {self.shape}").format(self.channel)


def suspects_of(process: Process, settings: Settings) -> Iterator[Suspect]:
    """Saved controllers know the inputs' offsets, and the sensors' offsets and drifts, by their positions."""
    (states, inputs), outputs = process.B.shape, len(process.C)
    each = np.eye(inputs + states + 2 * outputs)
    on_inputs, on_process, on_readings = np.split(each, [inputs, -outputs])

    def of_inputs(shape: Shape, which: range | list[int], sizes: Array | None = None) -> Iterator[Suspect]:
        for at in which:
            # If a measured input reads too high, the process gets less of it than the model does.
            is_moved, likely = at in settings.moved, None if sizes is None else sizes[at]
            effect = on_inputs[at] * (1 if is_moved else -1)
            yield Suspect("actuator" if is_moved else "sensor", process.inputs[at], shape, effect, at, likely)

    def of_sensors(shape: Shape, sizes: Array) -> Iterator[Suspect]:
        for at, name in enumerate(process.outputs):
            yield Suspect("sensor", name, shape, on_readings[at], at, sizes[at])

    yield from of_inputs("offset", range(inputs), settings.actuator_offsets)
    yield from of_sensors("offset", settings.sensor_offsets)
    yield from of_sensors("drift", settings.sensor_drifts)
    yield from of_sensors("spike", settings.sensor_offsets)
    yield from of_sensors("gain", _as_gains(settings.sensor_offsets, process.y0))
    yield from of_inputs("stuck", settings.moved, settings.actuator_offsets)
    yield from of_inputs("gain", settings.moved, _as_gains(settings.actuator_offsets, process.u0))
    yield from of_inputs("drift", settings.moved)
    for name, effect in (process._nonlinear.loads if process._nonlinear else {}).items():
        yield Suspect("load", name, "offset", effect @ on_process)
    # A load on a state adds nothing new if an input acts on that state alone.
    effects = np.vstack([process.B, process.D]).T
    is_covered = effects[np.count_nonzero(effects, axis=1) == 1].any(axis=0)
    for at in settings.loaded:
        if not is_covered[at]:
            yield Suspect("load", f"the load on {process.states[at]}", "offset", on_process[at])
            yield Suspect("load", f"the load on {process.states[at]}", "drift", on_process[at])
    for at, name in enumerate(process.inputs):
        yield Suspect("model", name, "gain", on_inputs[at], at)
        yield Suspect("model", name, "lag", on_inputs[at], at)
    # A state that keeps nothing of itself is only the memory of a dead time.
    for at in np.flatnonzero(process.A.diagonal()).tolist():
        # The size is the share by which the state moves faster, with a time constant from infinity to 0.
        kept = process.A[at, at]
        most = kept / (1 - kept) if 0 < kept < 1 else np.inf
        yield Suspect("model", process.states[at], "rate", on_process[at], at, sizes=(-1, most))


def _as_gains(offsets: Array, origins: Array) -> Array:
    gains: Array = offsets / np.maximum(offsets, np.abs(origins))
    return gains
