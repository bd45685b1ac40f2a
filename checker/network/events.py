"""Events, and the kinds of condition that they wait for.

An event happens at the first instant at which all its conditions hold. Only a slot in a shared tank can be
lost again, so without one no event gets earlier when another gets later.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NoReturn

from batchproof.checker.logic.expressions import AtLeast, Variable, Weight
from batchproof.checker.logic.tally import Tally
from batchproof.checker.logic.times import Shifts, Times
from batchproof.checker.network.schedule import Task, Visit
from batchproof.grammar.plant import Movement

Phase = Literal["ready", "running", "blocked", "holding", "dirty", "cleaning"]
"""A unit is blocked while there is no room for what its step gives. Then it holds the batch for takers."""
EventKind = Literal[
    "open",  # Only the emptying of its unit stands between a step and its start.
    "start",
    "finish",
    "room",  # There is room for what it gives.
    "leave",
    "exit",  # Its takers have all taken the batch, from its tank or its unit.
    "used",  # What it gave has been drawn.
    "clean",
    "cleaned",
    "deliver",
    "accept",  # There is room for a delivery.
    "ship",
]


@dataclass(slots=True, eq=False, repr=False)
class Lane(Variable):
    """Events that always come in one order, such as those of a unit. Its value is how many have come."""

    events: list[Event] = field(default_factory=list)
    states: list[tuple[int, Phase]] = field(default_factory=lambda: [(0, "ready")])
    """For each value, the place in the unit's order, and the phase."""

    def add(self, kind: EventKind, owner: Task | Movement, then: tuple[int, Phase]) -> Event:
        self.last += 1
        event = Event(self, self.last, kind, owner)
        if kind in ("open", "start"):
            event.due = event.task.rank
        self.events.append(event)
        self.states.append(then)
        return event


@dataclass(slots=True, eq=False, repr=False)
class Event(AtLeast):
    """As an expression, it says that the event has come."""

    variable: Lane
    kind: EventKind
    owner: Task | Movement
    waits: tuple[Condition, ...] = ()
    along: tuple[Event, ...] = ()
    """Events that wait for nothing more than this one, and so come in the same move."""
    due: int = 0
    """When the plan expects it. Before that it does not count as stuck."""

    @property
    def task(self) -> Task:
        """Any event has one but a delivery's or a shipment's."""
        assert isinstance(self.owner, Task)
        return self.owner

    def also_waits(self, condition: Condition) -> None:
        """Closed times stay last, so that a run looks at them only when nothing else is in the way."""
        self.waits = tuple(sorted((*self.waits, condition), key=lambda each: isinstance(each, During)))

    @property
    def lasts(self) -> Lasts | None:
        """The duration that it ends, if it does."""
        return self.waits[0] if self.waits and isinstance(self.waits[0], Lasts) else None

    def __repr__(self) -> str:
        return (
            f"<Event {self.kind} {self.owner.name if isinstance(self.owner, Task) else self.variable.name}>"
        )


class Reason(NamedTuple):
    """Why there is a condition. Only explanations look at it."""

    kind: str
    subject: str = ""


COURSE = Reason("course")
"""What comes just before in the same batch or cleaning. Until that has come, nothing holds an event up."""
PLAN = Reason("plan")
"""The planned start: the one time that a retiming moves."""
ACTUAL = Reason("actual")
"""It has come, and this is when."""


@dataclass(slots=True, eq=False)
class NotBefore:
    time: int
    reason: Reason


@dataclass(slots=True, eq=False)
class After:
    event: Event
    lag: int
    reason: Reason


@dataclass(slots=True, eq=False)
class Lasts:
    """A duration, from the event before in the lane. It is the only condition of the event that ends it."""

    since: Event
    nominal: int
    task: Task | None = None
    """The step, whose range allows other durations than the nominal one. A cleaning has none."""
    pace: Shifts | None = None
    """If set, only the ticks that are open count."""
    reason: Reason = COURSE


@dataclass(slots=True, eq=False)
class During:
    """The event waits out the times that are closed."""

    times: Times
    reason: Reason


@dataclass(slots=True, eq=False)
class Enough(Weight):
    """Enough of some events have come, by weight."""

    tally: Tally[Event]
    reason: Reason


@dataclass(slots=True, eq=False)
class Either:
    """All the conditions of one way, or all those of the other."""

    first: tuple[Condition, ...]
    second: tuple[Condition, ...]
    reason: Reason


@dataclass(slots=True, eq=False)
class Slot:
    """A tank has a free slot, and no batch that could take it has a better claim."""

    stay: Stay
    reason: Reason


Condition = NotBefore | After | Lasts | During | Enough | Either | Slot


@dataclass(slots=True, eq=False, repr=False)
class Store:
    """A tank."""

    name: str
    slots: int
    is_shared: bool
    stays: list[Stay] = field(default_factory=list)
    """The best claim first."""


@dataclass(slots=True, eq=False, repr=False)
class Stay:
    """A batch is in the tank from leaving its unit until it `exits`: for no time, if it goes straight on."""

    store: Store
    visit: Visit
    exits: Event = field(init=False)
    needed: int = 0
    """A shared tank takes the batch only once its unit is needed."""
    turn: Enough | None = None
    """What the slot comes to where one unit feeds the tank: that enough earlier batches have gone on."""

    def may_precede(self, other: Stay) -> bool:
        """Whether it can get into the tank while the other batch is still in its unit."""
        if self.visit.unit == other.visit.unit:
            return self.visit.position < other.visit.position
        task = other.visit.task
        while len(task.takers) == 1 and other.visit.has_room is other.visit.finished:
            if (task := task.takers[0]) is self.visit.task:
                return False
        return True

    @property
    def claim(self) -> tuple[int, int, int]:
        """The lowest goes first: the unit that was needed first, then the batch that goes on last."""
        task = self.visit.task
        return self.needed, -max(taker.rank for taker in task.takers), task.index


def simple_conditions(waits: tuple[Condition, ...]) -> Iterator[Condition]:
    """The conditions, with those of both ways in place of an `Either`."""
    for condition in waits:
        if isinstance(condition, Either):
            yield from simple_conditions(condition.first + condition.second)
        else:
            yield condition


def ways_of(waits: tuple[Condition, ...]) -> list[tuple[Condition, ...]]:
    """The conditions without an `Either`, once for each way of meeting them."""
    for place, condition in enumerate(waits):
        if isinstance(condition, Either):
            before, after = waits[:place], waits[place + 1 :]
            return [*ways_of(before + condition.first + after), *ways_of(before + condition.second + after)]
    return [waits]


def refuse(reader: str, unknown: object) -> NoReturn:
    """To pass over what one does not know could give a wrong "holds"."""
    raise NotImplementedError(f"{reader} cannot handle a {type(unknown).__name__} here")
