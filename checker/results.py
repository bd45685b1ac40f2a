"""What the checker returns: plain, immutable data. Times are exact numbers of the plant's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from batchproof.checker.network.demands import RuleName
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Plant
from batchproof.reported import ReportedWithPage

Verdict = Literal["holds", "violated", "unknown"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Cause:
    """One link in the chain behind a finding."""

    text: str
    step: str
    """The step that it is about, or "" for a shipment or a delivery."""
    time: Fraction
    where: tuple[str, str] | None = None
    """The `unit`, `crew`, `material` or `calendar` in which it lies, and its name, if `step` does not say."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """A rule, its subject, and the earliest time at which any run breaks it."""

    rule: RuleName
    subject: str | None
    time: Fraction
    message: str
    durations: Mapping[str, Fraction]
    """The counterexample: the steps that do not take their nominal time."""
    is_minimal: bool
    """False if a limit was reached while the counterexample was being cut down."""
    is_earliest: bool = True
    """False if a limit was reached before it was proved that no run breaks the rule sooner."""
    place: Place
    causes: tuple[Cause, ...]
    """Each is the reason for the one before. For `resource` and `deadlock` they stand side by side."""
    notes: tuple[str, ...]
    follows: int | None = None
    """For a knock-on finding, the position among the findings of the one that sets it off."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Mishap:
    """Something that went wrong before now, by the actuals. It has no bearing on the verdict."""

    rule: str
    """That of a finding; or `range` for a duration, `recipe` for a start, or `check`."""
    subject: str
    time: Fraction
    message: str
    place: Place


@dataclass(frozen=True, slots=True, kw_only=True)
class CheckOutcome:
    """The verdict on one `check` statement."""

    name: str
    verdict: Verdict
    place: Place
    durations: Mapping[str, Fraction] | None = None
    """A run that shows the verdict, where a single run can."""
    is_minimal: bool = True
    time: Fraction | None = None
    """When that run shows it."""
    atoms: tuple[tuple[str, bool], ...] = ()
    """The formula's atoms, and their truth at that time."""
    warning: str = ""


@dataclass(frozen=True, slots=True)
class Makespan:
    best: Fraction
    worst: Fraction


@dataclass(frozen=True, slots=True)
class MakespanBounds:
    """The least and the most that each can be."""

    best: tuple[Fraction, Fraction]
    worst: tuple[Fraction, Fraction]


@dataclass(frozen=True, slots=True, kw_only=True)
class Stats:
    engine: str
    backend: str | None
    """The BDD library, or None if no BDD was needed."""
    model: str
    seconds: float
    peak_nodes: int
    settled_by: Mapping[str, tuple[str, ...]]
    """For each method, the kinds of thing that it settled: rules by name, `makespan` and `check`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class StepTimes:
    """One step in one run. None means never."""

    step: str
    unit: str
    """The first of its `units`, or "" if it has none."""
    units: tuple[str, ...] = ()
    start: Fraction | None
    finish: Fraction | None
    leave: Fraction | None
    """When it is out of all its units."""
    cleaned: Fraction | None
    """When all its units are ready for their next steps."""
    tank: str | None
    """Where the batch is from `leave` until its next step starts, if that is a tank."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Turn:
    name: str
    """Of a step, or words for a cleaning, a shipment or a delivery."""
    step: str | None
    """The step itself, or the one before a cleaning."""
    time: Fraction | None
    """When it begins, draws or gives in this run. None means never."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """That in which a resource serves, or a material is drawn or filled. It is the same in every run."""

    kind: Literal["service", "draws", "fills"]
    subject: str
    turns: tuple[Turn, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class ResourceUse:
    """A draw on a resource in one run, up to its end or a pause. Those under way add up to the use."""

    resource: str
    step: str
    is_cleaning: bool
    """It is that of a cleaning after the step."""
    start: Fraction
    finish: Fraction
    amount: Fraction
    """Comparable with the `value` of the resource's limit."""


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class CheckResult(ReportedWithPage):
    """What was proved of every allowed run."""

    plant: Plant
    verdict: Verdict
    findings: tuple[Finding, ...]
    """In order of time."""
    checks: tuple[CheckOutcome, ...]
    makespan: Makespan | None
    """Over the runs that finish. None if none does, or if it is not known exactly."""
    makespan_bounds: MakespanBounds | None = None
    """Set where everything is settled but the makespan."""
    slowest: Mapping[str, Fraction] | None
    """The durations of a run with the worst makespan."""
    stopped: str | None
    """Why the search stopped early, if it did."""
    explored_until: Fraction | None
    """If it stopped early: up to this time there are no findings but those listed."""
    unsettled: tuple[str, ...] = ()
    """The kinds of thing still open, named as in `Stats.settled_by`."""
    stats: Stats
    notes: tuple[str, ...] = ()
    past: tuple[Mishap, ...] = ()
    """With actuals, what went wrong before now."""

    _report = "schedule"

    @property
    def latest_end(self) -> Fraction | None:
        """The worst makespan, or else the most that it can be."""
        if self.makespan_bounds:
            return self.makespan_bounds.worst[1]
        return self.makespan.worst if self.makespan else None

    def __repr__(self) -> str:
        return f"<CheckResult {self.verdict}: {len(self.findings)} findings, {len(self.checks)} checks>"


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Simulation(ReportedWithPage):
    """One run. Its verdict says nothing of any other."""

    plant: Plant
    durations: Mapping[str, Fraction]
    verdict: Verdict
    findings: tuple[Finding, ...]
    checks: tuple[CheckOutcome, ...]
    """A check is `unknown` unless this run is enough to decide it."""
    makespan: Fraction | None
    steps: tuple[StepTimes, ...]
    """In file order."""
    uses: tuple[ResourceUse, ...] = ()
    orders: tuple[Order, ...] = ()
    notes: tuple[str, ...] = ()
    past: tuple[Mishap, ...] = ()
    """With actuals, what went wrong before now."""

    _report = "schedule"

    def __repr__(self) -> str:
        return f"<Simulation {self.verdict}: {len(self.steps)} steps, {len(self.findings)} findings>"
