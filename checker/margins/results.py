"""What `margin` returns. Times are exact numbers of the plant's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from batchproof.checker.network.demands import RuleName
from batchproof.checker.results import Simulation, Verdict
from batchproof.grammar.plant import Plant
from batchproof.reported import ReportedWithPage


@dataclass(frozen=True, slots=True, kw_only=True)
class Margin:
    """The most that one step can overrun, and the first finding if it takes a tick longer still.

    A step with no limit has None for all but its name.
    """

    step: str
    overrun: Fraction | None = None
    rule: RuleName | None = None
    subject: str | None = None
    time: Fraction | None = None
    message: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class MarginResult(ReportedWithPage):
    """How much each step can overrun, tightest first."""

    plant: Plant
    verdict: Verdict
    """`violated` if the nominal run fails, `unknown` if a limit left some steps out."""
    margins: Mapping[str, Margin]
    """By step, tightest first. Empty if the nominal run has a finding."""
    nominal: Simulation
    stopped: str | None
    """Why some steps are left out, if a limit was reached."""

    _report = "margin"

    def __repr__(self) -> str:
        return f"<MarginResult {self.verdict}: {len(self.margins)} steps>"
