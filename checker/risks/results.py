"""What `risk` returns. Times are exact numbers of the plant's time unit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from batchproof.checker.network.demands import RuleName
from batchproof.checker.results import Mishap
from batchproof.grammar.plant import Plant
from batchproof.reported import ReportedWithPage

_Z = 1.959964  # 95% of a normal distribution lies within so many standard deviations.


@dataclass(frozen=True, slots=True)
class Chance:
    """Something happened in `count` of the `runs`. `low` and `high` are Wilson's 95% interval."""

    count: int
    runs: int

    @property
    def probability(self) -> float:
        """Where it is 0, all that is known is `high`. With no runs it is NaN."""
        return self.count / self.runs if self.runs else math.nan

    @property
    def low(self) -> float:
        if not self.count:
            return 0.0
        spread = _Z * math.sqrt(self.count * (1 - self.probability) + _Z**2 / 4)
        return (self.count + _Z**2 / 2 - spread) / (self.runs + _Z**2)

    @property
    def high(self) -> float:
        return 1 - Chance(self.runs - self.count, self.runs).low


@dataclass(frozen=True, slots=True)
class RuleRisk:
    """How likely one subject is to break one rule."""

    rule: RuleName
    subject: str | None
    chance: Chance


@dataclass(frozen=True, slots=True)
class CheckRisk:
    """How likely one `check` statement is to fail."""

    name: str
    chance: Chance | None
    """That a run shows it to be false. None if it is left out, as one run cannot."""


@dataclass(frozen=True, slots=True)
class Driver:
    """A step whose overruns are to blame for some of the failing runs."""

    step: str
    share: float
    """Of the failing runs, those that lose a finding if this step alone does not overrun."""


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class RiskResult(ReportedWithPage):
    """What happened in runs with random durations. It has no verdict, as it proves nothing."""

    plant: Plant
    seed: int
    distribution: str
    failure: Chance = Chance(0, 0)
    """That some built-in rule breaks."""
    findings: tuple[RuleRisk, ...] = ()
    """Likeliest first."""
    checks: tuple[CheckRisk, ...] = ()
    makespans: Mapping[Fraction, int] = field(default_factory=dict)
    """How many runs end at each time, in order. Those that deadlock are not among them."""
    late: Mapping[str, Chance] = field(default_factory=dict)
    """For each step, that it will start later than planned; for a `*` step, than in the nominal run.

    A step that has begun counts in no run.
    """
    drivers: tuple[Driver, ...] = ()
    covered: Chance = Chance(0, 0)
    """That a run is one of those that `check` covers."""
    typical: Mapping[str, Fraction] | None = None
    """The durations, for `simulate`, of a typical run that breaks a rule, or else a check."""
    tick: Fraction = Fraction(1)
    """That of the runs: the plant's, or a finer one for the durations of a log."""
    logged: Mapping[str, int] = field(default_factory=dict)
    """For each step whose durations were drawn from a log, how many that has."""
    log_notes: tuple[str, ...] = ()
    """How that was read, and what was left out of it."""
    stopped: str | None = None
    """Why there are fewer runs than were asked for, or no drivers, if a limit was reached."""
    past: tuple[Mishap, ...] = ()
    """With actuals, what went wrong before now."""

    _report = "risk"

    @property
    def runs(self) -> int:
        return self.failure.runs

    def makespan(self, percent: float) -> Fraction | None:
        """The time by which so many in a hundred of the runs that end have ended. None if none does."""
        wanted = percent * sum(self.makespans.values())
        ended = zip(self.makespans, accumulate(self.makespans.values()), strict=True)
        return next((time for time, count in ended if 100 * count >= wanted), None)

    def __repr__(self) -> str:
        return f"<RiskResult: {self.failure.count} of {self.runs} runs fail>"
