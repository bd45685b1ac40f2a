"""Stretches one step of a run, and finds each length at which something new can happen.

An event stays put until the stretch has used up the slack on some path to it, and from then on it moves tick
for tick. So Dijkstra's algorithm over the slacks sets the events moving in order. A limit is passed only if
its event uses up the gap while the event that it is measured from still stays put.
"""

from __future__ import annotations

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

from batchproof.checker.logic.times import NEVER
from batchproof.checker.margins.graph import Constraints, Limit
from batchproof.checker.margins.tanks import TankUse
from batchproof.checker.network.events import After, Enough, Event, Slot, Stay, simple_conditions
from batchproof.checker.network.holdups import holds_at, holds_from
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Run

_MOVES, _MAY_MOVE, _BREAKS, _CHANGES = range(4)


class Threshold(NamedTuple):
    extra: int
    """The ticks added to the step."""
    shown_by: int | None
    """A time by which any finding that this brings has come. None if the run takes another course."""


class _Effect(NamedTuple):
    used: int
    """The slack that is used up."""
    kind: int
    """What comes of one tick more."""
    time: int
    subject: Event | None
    """The event that moves, or else is passed."""


_Queue = list[tuple[int, int, Event]]
"""Events by their times."""


class Stretcher:
    """For a run that has no finding."""

    def __init__(self, constraints: Constraints, run: Run) -> None:
        self.constraints = constraints
        self._run = run
        self.times = {event: int(run.when(event)) for event in constraints.events}
        for claim in constraints.claims.values():
            self.times[claim] = int(max(holds_from(each, run.when) for each in claim.waits))
        self.tanks = TankUse(constraints, run, self.times)
        self._queues: dict[object, _Queue] = {}

    def thresholds(self, task: Task) -> Iterator[Threshold]:
        """In order. Between them no rule can come to be broken. One that changes the course is the last."""
        return _Stretch(self).thresholds(task)

    @cached_property
    def turns(self) -> dict[Event, int]:
        """Within an instant, only an earlier event can be the cause of a later one."""
        events = (event for _, command in self._run.log for event in (command.event, *command.along))
        turns = {event: turn for turn, event in enumerate(events)}
        return turns | {claim: turns[stay.visit.left] for stay, claim in self.constraints.claims.items()}

    def queue(self, key: object, events: Iterable[Event]) -> _Queue:
        if key not in self._queues:
            self._queues[key] = sorted((self.times[each], place, each) for place, each in enumerate(events))
        return self._queues[key]


class _Stretch:
    def __init__(self, base: Stretcher) -> None:
        self._base = base
        self._times = base.times
        self._moving: dict[Event, int] = {}
        """Each with the slack that was used up when it began to move."""
        self._staying: dict[object, _Queue] = {}
        self._heap: list[tuple[int, int, int, _Effect, Iterator[_Effect] | None]] = []
        self._serial = count()

    def thresholds(self, task: Task) -> Iterator[Threshold]:
        heap = self._heap
        self._expect(_Effect(0, _MOVES, 0, task.finish))
        while heap:
            used, shown_by, changes = heap[0][0], None, False
            while heap and heap[0][0] == used:
                *_, (_, kind, time, subject), others = heapq.heappop(heap)
                if others:
                    self._expect_each(others)
                if subject in self._moving:
                    continue
                if subject and kind == _MOVES:
                    self._move(subject, used)
                elif subject and kind == _MAY_MOVE:
                    self._reconsider(subject, used)
                else:
                    shown_by, changes = max(time, shown_by or 0), changes or kind == _CHANGES
            if changes:
                yield Threshold(used + 1, None)
                return
            if shown_by is not None:
                yield Threshold(used + 1, shown_by)

    def _expect(self, effect: _Effect, others: Iterator[_Effect] | None = None) -> None:
        heapq.heappush(self._heap, (effect.used, effect.kind, next(self._serial), effect, others))

    def _expect_each(self, effects: Iterator[_Effect]) -> None:
        if effect := next(effects, None):
            self._expect(effect, effects)

    def _move(self, event: Event, used: int) -> None:
        constraints, times = self._base.constraints, self._times
        self._moving[event], time = used, times[event]
        for later, condition in constraints.followers.get(event, ()):
            slack = times[later] - time - condition.lag if isinstance(condition, After) else 0
            self._expect(_Effect(used + slack, _MOVES, 0, later))
        for later in self._base.tanks.waiting.get(event, ()):
            self._expect(_Effect(used + times[later] - time, _MOVES, 0, later))
        for later, way in constraints.helps.get(event, ()):
            if (slack := times[later] - time - way.lag) >= 0:
                self._expect(_Effect(used + slack, _MAY_MOVE, 0, later))
        for tally in constraints.counted_in.get(event, ()):
            self._expect_each(self._passing(event, _MAY_MOVE, (tally, 0), constraints.counting_on[tally]))
        # A resource's peak can only rise when two of its users that were apart come to overlap.
        for resource in constraints.releases.get(event, ()):
            self._expect_each(self._passing(event, _BREAKS, resource, (use.begins for use in resource.uses)))
        for kind, limit in self._limits(event):
            self._expect_limit(event, kind, limit)

    def _limits(self, event: Event) -> Iterator[tuple[int, Limit]]:
        constraints = self._base.constraints
        for limit in constraints.limits.get(event, ()):
            yield _BREAKS, limit
        for limit in self._base.tanks.provisos.get(event, ()):
            yield _CHANGES, limit
        for stretch in constraints.stretches.get(event, ()):
            if (closes := stretch.times.next_closed(self._times[stretch.begins])) != NEVER:
                yield _BREAKS, Limit(None, int(closes))
        for gate in constraints.gates.get(event, ()):
            if (closes := gate.next_closed(self._times[event])) != NEVER:
                yield _CHANGES, Limit(None, int(closes) - 1)
        last_tick = self._times[event] - 1
        if event.lasts and (pace := event.lasts.pace) and (closes := pace.next_closed(last_tick)) != NEVER:
            yield _CHANGES, Limit(None, int(closes))
        for resource in constraints.releases.get(event, ()):
            for hours in constraints.paces[resource]:  # Its paused uses resume as these open.
                if (opens := hours.next_open(hours.next_closed(last_tick))) != NEVER:
                    yield _CHANGES, Limit(None, int(opens))

    def _expect_limit(self, event: Event, kind: int, limit: Limit) -> None:
        latest = limit.ticks + (self._times[limit.after] if limit.after else 0)
        self._expect(_Effect(self._moving[event] + latest - self._times[event], kind, latest, limit.after))

    def _reconsider(self, event: Event, used: int) -> None:
        """If it has lost its last way it moves, until it meets an event that could open another."""
        times, turns = self._times, self._base.turns

        def when(other: Event) -> float:
            if other not in times:
                return NEVER
            time = times[other] + used + 1 - self._moving.get(other, used + 1)
            return time + 0.5 if turns[other] > turns[event] else time

        choices = self._base.constraints.choices[event]
        lost = next((each for each in choices if not holds_at(each, when, times[event])), None)
        if lost is None:
            return
        self._move(event, used)
        for part in simple_conditions((lost,)):
            match part:
                case After(other, lag) if times[other] + lag >= times[event]:
                    self._expect_limit(event, _CHANGES, Limit(other, lag))
                case Enough(tally, size) | Slot(Stay(turn=Enough(tally, size))):
                    counted = (each for each, _ in tally.entries[:size] if each in times)
                    self._expect_each(self._passing(event, _CHANGES, (tally, "among", size), counted))

    def _passing(self, event: Event, kind: int, key: object, others: Iterable[Event]) -> Iterator[_Effect]:
        """As a moving event passes, one after another, those of some others that stay put."""
        if key not in self._staying:
            self._staying[key] = list(self._base.queue(key, others))
        queue, used, began = self._staying[key], self._moving[event], self._times[event]
        passed = began, -1
        while (place := bisect_right(queue, passed, key=lambda each: each[:2])) < len(queue):
            time, number, other = queue[place]
            if other in self._moving:
                del queue[place]
            else:
                passed = time, number
                yield _Effect(used + time - began, kind, time, other)
