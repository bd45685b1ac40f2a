"""What `learn` finds. Times are exact, and in the result's `time_unit`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import ClassVar, Literal, NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import TimeUnit
from batchproof.reported import Report, Reported


class Drift(NamedTuple):
    """The medians of the first third of a step's durations, and of the last."""

    early: Fraction
    late: Fraction


class Humps(NamedTuple):
    """The medians of two groups of durations, and the size of the longer group."""

    short: Fraction
    long: Fraction
    long_count: int


class HeldOut(NamedTuple):
    """The later durations, against ranges from the earlier. `untried` are of steps that are new by then."""

    inside: int
    tried: int
    untried: int


class Overruns(NamedTuple):
    """A `max overruns` of `most`, for so many `steps`: those of the plant's schedule, a week, or the log."""

    most: int
    steps: int
    basis: Literal["schedule", "week", "log"]


@dataclass(frozen=True, slots=True)
class LearntStep:
    """One step of a product, on one choice of units."""

    product: str
    step: str
    units: tuple[str, ...]
    nominal: Fraction
    low: Fraction
    high: Fraction
    durations: tuple[Fraction, ...] = field(repr=False)
    """The oldest first."""
    has_too_few: bool
    drift: Drift | None
    humps: Humps | None

    @property
    def unit(self) -> str:
        return " and ".join(self.units)

    @property
    def count(self) -> int:
        return len(self.durations)


@dataclass(frozen=True, slots=True, kw_only=True)
class LearnResult(Reported):
    """The durations that a log shows for each step, and a .sched file that has them."""

    _report: ClassVar[Report] = "learning"

    file: str
    time_unit: TimeUnit
    cover: Fraction
    steps: tuple[LearntStep, ...]
    batches: int
    """Those that the log names."""
    enough: int
    """The durations that a step needs for a range of that cover."""
    left_out: Mapping[str, tuple[int, ...]]
    """The numbers of rows, by the reason."""
    held_out: HeldOut
    overruns: Overruns
    kept: Mapping[str, str]
    """Each duration in the plant's recipes that stays as it is, and why."""
    warnings: tuple[Problem, ...]
    """About the files. Those about a step are in its fields."""
    assumptions: tuple[str, ...]
    content: bytes = field(repr=False)
    """The plant's file with the new durations, or else recipes that are made from the log."""

    @property
    def held_out_cover(self) -> float | None:
        return self.held_out.inside / self.held_out.tried if self.held_out.tried else None
