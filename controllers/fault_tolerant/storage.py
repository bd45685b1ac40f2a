"""A controller's parts as plain data. Equations are kept as .sched text, parsed again and never run."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.causes import Accepted, Cause
from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.isolation import RECENT, Evidence
from batchproof.controllers.fault_tolerant.diagnosis.noises import NoiseState
from batchproof.controllers.fault_tolerant.diagnosis.watch import Alarm, Watch
from batchproof.controllers.fault_tolerant.kalman import FilterState
from batchproof.controllers.fault_tolerant.process import Process, nonlinear_part
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.fault_tolerant.uncompensated import Course
from batchproof.controllers.shared.qp import Array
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


def diagnosis_saved(diagnosis: Diagnosis) -> dict[str, Any]:
    parts = {name: asdict(getattr(diagnosis, name).state) for name in ("filter", "noises", "causes")}
    return parts | {"watch": asdict(diagnosis.state)}


def restore_diagnosis(diagnosis: Diagnosis, saved: dict[str, Any]) -> None:
    def made(kind: type, fields: dict[str, Any] | None) -> Any:
        return None if fields is None else kind(**fields)

    causes, alarm = saved["causes"], saved["watch"]["alarm"]
    diagnosis.filter.state, diagnosis.noises.state = (
        FilterState(**saved["filter"]),
        NoiseState(**saved["noises"]),
    )
    diagnosis.causes.state = Accepted(
        causes["rest"],
        [Cause(**each) for each in causes["settled"]],
        made(Cause, causes["latest"]),
        made(Evidence, causes["evidence"]),
        causes["first"],
    )
    if alarm:
        alarm = Alarm(**alarm | {name: made(Evidence, alarm[name]) for name in ("evidence", "earlier")})
    diagnosis.state = Watch(
        **saved["watch"] | {"alarm": alarm, "whole": made(Evidence, saved["watch"]["whole"])}
    )


def course_from(saved: dict[str, Any] | None) -> Course | None:
    return Course(FilterState(**saved.pop("filter")), **saved) if saved else None


def migrate_diagnosis(diagnosis: Diagnosis, settings: Settings, saved: dict[str, Any]) -> None:
    """From formats 1 and 2, which knew fewer suspects. So their alarm or their fault is weighed again.

    They kept no residuals of an isolated fault. Those that it would have left stand in for them.
    """
    old, watch, process = saved["diagnosis"], diagnosis.state, diagnosis.process
    diagnosis.filter.state, case = FilterState(**old["filter"]), old["case"]
    watch.inputs, watch.lasting, watch.recent = saved["inputs"] - process.u0, saved["lasting"], case["recent"]
    # They kept no past commands either, so whatever depends on those is left to a later alarm.
    is_known = [each.shape in ("offset", "drift", "spike") for each in diagnosis.signatures.suspects]
    drives = np.outer([1, 0], is_known & ~diagnosis.signatures.is_excluded).astype(float)
    if old["estimator"]:
        column = settings.moved.index(case["suspect"]) if case["suspect"] in settings.moved else 0
        memory = _weigh_again(diagnosis, case, old["estimator"]["bias"][column], drives)
        watch.lasting = watch.lasting - memory[diagnosis.signatures.parts.lasting] * settings.offset_free
    else:
        isolator, now = diagnosis.noises.isolator, diagnosis.now
        watch.history, watch.drives = case["history"], [drives] * min(len(case["history"]), RECENT)
        if case["alarm"] is not None:
            evidence = isolator.gather(
                isolator.blank(now + 1), watch.history, watch.drives, now, diagnosis.noises.weights
            )
            watch.alarm = Alarm(case["alarm"], evidence, None, diagnosis.causes.state.rest)
    diagnosis.conclude(drives)


def _weigh_again(diagnosis: Diagnosis, case: dict[str, Any], size: float, drives: Array) -> Array:
    """Gives the fault's memory."""
    signatures, noises, suspect, onset = (
        diagnosis.signatures,
        diagnosis.noises,
        case["suspect"],
        case["onset"],
    )
    evidence, memory = noises.isolator.blank(onset - 1, 3), diagnosis.causes.state.rest
    passage = signatures.passage(noises.gain, np.ones(len(diagnosis.thresholds)))
    for now in range(onset - 1, diagnosis.now + 1):
        value = signatures.value(suspect, size, now - onset, drives)
        trace, memory = passage.advance_one(memory, value, suspect)
        evidence, _ = noises.isolator.update(evidence, trace, drives, now, noises.weights)
    diagnosis.causes.accept(evidence, drives, case["alarm"], diagnosis.now)
    if latest := diagnosis.causes.state.latest:
        latest.isolated = case["isolated"]
    return memory
