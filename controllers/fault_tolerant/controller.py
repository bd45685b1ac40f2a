"""The controller that a user calls once a sample."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.findings import (
    Fault,
    Misfit,
    Status,
    blind_spots,
    findings_of,
)
from batchproof.controllers.fault_tolerant.logs import Log, read_log
from batchproof.controllers.fault_tolerant.planner import Limit, Move
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.steering import Steering
from batchproof.controllers.fault_tolerant.storage import (
    check_process,
    course_from,
    diagnosis_saved,
    migrate_diagnosis,
    process_from,
    process_saved,
    restore_diagnosis,
)
from batchproof.controllers.fault_tolerant.stuck import Repeats, StuckWatch
from batchproof.controllers.fault_tolerant.thresholds import learned_thresholds
from batchproof.controllers.fault_tolerant.tuning import Settings, Tuning, limits, loaded_states, settle
from batchproof.controllers.fault_tolerant.uncompensated import Uncompensated
from batchproof.controllers.fault_tolerant.utility import described
from batchproof.controllers.shared import qp
from batchproof.controllers.shared.arrays import Ranges, Values, as_array, finite_for_each, for_each
from batchproof.controllers.shared.qp import Array, Solver
from batchproof.controllers.shared.saved_state import load_state, save_state
from batchproof.grammar import Plant, load
from batchproof.grammar.errors import InputError, Place

_KIND = "fault-tolerant controller"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Step:
    """The result of one sample. Arrays are in the order of the process's inputs or outputs."""

    inputs: Array
    """To be held until the next sample."""
    status: Status
    fault: Fault | None
    stuck: tuple[str, ...]
    """The sensors whose readings have stopped changing."""
    estimates: Array
    """The true outputs as best known, with a sensor's fault taken out."""
    residuals: Array
    averages: Array
    """What is compared with the thresholds: the last residuals' mean, less what the fault explains."""
    limits: Mapping[str, Limit]
    solver_status: qp.Status | None
    """Unless it is "solved", `inputs` are the last ones again. None after `observe`."""
    faults: tuple[Fault, ...] = ()
    """All that are there now, in the order of their detection. `fault` is the first."""
    misfit: Misfit | None = None
    alarm: bool = False
    """Whether something is yet to be judged, whatever has been found before."""


class FaultTolerantController:
    """Call `step` once a sample."""

    _inputs: Array
    _setpoints: Array

    def __init__(
        self,
        process: Process,
        tuning: Tuning,
        *,
        compensation: bool = True,
        solver: Solver = "daqp",
        at_operating_point: bool = False,
    ) -> None:
        """Unless the process is known to start `at_operating_point`, alarms wait for the filter to settle."""
        self._set_up(process, settle(tuning, process), compensation, solver, at_operating_point)

    @classmethod
    def from_plant(
        cls,
        plant: Plant | str | os.PathLike[str],
        name: str | None = None,
        *,
        compensation: bool = True,
        solver: Solver = "daqp",
        at_operating_point: bool = False,
    ) -> FaultTolerantController:
        """The controller of a `utility` in a .sched file, which need not be named if there is only one."""
        with described(plant if isinstance(plant, Plant) else load(plant), name) as (process, tuning):
            return cls(
                process,
                tuning,
                compensation=compensation,
                solver=solver,
                at_operating_point=at_operating_point,
            )

    @property
    def process(self) -> Process:
        return self._process

    @property
    def thresholds(self) -> Array:
        return self._diagnosis.thresholds.copy()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful in the design: faults that look alike, or a tuning that is unstable."""
        warnings = blind_spots(self._diagnosis)
        if self._steering.planner.closed_loop_radius() > 1 + 1e-6:
            warnings.append(
                "with this tuning the loop is unstable; try a longer horizon or sample, or fewer moves"
            )
        return tuple(warnings)

    def step(
        self,
        readings: Values,
        setpoints: Values | None = None,
        *,
        applied: Values | None = None,
        measured: Values | None = None,
    ) -> Step:
        """Take this sample's readings (NaN or None for a missing one) and choose the inputs.

        `setpoints` stay in force until others are given; several rows are those of the samples ahead.
        `applied` is what the process really got since the last sample, if not what was asked for.
        `measured` is the present value of the inputs that are only measured.
        """
        process = self._process
        ahead = self._checked_setpoints(setpoints)
        before = (
            self._inputs
            if applied is None
            else finite_for_each("applied", applied, process.inputs, self._inputs)
        )
        now = before
        if measured is not None:
            now = before.copy()
            names = [process.inputs[index] for index in self._measured]
            now[self._measured] = finite_for_each("measured", measured, names, before[self._measured])
        checked = for_each("readings", readings, process.outputs, np.nan)
        residuals = self._take_in(checked, before)
        if self._compensation:
            self._uncompensated.follow(checked, self._stuck.state.count > 0, before)
        self._setpoints = ahead if ahead.ndim == 1 else ahead[-1]

        move = self._steering.move(now, ahead, self._uncompensated.course, self._stuck.stuck)
        self._inputs = move.inputs
        return self._result(residuals, before, move)

    def observe(self, readings: Values, inputs: Values) -> Step:
        """Watch without controlling. `inputs` are what something else applies after these readings."""
        checked = for_each("readings", readings, self._process.outputs, np.nan)
        after = finite_for_each("inputs", inputs, self._process.inputs, self._inputs)
        before = self._inputs if self._diagnosis.filter.state.samples else after
        residuals = self._take_in(checked, before)
        self._inputs, self._uncompensated.course = after, None
        return self._result(residuals, before, None)

    def reset_fault(self) -> None:
        """Call it once the fault is repaired. Compensation ends, and the watch for a new fault begins."""
        self._diagnosis.reset()

    def set_limits(
        self, *, inputs: Ranges | None = None, rates: Ranges | None = None, outputs: Ranges | None = None
    ) -> None:
        """Change the named limits from the next sample on."""
        new = limits(self._process, inputs, rates, outputs, self._settings)
        self._plan_with(
            replace(self._settings, input_limits=new[0], rate_limits=new[1], output_limits=new[2])
        )

    def learn_thresholds(self, log: str | os.PathLike[str]) -> tuple[str, ...]:
        """Set the thresholds from a CSV or XLSX log without a fault. Gives any doubts about that log."""
        return self._learn_thresholds(read_log(log, self._process))

    def save(self, path: str | os.PathLike[str]) -> None:
        state = {
            "process": process_saved(self._process),
            "settings": asdict(replace(self._settings, thresholds=self._diagnosis.thresholds)),
            "compensation": self._compensation,
            "solver": self._solver,
            "inputs": self._inputs,
            "setpoints": self._setpoints,
            "diagnosis": diagnosis_saved(self._diagnosis),
            "repeats": asdict(self._stuck.state),
            "uncompensated": self._uncompensated.course and asdict(self._uncompensated.course),
        }
        save_state(path, _KIND, 4, state)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, process: Process | None = None) -> FaultTolerantController:
        """It goes on exactly as the saved one would. A process made from functions must be given again."""

        def restored(version: int, saved: dict[str, Any]) -> FaultTolerantController:
            self, own = cls.__new__(cls), process_from(saved["process"], process)
            settings = Settings(**{"loaded": loaded_states(own)} | saved["settings"])
            self._set_up(own, settings, saved["compensation"], saved["solver"], True)
            self._inputs, self._setpoints = saved["inputs"], saved["setpoints"]
            if version >= 2:
                self._stuck.state = Repeats(**saved["repeats"])
            if version >= 3:
                restore_diagnosis(self._diagnosis, saved["diagnosis"])
                self._uncompensated.course = course_from(saved.get("uncompensated"))
            else:
                migrate_diagnosis(self._diagnosis, settings, saved)
            return self

        controller = load_state(path, _KIND, {version: partial(restored, version) for version in range(1, 5)})
        check_process(
            controller._process, process, Place(str(path)), needs_functions=controller._settings.nonlinear
        )
        return controller

    def _set_up(
        self, process: Process, settings: Settings, compensation: bool, solver: Solver, known: bool
    ) -> None:
        self._process, self._compensation, self._solver = process, bool(compensation), solver
        self._diagnosis = Diagnosis(process, settings, at_operating_point=known)
        self._stuck, self._uncompensated = StuckWatch(process), Uncompensated(self._diagnosis, settings)
        self._plan_with(settings)
        self._measured = [index for index in range(len(process.inputs)) if index not in settings.moved]
        self._inputs, self._setpoints = process.u0, settings.setpoints

    def _plan_with(self, settings: Settings) -> None:
        self._steering = Steering(self._diagnosis, settings, self._solver, compensation=self._compensation)
        self._settings = settings

    def _learn_thresholds(self, log: Log) -> tuple[str, ...]:
        thresholds, warnings = learned_thresholds(self._process, self._settings, log)
        self._diagnosis.set_thresholds(thresholds)
        return warnings

    def _checked_setpoints(self, setpoints: Values | None) -> Array:
        if setpoints is None:
            return self._setpoints
        names = self._process.outputs
        if isinstance(setpoints, Mapping) or (rows := as_array("setpoints", setpoints)).ndim != 2:
            return finite_for_each("setpoints", setpoints, names, self._setpoints)
        if rows.shape[1] != len(names) or not (rows.size and np.isfinite(rows).all()):
            raise InputError(f"each row of setpoints needs a finite number for each of {', '.join(names)}")
        return rows

    def _take_in(self, readings: Array, inputs: Array) -> Array:
        process, diagnosis = self._process, self._diagnosis
        screened = self._stuck.screen(readings, diagnosis.filter.state.samples)
        used = screened if self._compensation else readings
        return diagnosis.update(used - process.y0, inputs - process.u0)

    def _result(self, residuals: Array, before: Array, move: Move | None) -> Step:
        process, diagnosis, parts = self._process, self._diagnosis, self._diagnosis.signatures.parts
        state, watch = diagnosis.filter.state, diagnosis.state
        # A misfit bars compensation, but a sensor's fault is still taken out of the estimates.
        error = watch.wild + watch.correction if watch.alarm else watch.believed
        delivered = before - process.u0 + error[parts.inputs]
        linear = process.C.dot(state.estimate + error[parts.state]) + process.D.dot(delivered)
        estimates = process.y0 + linear + state.lift + error[parts.lift]
        (faults, misfit), stuck = findings_of(diagnosis), self._stuck.faults(estimates)
        if move and faults and self._steering.is_out_of_reach(move, before, self._setpoints):
            faults = [replace(each, too_large=each.channel in process.inputs) for each in faults]
        if not self._compensation:
            # The stuck readings are then believed, and what they suggest is no fault.
            since = min((each.onset for each in stuck), default=np.inf)
            faults = [each for each in faults if each.detected < since]
            misfit = misfit if misfit and misfit.detected < since else None
            faults, stuck = ([replace(each, compensated=0.0) for each in some] for some in (faults, stuck))
        faults = sorted(faults + stuck, key=lambda each: each.detected)
        if move and (share := self._steering.share) < 1:
            faults = [replace(each, compensated=share * each.compensated) for each in faults]
        status: Status = "normal" if state.covariance is None else "settling"
        return Step(
            inputs=self._inputs.copy(),
            status="isolated" if faults else "alarm" if watch.alarm else "misfit" if misfit else status,
            fault=next(iter(faults), None),
            faults=tuple(faults),
            misfit=misfit,
            alarm=watch.alarm is not None,
            stuck=self._stuck.names,
            estimates=estimates,
            residuals=residuals,
            averages=diagnosis.averages,
            limits=move.limits if move else {},
            solver_status=move.status if move else None,
        )
