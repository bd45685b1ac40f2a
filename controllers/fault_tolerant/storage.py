"""A process as plain data. Its equations are kept as .sched text, which is parsed again and never run."""

from __future__ import annotations

from typing import Any

import numpy as np

from batchproof.controllers.fault_tolerant.process import Process, nonlinear_part
from batchproof.grammar import parse
from batchproof.grammar.errors import InputError, Place, Problem

_NAMES = ("states", "inputs", "outputs")
_NUMBERS = ("A", "B", "C", "D", "sample", "x0", "u0", "y0", "drift")


def process_saved(process: Process) -> dict[str, Any]:
    source = process._nonlinear.source if process._nonlinear else ""
    return {"source": source} | {name: getattr(process, name) for name in ("time_unit", *_NAMES, *_NUMBERS)}


def process_from(saved: dict[str, Any], given: Process | None) -> Process:
    """`given` lends its functions, which no file can hold."""
    nonlinear = given._nonlinear if given else None
    if dynamics := parse(saved["source"]).dynamics:
        (model,) = dynamics.models.values()
        nonlinear = nonlinear_part(model, saved["sample"])
    parts: dict[str, Any] = {
        name: tuple(saved[name]) if name in _NAMES else saved[name] for name in (*_NAMES, *_NUMBERS)
    }
    return Process(**parts, time_unit=saved["time_unit"], _nonlinear=nonlinear)


def check_process(loaded: Process, given: Process | None, place: Place, *, needs_functions: bool) -> None:
    for name in _NUMBERS if given else ():
        saved, other = getattr(loaded, name), getattr(given, name)
        if np.shape(saved) != np.shape(other) or not np.allclose(saved, other, rtol=1e-6, atol=1e-9):
            raise InputError(
                Problem(f"this controller was saved with another process: {name} differs", place)
            )
    if needs_functions and loaded._nonlinear is None:
        message = "this controller predicts with Python functions, which a file cannot hold"
        raise InputError(Problem(message, place, "load it with process=Process.from_functions(...)"))
