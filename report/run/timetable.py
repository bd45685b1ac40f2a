"""One run as a table of times in ticks, and as its difference from another."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from batchproof.checker.logic.times import NEVER, after, between
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Run
from batchproof.report.run.roster import Roster, Stint, Work


class Times(NamedTuple):
    start: float
    finish: float
    leave: float
    cleaned: float
    slot: int
    """From 1: the tank slot that the batch goes to, or the lane of a step with no unit. Else 0."""
    exit: float
    """When it is out of that tank."""
    due: float
    """When any overrun begins; else the finish."""
    room: float
    """When there is room for what it gives."""
    cleaning: float
    """When the cleaning begins."""
    pause: int
    """For how long it is paused in all."""

    def packed(self) -> tuple[float, ...]:
        """With 0 for each time that is the same as its neighbour, as most are."""
        pairs = (self.due, self.finish), (self.room, self.finish), (self.cleaning, self.leave)
        return *self[:6], *(0 if time == usual else time for time, usual in pairs), self.pause


@dataclass(frozen=True, slots=True)
class Timetable:
    """Each list follows the roster's."""

    stints: Sequence[Times]
    seats: dict[str, list[int]]
    """For each turn of a crew, its lane there, from 1. 0 if the turn never comes."""
    movements: Sequence[float]

    def __getitem__(self, task: Task) -> Times:
        return self.stints[task.index]

    def rows(self) -> Iterator[tuple[float, ...]]:
        yield from (times.packed() for times in self.stints)
        yield from ((seat,) for seats in self.seats.values() for seat in seats)
        yield from ((time,) for time in self.movements)

    @property
    def last_event(self) -> int:
        times = (time for times in self.stints for time in times[:4])
        return int(max((time for time in (*times, *self.movements) if time != NEVER), default=0))


def timetable_of(run: Run, roster: Roster) -> Timetable:
    slots = _slots(run)
    stints = [_times(run, stint, slots.get(stint.task, 0)) for stint in roster.stints]
    seats = {
        name: _lowest_free([stretch_of(work, stints) for work in turns])
        for name, turns in roster.turns.items()
    }
    return Timetable(stints, seats, [run.when(event) for event in roster.movements])


def stretch_of(work: Work, stints: Sequence[Times]) -> tuple[float, float]:
    times = stints[work.stint]
    return (times.cleaning, times.cleaned) if work.is_cleaning else (times.start, times.finish)


def difference(table: Timetable, base: Timetable | None = None) -> list[list[int | None]]:
    """A row for each that differs: how far on it is from the last, then what to add to each column.

    None stands for never, and a time that never comes in `base` counts as 0. Columns that stay as they are
    are left off the end. runs.js undoes this.
    """
    rows: list[list[int | None]] = []
    last, old_rows = 0, base.rows() if base else None
    for index, row in enumerate(table.rows()):
        before = next(old_rows) if old_rows else (0,) * len(row)
        if row != before:
            size = max(column for column, value in enumerate(row, 1) if value != before[column - 1])
            rows.append([index - last, *map(_change, before, row[:size])])
            last = index
    return rows


def _change(old: float, new: float) -> int | None:
    return None if new == NEVER else int(new - (0 if old == NEVER else old))


def _times(run: Run, stint: Stint, slot: int) -> Times:
    task, visit = stint
    start, finish = run.when(task.start), run.when(task.finish)
    room = leave = cleaning = cleaned = finish
    if visit:
        events = visit.has_room, visit.left, visit.cleaning_begins, visit.cleaned
        room, leave, cleaning, cleaned = map(run.when, events)
    exits = run.when(task.stay.exits) if slot and task.stay else 0
    due = min(finish, after(start, task.recipe_nominal, task.pace))
    pause = 0 if finish == NEVER else int(finish - start) - between(int(start), int(finish), task.pace)
    return Times(start, finish, leave, cleaned, slot, exits, due, room, cleaning, pause)


def _slots(run: Run) -> dict[Task, int]:
    """The model only counts a tank's batches, and puts a step without a unit nowhere."""
    network = run.windows.system.network
    groups: dict[object, dict[Task, tuple[float, float]]] = defaultdict(dict)
    for task in network.schedule.tasks.values():
        if stay := task.stay:
            groups[stay.store][task] = run.when(stay.visit.left), run.when(stay.exits)
        elif not task.visits:
            groups[task.step.recipe.name][task] = run.when(task.start), run.when(task.finish)
    return {
        task: slot if task.visits else max(slot, 1)
        for group in groups.values()
        for task, slot in zip(group, _lowest_free(list(group.values())), strict=True)
    }


def _lowest_free(stretches: Sequence[tuple[float, float]]) -> list[int]:
    """A place from 1 for each, so that none overlap. One that takes no time gets 0."""
    places = [0] * len(stretches)
    taken: list[tuple[float, int]] = []
    free: list[int] = []
    for index in sorted(range(len(stretches)), key=stretches.__getitem__):
        arrival, departure = stretches[index]
        if arrival < departure:
            while taken and taken[0][0] <= arrival:
                heapq.heappush(free, heapq.heappop(taken)[1])
            places[index] = heapq.heappop(free) if free else len(taken) + 1
            heapq.heappush(taken, (departure, places[index]))
    return places
