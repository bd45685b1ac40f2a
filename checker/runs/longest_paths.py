"""How late each event can come with at most 0, 1, 2... overruns, and which overruns make it so."""

from __future__ import annotations

from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, takewhile
from operator import itemgetter

from batchproof.checker.logic.expressions import AtLeast
from batchproof.checker.logic.tally import Count, Tally
from batchproof.checker.logic.times import NEVER, Times, after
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
    Store,
    refuse,
)
from batchproof.checker.network.schedule import Task
from batchproof.checker.network.unfolding import Move, Unfolding
from batchproof.checker.runs.simulator import Durations
from batchproof.checker.runs.windows import Windows

# A path has a time and the steps that overrun along it, as a linked list.
_Overruns = tuple[Task, "_Overruns"] | None
_Path = tuple[float, _Overruns]
_Paths = list[_Path]
"""The longest path for each number of overruns; a single one if they are not counted."""

_time = itemgetter(0)

# Past this many paths in all, overruns are not counted: the bounds are looser, and still safe.
_MOST_PATHS = 1_000_000


class LongestPaths(Unfolding):
    """The events come at their latest. What has not come yet counts as never coming, which is safe.

    A batch has a slot in a shared tank once enough of its rivals are sure to have gone on, or to come later.
    """

    def __init__(self, fastest: Windows) -> None:
        system = fastest.system
        super().__init__(system.network)
        self._limit = limit = system.schedule.overrun_limit
        is_affordable = limit is not None and limit * len(system.schedule.tasks) <= _MOST_PATHS
        self._size = limit + 1 if limit is not None and is_affordable else 1
        self._never = self._at(NEVER)
        self._now: float = 0
        self._reached: dict[Event, _Paths] = {}
        self._ends: dict[Event, _Paths] = {}
        self._paths_of: dict[Tally[Event], _Count] = {}
        self._tallied: dict[Event, list[tuple[_Count, int]]] = defaultdict(list)
        self._fastest = fastest
        shared = (store for store in self.network.stores.values() if store.is_shared)
        self._to_come = {store: sorted(store.stays, key=self._earliest, reverse=True) for store in shared}
        self._may_be_in: dict[Store, dict[Stay, None]] = defaultdict(dict)
        self._gone: dict[Store, list[Stay]] = defaultdict(list)
        self.unfold()

    def end_of(self, event: Event, lasts: Lasts) -> float:
        if event not in self._ends:
            self._ends[event] = self._ended(lasts)
        return self._ends[event][-1][0]

    def has_slot(self, stay: Stay, now: float) -> bool:
        if stay.turn:
            return self.is_enough(stay.turn, stay.visit.left)
        return self._rivals_left(stay, now) < stay.store.slots

    def came(self, move: Move) -> None:
        event, self._now = move.event, self.times[move.event]
        self._reached[event] = paths = self._ends.pop(event, None) or self._all_met(event.waits)
        for count, place in self._tallied.get(event, ()):
            count.add_paths(place, paths)
        if stay := self.network.exits.get(event):
            self._gone[stay.store].append(stay)
            self._may_be_in[stay.store].pop(stay, None)

    def latest(self) -> list[list[float]]:
        """What is known of an event also holds for those before it in its lane."""
        reached, never = self._reached, self._never
        rows = ([reached.get(event, never)[-1][0] for event in lane.events] for lane in self.network.lanes)
        return [[0, *reversed(list(accumulate(reversed(row), min)))] for row in rows]

    def overruns(self, milestone: AtLeast) -> Durations:
        event = self.network.lanes[milestone.variable.index].events[milestone.value - 1]
        link, tasks = self._reached.get(event, self._never)[-1][1], []
        while link:
            task, link = link
            tasks.append(task)
        counted = [task for task in tasks if task.longest > task.uncounted]
        too_many = set(counted[self._limit :] if self._limit is not None else ())
        return {task: task.longest for task in tasks if task not in too_many}

    def _at(self, time: float) -> _Paths:
        return [(time, None)] * self._size

    def _all_met(self, waits: tuple[Condition, ...]) -> _Paths:
        choices: list[_Paths] = []
        gates: list[Times] = []
        for condition in waits:
            if isinstance(condition, During):
                gates.append(condition.times)
            else:
                choices.append(self._met(condition))
        paths = _later(choices) if choices else self._at(0)
        return [(_all_open(gates, time), overruns) for time, overruns in paths] if gates else paths

    def _met(self, condition: Condition) -> _Paths:
        match condition:
            case After(event, lag):
                paths = self._reached.get(event, self._never)
                return [(time + lag, overruns) for time, overruns in paths] if lag else paths
            case NotBefore(time):
                return self._at(time)
            case Either(first, second):
                ways = zip(self._all_met(first), self._all_met(second), strict=True)
                return [min(paths, key=_time) for paths in ways]
            case Slot(stay):
                return self._met(stay.turn) if stay.turn else self._slot_is_free(stay)
            case Enough(tally, count, least):
                return self._count_of(tally).reaching(count, least) if least > 0 else self._at(0)
            case _:
                return refuse("the bounds", condition)

    def _earliest(self, stay: Stay) -> float:
        return self._fastest.of(stay.visit.left)[0]

    def _rivals_left(self, stay: Stay, now: float) -> int:
        to_come, may_be_in = self._to_come[stay.store], self._may_be_in[stay.store]
        while to_come and self._earliest(to_come[-1]) <= now:
            if (rival := to_come.pop()).exits not in self.times:
                may_be_in[rival] = None
        return sum(rival.may_precede(stay) for rival in may_be_in)

    def _slot_is_free(self, stay: Stay) -> _Paths:
        spare = stay.store.slots - 1 - self._rivals_left(stay, self._now)
        if spare < 0:
            return self._never
        soonest = self._earliest(stay)
        lately = takewhile(lambda rival: self.times[rival.exits] > soonest, reversed(self._gone[stay.store]))
        exits = [self._reached[rival.exits] for rival in lately if rival.may_precede(stay)]
        if len(exits) <= spare:
            return self._at(0)
        return [sorted(paths, key=_time)[-1 - spare] for paths in zip(*exits, strict=True)]

    def _ended(self, duration: Lasts) -> _Paths:
        begun, task = self._reached[duration.since], duration.task
        pace = duration.pace
        on_time: _Paths = [(after(time, duration.nominal, pace), overruns) for time, overruns in begun]
        if task is None or task.longest == task.nominal:
            return on_time
        late: _Paths = [(after(time, task.longest, pace), (task, overruns)) for time, overruns in begun]
        is_counted = self._size > 1 and task.longest > task.uncounted
        return _later((on_time, [on_time[0], *late[:-1]])) if is_counted else late

    def _count_of(self, tally: Tally[Event]) -> _Count:
        if tally not in self._paths_of:
            count = self._paths_of[tally] = _Count(tally, self._size)
            for place, (event, _) in enumerate(tally.entries):
                if event in self._reached:
                    count.add_paths(place, self._reached[event])
                else:
                    self._tallied[event].append((count, place))
        return self._paths_of[tally]


class _Count(Count):
    """With the longest paths to the events that have come."""

    def __init__(self, tally: Tally[Event], size: int) -> None:
        super().__init__(tally)
        self._by_time: list[list[tuple[float, _Overruns, int]]] = [[] for _ in range(size)]

    def add_paths(self, place: int, paths: _Paths) -> None:
        self.add(place)
        for known, (time, overruns) in zip(self._by_time, paths, strict=True):
            insort(known, (time, overruns, place), key=_time)

    def reaching(self, count: int, least: int) -> _Paths:
        """The latest of them that cannot be done without."""
        spare = self.among_first(count) - least
        return [self._first_needed(known, count, spare) for known in self._by_time]

    def _first_needed(self, known: list[tuple[float, _Overruns, int]], count: int, spare: int) -> _Path:
        for time, overruns, place in reversed(known) if spare >= 0 else ():
            if place < count and (spare := spare - self.weights[place]) < 0:
                return time, overruns
        return NEVER, None


def _all_open(gates: list[Times], time: float) -> float:
    while (later := max(gate.next_open(time) for gate in gates)) != time:
        time = later
    return time


def _later(choices: Sequence[_Paths]) -> _Paths:
    return (
        choices[0] if len(choices) == 1 else [max(paths, key=_time) for paths in zip(*choices, strict=True)]
    )
