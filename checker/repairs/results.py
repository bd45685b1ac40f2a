"""What `repair` returns. Times are exact numbers of the plant's time unit."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from batchproof.checker.network.demands import RuleName
from batchproof.checker.results import CheckResult, Mishap, Verdict
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Plant
from batchproof.reported import Reported


@dataclass(frozen=True, slots=True, kw_only=True)
class Move:
    """A change of one planned start."""

    step: str
    unit: str
    old: Fraction
    new: Fraction


@dataclass(frozen=True, slots=True, kw_only=True)
class Obstacle:
    """Something that retiming does not mend."""

    rule: RuleName | Literal["order", "check"]
    subject: str | None
    message: str
    place: Place
    details: tuple[str, ...] = ()
    remedies: tuple[str, ...] = ()
    """Other changes that would help. They are alternatives."""
    is_too_late: bool = False
    """Something misses a set time, so earlier starts might help where later ones do not."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Makespans:
    """None where no run ends, or where the search stopped before it was known."""

    nominal: Fraction | None
    worst: Fraction | None


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class RepairResult(Reported):
    """The moves that make a schedule hold, or what stands in their way."""

    original: Plant
    verdict: Verdict
    """`holds` if the checker has proved the new plan, `unknown` if a limit was reached before that."""
    is_proven: bool
    """If it holds, that no change is smaller. If it is violated, that no retiming would do."""
    tighten: bool
    before: Makespans
    plant: Plant | None = None
    """The new plan. It is there too if it breaks no rule but fails a check."""
    proof: CheckResult | None = None
    """The checker's result for the new plan."""
    moves: tuple[Move, ...] = ()
    after: Makespans | None = None
    content: bytes | None = None
    """The new .sched file, if the plan holds and came from a file."""
    obstacles: tuple[Obstacle, ...] = ()
    stopped: str | None = None
    """The limit that was reached, if one was."""
    notes: tuple[str, ...] = ()
    lower_bound: Fraction | None = None
    """No repair has a smaller sum of delays, or with `tighten` a shorter worst makespan."""
    past: tuple[Mishap, ...] = ()
    """With actuals, what went wrong before now."""

    _report = "repair"

    def __repr__(self) -> str:
        return f"<RepairResult {self.verdict}: {len(self.moves)} moves, {len(self.obstacles)} obstacles>"
