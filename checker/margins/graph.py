"""The network turned round: for each event, what its coming later can set off."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from batchproof.checker.logic.tally import Tally
from batchproof.checker.logic.times import NEVER, Times
from batchproof.checker.network.demands import OnlyDuring, Shape, Under, Within
from batchproof.checker.network.events import (
    After,
    Condition,
    During,
    Either,
    Enough,
    Event,
    Lasts,
    NotBefore,
    Slot,
    Stay,
    refuse,
    simple_conditions,
)
from batchproof.checker.runs.simulator import Run


class Limit(NamedTuple):
    """An event may come no later than `ticks` after another, or after time 0 if that is None."""

    after: Event | None
    ticks: int


class Constraints:
    """What is the same in every run. Who gets a shared tank is not: see tanks.py."""

    def __init__(self, nominal: Run) -> None:
        self.network = network = nominal.windows.system.network
        self.events = [event for event in network.events() if nominal.when(event) != NEVER]
        """Without a finding all come, but for such as a shipment that the actuals show to be lost."""
        self.followers: dict[Event, list[tuple[Event, After | Lasts]]] = defaultdict(list)
        """The events that cannot do without it."""
        self.choices: dict[Event, list[Enough | Either]] = defaultdict(list)
        """Its conditions that can be met in several ways."""
        self.helps: dict[Event, list[tuple[Event, After]]] = defaultdict(list)
        """The events for which it is part of one way."""
        self.counting_on: dict[Tally[Event], list[Event]] = defaultdict(list)
        self.counted_in: dict[Event, list[Tally[Event]]] = defaultdict(list)
        self.gates: dict[Event, list[Times]] = defaultdict(list)
        self.claims: dict[Stay, Event] = {}
        """The moment from which a batch lacks only the slot in a shared tank."""
        self.limits: dict[Event, list[Limit]] = defaultdict(list)
        self.stretches: dict[Event, list[OnlyDuring]] = defaultdict(list)
        self.releases: dict[Event, list[Under]] = defaultdict(list)
        """The scarce resources of which it ends a use."""
        self.paces: dict[Under, set[Times]] = {}
        """The open times of its uses that pause."""
        for event in self.events:
            self._add_waits(event)
        for tally in self.counting_on:
            for event, _ in tally.entries:
                self.counted_in[event].append(tally)
        for demand in network.demands:
            for shape in demand.shapes:
                self._add_limit(shape)

    def _add_waits(self, event: Event) -> None:
        for condition in event.waits:
            match condition:
                case After(earlier) | Lasts(earlier):
                    self.followers[earlier].append((event, condition))
                case During(times):
                    self.gates[event].append(times)
                case Either(_, (*needs, Slot(stay))) if stay.store.is_shared:
                    waits = (*needs, *(each for each in event.waits if each is not condition))
                    self.claims[stay] = Event(event.variable, event.value, event.kind, event.task, waits)
                    self._add_waits(self.claims[stay])
                case Either() | Enough():
                    self.choices[event].append(condition)
                    for part in simple_conditions((condition,)):
                        self._add_help(event, part)
                case NotBefore():
                    pass
                case _:
                    refuse("margin", condition)

    def _add_help(self, event: Event, condition: Condition) -> None:
        match condition:
            case After(earlier):
                self.helps[earlier].append((event, condition))
            case Enough(tally) | Slot(Stay(turn=Enough(tally))):
                self.counting_on[tally].append(event)
            case NotBefore(0):
                pass
            case _:
                refuse("margin", condition)

    def _add_limit(self, shape: Shape) -> None:
        match shape:
            case Within(since, ticks, awaited):
                self.limits[awaited].append(Limit(since, ticks))
            case OnlyDuring(_, ends):
                self.stretches[ends].append(shape)
            case Under(_, uses):
                self.paces[shape] = {use.pace for use in uses if use.pace}
                for use in uses if shape.is_scarce else ():
                    self.releases[use.ends].append(shape)
            case _:
                refuse("margin", shape)
