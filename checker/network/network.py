"""All the events of a schedule, and the demands on them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from batchproof.checker.logic.tally import Tally
from batchproof.checker.logic.times import Times
from batchproof.checker.network.demands import Demand, OnlyDuring, Under, Within
from batchproof.checker.network.events import (
    After,
    Condition,
    During,
    Enough,
    Event,
    EventKind,
    Lane,
    Lasts,
    NotBefore,
    Slot,
    Stay,
    Store,
    refuse,
    simple_conditions,
)
from batchproof.checker.network.schedule import Schedule, Task


@dataclass(eq=False, repr=False, kw_only=True)
class Stock:
    """A material. Its amounts are whole numbers: an `Amount.value` times `scale`."""

    name: str
    scale: int
    opening: int
    capacity: int | None
    supply: Tally[Event]
    draws: Tally[Event]
    filling_order: list[tuple[Event, int]] = field(default_factory=list)
    drawing_order: list[tuple[Event, int]] = field(default_factory=list)

    @cached_property
    def changes(self) -> Tally[Event]:
        """What has come of these, added to the opening stock, is the level."""
        drawn = ((event, -amount) for event, amount in self.draws.entries)
        return Tally.in_any_order(self.name, (*self.supply.entries, *drawn))


@dataclass(eq=False, repr=False)
class Past:
    """What the plan asked, where the actuals have taken its place."""

    demands: list[Demand]
    waived: dict[Event, tuple[Condition, ...]] = field(default_factory=dict)


@dataclass(eq=False, repr=False)
class Network:
    schedule: Schedule
    lanes: list[Lane] = field(default_factory=list)
    units: dict[str, Lane] = field(default_factory=dict)
    stores: dict[str, Store] = field(default_factory=dict)
    done: dict[str, tuple[Event, ...]] = field(default_factory=dict)
    """For each batch, the events after which it is done."""
    resources: dict[str, Under] = field(default_factory=dict)
    crews: dict[str, Tally[Event]] = field(default_factory=dict)
    """For each resource that is waited for, the ends of its users, in the order in which it serves them."""
    stocks: dict[str, Stock] = field(default_factory=dict)
    demands: list[Demand] = field(default_factory=list)
    past: Past | None = None

    def add_lane(self, kind: Literal["unit", "step", "material", "mark"], name: str) -> Lane:
        self.lanes.append(Lane(kind, name, len(self.lanes), 0))
        return self.lanes[-1]

    def add_mark(self, kind: EventKind, task: Task) -> Event:
        """An event that keeps no fixed order with any other, and so has a lane to itself."""
        return self.add_lane("mark", task.name).add(kind, task, (1, "ready"))

    def events(self) -> Iterator[Event]:
        return (event for lane in self.lanes for event in lane.events)

    def limits_after(self, event: Event) -> list[Within]:
        return self._limits.get(event, [])

    @cached_property
    def _limits(self) -> dict[Event, list[Within]]:
        limits: dict[Event, list[Within]] = {}
        for shape in (shape for demand in self.demands for shape in demand.shapes):
            if isinstance(shape, Within) and shape.since:
                limits.setdefault(shape.since, []).append(shape)
        return limits

    @cached_property
    def ends(self) -> list[Event]:
        """The events after which every batch is done: the last in each lane."""
        last: dict[int, Event] = {}
        for event in sorted(
            (each for own in self.done.values() for each in own), key=lambda each: each.value
        ):
            last[event.variable.index] = event
        return [last[index] for index in sorted(last)]

    @cached_property
    def exits(self) -> dict[Event, Stay]:
        """The events that take a batch out of a tank, or else straight out of its unit."""
        return {stay.exits: stay for store in self.stores.values() for stay in store.stays}

    @cached_property
    def is_monotone(self) -> bool:
        """No event gets earlier when another gets later."""
        return not any(store.is_shared and store.stays for store in self.stores.values())

    @cached_property
    def period(self) -> int:
        """With which all open times repeat themselves after `last_change`, or 0 if they stay as they are."""
        periods = [times.period for times in self._open_times if times.period]
        return math.lcm(*periods) if periods else 0

    @cached_property
    def last_change(self) -> int:
        return max((times.last_change for times in self._open_times), default=0)

    @cached_property
    def _open_times(self) -> set[Times]:
        conditions = (each for event in self.events() for each in simple_conditions(event.waits))
        shapes = (shape for demand in self.demands for shape in demand.shapes)
        paces = {lasts.pace for event in self.events() if (lasts := event.lasts) and lasts.pace}
        return {
            each.times for each in (*conditions, *shapes) if isinstance(each, During | OnlyDuring)
        } | paces

    @cached_property
    def time_of_rest(self) -> int:
        """By then every run has stopped for good: once the fixed times are past, it only waits out delays."""
        fixed, delays = max(task.rank for task in self.schedule.tasks.values()), 0
        for event in self.events():
            for condition in simple_conditions(event.waits):
                match condition:
                    case NotBefore(time):
                        fixed = max(fixed, time)
                    case After(_, lag):
                        delays += lag
                    case Lasts(_, nominal, task, pace):
                        ticks = task.longest if task else nominal
                        delays += pace.longest_for(ticks) if pace else ticks
                        fixed = max(fixed, pace.last_change if pace else 0)
                    case During(times):
                        fixed, delays = max(fixed, times.last_change), delays + times.longest_for(1) - 1
                    case Enough() | Slot():
                        pass
                    case _:
                        refuse("the horizon", condition)
        return fixed + delays
