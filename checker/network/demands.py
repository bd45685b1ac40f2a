"""What the built-in rules ask of the events, in three shapes. They are watched, and never stop a move."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from batchproof.checker.logic.times import Shifts, Times
from batchproof.checker.network.events import Event
from batchproof.checker.network.schedule import Task

RuleName = Literal[
    "start",
    "wait",
    "link",
    "shift",
    "capacity",
    "down",
    "resource",
    "shortage",
    "overflow",
    "due",
    "deadlock",
]


@dataclass(slots=True, eq=False)
class Within:
    """An event comes at most so long after one that it waits for, or after time 0."""

    since: Event | None
    ticks: int
    awaited: Event
    moves_with_plan: bool = False
    """It stays as far from the planned start of the event's step, if that is retimed."""


@dataclass(slots=True, eq=False)
class OnlyDuring:
    """The stretch from one event until a later one of its lane lies in open times."""

    begins: Event
    ends: Event
    times: Times
    unit: str


@dataclass(slots=True, eq=False)
class Use:
    """It lasts from one event until the next of its lane."""

    begins: Event
    ends: Event
    amount: int
    pace: Shifts | None = None
    """While these times are closed it is paused, and uses nothing."""
    is_crew: bool = False
    """It waits for its turn."""


@dataclass(slots=True, eq=False)
class Under:
    """The uses that are under way never add up to more than the limit."""

    name: str
    uses: tuple[Use, ...]
    limit: int
    scale: Fraction
    """What an `Amount.value` is multiplied by, to make these whole numbers."""
    since: int = 0
    """Earlier times do not count."""

    def by_lane(self) -> list[list[Use]]:
        """In the order in which they come there."""
        lanes: dict[int, list[Use]] = {}
        for use in sorted(self.uses, key=lambda use: (use.ends.variable.index, use.ends.value)):
            lanes.setdefault(use.ends.variable.index, []).append(use)
        return list(lanes.values())

    @property
    def is_scarce(self) -> bool:
        """Whether the lanes together could pass the limit."""
        return sum(max(use.amount for use in lane) for lane in self.by_lane()) > self.limit


Shape = Within | OnlyDuring | Under


def events_of(shape: Shape) -> Iterator[Event]:
    match shape:
        case Within(since, _, awaited):
            yield from filter(None, (since, awaited))
        case OnlyDuring(begins, ends):
            yield from (begins, ends)
        case Under(_, uses):
            yield from (event for use in uses for event in (use.begins, use.ends))


@dataclass(slots=True, eq=False)
class Demand:
    """A rule for one subject. It is broken when any of its shapes is."""

    name: RuleName
    subject: str
    shapes: tuple[Shape, ...]
    task: Task | None = None
