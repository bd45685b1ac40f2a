"""What follows from a run. Times are in the model's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from batchproof.controllers.dynamics import RangeError
from batchproof.controllers.fault_tolerant.demand import SupplyReport
from batchproof.controllers.fault_tolerant.diagnosis.findings import Fault, Misfit
from batchproof.controllers.fault_tolerant.excesses import Excess
from batchproof.controllers.fault_tolerant.logs import Log
from batchproof.controllers.fault_tolerant.record import Record
from batchproof.controllers.shared.qp import Array
from batchproof.grammar.dynamics import Change, Scenario
from batchproof.grammar.plant import SECONDS, Plant
from batchproof.grammar.utilities import Utility

DemandKind = Literal["worst", "unproved", "given", "nominal"]


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class UtilityRun:
    """A simulated run of a utility's controller, or a replayed log."""

    plant: Plant
    utility: Utility
    record: Record
    faults: tuple[Fault, ...]
    """Those that are there at the end, in the order of their detection."""
    excesses: tuple[Excess, ...]
    thresholds: Array
    threshold_source: Literal["file", "log", "noise"]
    warnings: tuple[str, ...]
    log: Log | None = None
    simulated: Scenario | None = None
    changes: tuple[Change, ...] = ()
    compensation: bool = False
    supplies: tuple[SupplyReport, ...] = ()
    durations: Mapping[str, Fraction] = field(default_factory=dict)
    """The steps of the schedule that did not take their nominal time, in the plant's time unit."""
    demand: DemandKind = "nominal"
    """How those were chosen. If the search for the worst reached a limit, it is unproved."""
    stopped: RangeError | None = None

    @property
    def name(self) -> str:
        return self.utility.name

    @property
    def fault(self) -> Fault | None:
        return next(iter(self.faults), None)

    @property
    def misfit(self) -> Misfit | None:
        return self.record.misfit

    @property
    def offsets(self) -> Mapping[str, float] | None:
        """Each output's true value less its set-point, at the end. A log does not tell."""
        if self.log:
            return None
        record = self.record
        means = (record.outputs[record.final] - record.setpoints[record.final]).mean(axis=0)
        return dict(zip(self.utility.model.outputs, means.tolist(), strict=True))

    @property
    def to_plant_time(self) -> float:
        return SECONDS[self.utility.model.time_unit] / SECONDS[self.plant.time_unit]

    @property
    def fault_start(self) -> float | None:
        return self.simulated.start if self.simulated else None

    def began(self, fault: Fault) -> float | None:
        """When the simulation last changed this actuator or sensor before the fault was named, if it did."""
        faulty = (each for each in self.changes if each.target in ("actuator", "sensor"))
        return max(
            (each.start for each in faulty if each.name == fault.channel and each.start <= fault.isolated),
            default=None,
        )

    def is_misnamed(self, fault: Fault) -> bool:
        return not (self.log or fault.alternatives) and self.began(fault) is None

    @property
    def is_misdiagnosed(self) -> bool:
        return any(map(self.is_misnamed, self.faults))

    @property
    def unexplained(self) -> list[str]:
        """The outputs that still stray from the model at the end, with every fault allowed for."""
        return list(self.misfit.outputs) if self.misfit and self.record.fits_again is None else []

    @property
    def is_there_from_the_start(self) -> bool:
        """Whether the model may never have fitted a log."""
        return bool(self.log and self.misfit and not self.misfit.onset)

    @property
    def is_blind(self) -> bool:
        return any((each.kind, each.shape) == ("sensor", "stuck") for each in self.faults)

    @property
    def left_off(self) -> list[str]:
        """The controlled outputs that end off their set-points, since it was not safe to compensate.

        Or since a sensor is stuck, and they strayed unseen.
        """
        is_held_back = self.misfit or any(
            each.compensated < 1 and each.shape != "noise" for each in self.faults
        )
        if not (self.offsets and self.compensation and (is_held_back or self.is_blind)):
            return []
        weights = self.utility.tuning.get("weights")
        watched = (
            [name for name, weight in weights.items() if not weight] if isinstance(weights, Mapping) else []
        )
        pairs = zip(self.offsets.items(), self.thresholds, strict=True)
        return [
            name for (name, offset), threshold in pairs if abs(offset) > threshold and name not in watched
        ]

    @property
    def ok(self) -> bool:
        """A simulation is in order if the controller coped. A log is in order if it shows nothing amiss.

        A fault left uncompensated on purpose is meant to do harm, so only a passed limit counts.
        """
        record = self.record
        if self.excesses or record.failed_solves or self.is_misdiagnosed:
            return False
        if self.log:
            return record.status == "normal" and not (self.misfit or record.ended)
        if self.faults and self.simulated and not self.compensation:
            return True
        fell_short = any(each.kept_up is False for each in self.supplies)
        return not (
            self.stopped or fell_short or self.left_off or any(each.too_large for each in self.faults)
        )
