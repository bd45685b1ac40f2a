"""What `plan` returns. Times are exact numbers of the plant's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from batchproof.checker.results import CheckResult, Verdict
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Plant
from batchproof.reported import ReportedWithPage

Objective = Literal["makespan", "lateness"]


@dataclass(frozen=True, slots=True)
class Demand:
    """Something that the file asks of every schedule."""

    rule: str
    """The built-in rule that watches it, or `release`, `require`, `material` or `check`."""
    subject: str
    message: str
    place: Place


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class PlanResult(ReportedWithPage):
    """The best schedule that was found and proved, or why there is none."""

    original: Plant
    objective: Objective
    verdict: Verdict = "unknown"
    """`holds` if the checker has proved the new plan, `violated` if it is proved that no plan holds."""
    plant: Plant | None = None
    """The new plan. For the objective `lateness` it is there too if all that it breaks are due times."""
    proof: CheckResult | None = None
    """The checker's result for the new plan, with each due time in `late` put off by that much."""
    content: bytes | None = None
    """The new .sched file, if there is a plan and it came from a file."""
    nominal: Fraction | None = None
    """The makespan at nominal durations."""
    worst: Fraction | None = None
    """No allowed run ends later."""
    late: Mapping[str, Fraction] = field(default_factory=dict)
    """The batches that may miss their due times, and by how much at most."""
    lower_bound: Fraction | None = None
    """No plan that holds has a lower worst makespan, or total lateness."""
    is_proven: bool = False
    """If there is a plan, that none is better. If not, that none holds."""
    clash: tuple[Demand, ...] = ()
    """If no plan holds: demands that no plan meets together."""
    last_failure: CheckResult | None = None
    """If no plan was found: what the checker said of the last one that was tried."""
    stopped: str | None = None
    """What ended the search early, if anything did."""
    notes: tuple[str, ...] = ()

    _report = "plan"

    def _repr_html_(self) -> str | None:  # type: ignore[override]
        """Without a plan, Jupyter shows the text."""
        return ReportedWithPage._repr_html_(self) if self.plant else None

    def __repr__(self) -> str:
        return f"<PlanResult {self.verdict}: worst makespan {self.worst}, lower bound {self.lower_bound}>"
