"""Finds the heart of a deadlock: a ring of waits, or the waits for what will never come."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from batchproof.checker.explain import phrases
from batchproof.checker.explain.chain import Chain
from batchproof.checker.explain.waits import Wait, wait_of
from batchproof.checker.network.events import After, Condition, Event, Slot, simple_conditions
from batchproof.checker.runs.deadlock import Standstill, course_of, stuck_events
from batchproof.checker.runs.simulator import Run
from batchproof.grammar.wording import listed


def waits_in_ring(run: Run, time: int) -> list[Wait]:
    """The waits but for those that only queue behind, each followed by one that it waits for."""
    stuck = _Stuck(run, time)
    waits: dict[Event, Wait] = {}
    blockers: dict[Event, list[Event]] = {}
    pending = stuck.fronts(end for ends in run.windows.system.network.done.values() for end in ends)
    while pending:
        if (event := pending.pop()) not in waits:
            waits[event] = wait_of(Chain(run), event, stuck.obstacles(event), time)
            blockers[event] = stuck.fronts(waits[event].awaited)
            pending += blockers[event]
    ring = sorted(waits, key=lambda event: (event.task.rank, event.task.index))
    if hopeless := [waits[event] for event in ring if waits[event].lack]:
        return hopeless
    while not (awaited := {blocker for event in ring for blocker in blockers[event]}).issuperset(ring):
        ring = [event for event in ring if event in awaited]
    ordered: dict[Event, Wait] = {}
    pending = ring[::-1]
    while pending:
        if (event := pending.pop()) not in ordered:
            ordered[event] = waits[event]
            pending += reversed(blockers[event])
    return list(ordered.values())


def is_cross_transfer(waits: Sequence[Wait]) -> bool:
    return len(_batches(waits)) > 1 and all(wait.is_for_room for wait in waits)


def ring_message(waits: Sequence[Wait], moment: str = "") -> str:
    batches, since = _batches(waits), moment and f" from {moment}"
    if lacks := list(dict.fromkeys(wait.lack for wait in waits if wait.lack)):
        verb = "is" if len(batches) == 1 else "are"
        return f"deadlock: {listed(batches)} {verb} stuck{since}, as {listed(lacks)}"
    if is_cross_transfer(waits):
        return f"deadlock: {listed(batches)} must swap units{moment and f' at {moment}'} (a cross-transfer)"
    plight = "is in its own way" if len(batches) == 1 else "wait on one another"
    return f"deadlock: {listed(batches)} {plight}{since}"


def _batches(waits: Sequence[Wait]) -> list[str]:
    return list(dict.fromkeys(phrases.batch(wait.task) for wait in waits))


class _Stuck:
    def __init__(self, run: Run, time: int) -> None:
        self._run, self._time, world = run, time, run.windows.at(time)
        self._events = stuck_events(run.windows.system.network, world)
        self._standstill = Standstill(world, self._events)

    def obstacles(self, event: Event) -> list[Condition]:
        return [each for each in event.waits if self._standstill.obstacle(each).is_in_the_way]

    def fronts(self, events: Iterable[Event]) -> list[Event]:
        """What these are stuck behind: starts, cleanings and gifts without room, whose own turn has come."""
        fronts: dict[Event, None] = {}
        seen: set[Event] = set()
        pending = list(events)[::-1]
        while pending:
            event = pending.pop()
            if event in seen or event not in self._events:
                continue
            seen.add(event)
            if behind := [each for each in course_of(event) if each in self._events]:
                pending += reversed(behind)
            elif event is event.task.opening or event.kind == "clean":
                fronts[event] = None
            elif any(event is visit.has_room for visit in event.task.visits):
                fronts[event.task.visits[0].has_room] = None
            else:
                pending += reversed(list(self._ways_out(event)))
        return list(fronts)

    def _ways_out(self, event: Event) -> Iterator[Event]:
        """A batch in a unit or a tank waits for its takers, and for those who fill the tank."""
        for condition in simple_conditions(event.waits):
            if isinstance(condition, After):
                yield condition.event
            elif isinstance(condition, Slot):
                yield from (stay.exits for stay in self._run.stays_in(condition.stay.store, self._time))
