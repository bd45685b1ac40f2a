"""Ranks the steps, and puts each unit's steps in order."""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.schedule import Lead, Schedule, Task, Visit
from batchproof.grammar.plant import SECONDS, Actuals, Batch, Plant, Step, finished_steps

_MOST_OVERLAP = Fraction(2, 100)
_MOST_OVERLAP_IN_SECONDS = 300


def schedule_of(plant: Plant) -> Schedule:
    schedule = Schedule(plant, queues={name: [] for name in plant.units})
    ticks = schedule.ticks
    for name, unit in plant.units.items():
        schedule.downtimes[name] = sorted((ticks(down.start), ticks(down.end)) for down in unit.downtimes)
    for name, batch in plant.batches.items():
        schedule.routes[name] = [_add_task(schedule, batch, step) for step in batch.steps]
    tasks = schedule.tasks.values()
    if plant.actuals:
        _note_actuals(schedule, plant.actuals)
    # What has begun is first in its unit, whatever was planned.
    for task in sorted(tasks, key=lambda task: (NEVER if task.began is None else task.began, task.rank)):
        if task.step.entry != "phase":
            _enqueue(schedule, task)
    for queue in schedule.queues.values():
        for ahead, behind in pairwise(queue):
            ahead.behind, behind.ahead = behind, ahead
    if plant.actuals:
        _close_small_overlaps(schedule)
    schedule.sum_up_ranges()
    return schedule


def least_wait(schedule: Schedule, source: Task, taker: Task) -> int:
    wait = schedule.plant.least_wait(source.step, taker.step)
    return schedule.ticks(wait) if wait else 0


def _note_actuals(schedule: Schedule, actuals: Actuals) -> None:
    schedule.now = schedule.ticks(actuals.now)
    finished = finished_steps(actuals)
    for name, actual in actuals.steps.items():
        task = schedule.tasks[name]
        task.began = schedule.ticks(actual.start)
        if actual.end is not None and name in finished:
            task.ended = schedule.ticks(actual.end)
    for unit, down in actuals.upkeep:
        insort(schedule.downtimes[unit], (schedule.ticks(down.start), schedule.ticks(down.end)))


def _close_small_overlaps(schedule: Schedule) -> None:
    """A log's clocks differ a little. A step that seems just to outlast the next one's start ended then."""
    most = _MOST_OVERLAP_IN_SECONDS / (schedule.plant.tick * SECONDS[schedule.plant.time_unit])
    for task in schedule.tasks.values():
        later = (*task.takers, *(visit.behind.task for visit in task.visits if visit.behind))
        first = min((each.began for each in later if each.began is not None), default=None)
        if task.began is None or task.ended is None or first is None:
            continue
        if 0 < task.ended - first <= min(most, (task.ended - task.began) * _MOST_OVERLAP):
            task.ended = first


def _add_task(schedule: Schedule, batch: Batch, step: Step) -> Task:
    ticks, nominal = schedule.ticks, schedule.ticks(step.recipe.nominal)
    task = Task(
        name=step.name,
        step=step,
        batch=batch,
        index=len(schedule.tasks),
        planned=None if step.planned is None else ticks(step.planned),
        shortest=ticks(step.recipe.shortest),
        nominal=nominal,
        longest=nominal if schedule.plant.max_overruns == 0 else ticks(step.recipe.longest),
        uncounted=nominal,
        recipe_nominal=nominal,
        sources=tuple(map(schedule.tasks.__getitem__, step.sources)),
    )
    task.visits = tuple(Visit(task, unit) for unit in step.units)
    task.may_begin, task.pace = schedule.shifts_of(step.hours, nominal)
    for source in task.sources:
        source.takers += (task,)
    if task.planned is None:
        _rank(schedule, task)
    else:
        task.rank = task.planned
    schedule.tasks[task.name] = task
    return task


def _rank(schedule: Schedule, task: Task) -> None:
    task.ranked_after = tuple(_leads(schedule, task))
    task.rank = max(task.rank_behind(lead, lead.earlier.rank) for lead in task.ranked_after)


def _leads(schedule: Schedule, task: Task) -> Iterator[Lead]:
    for source in task.sources:
        yield Lead(source, source.nominal, least_wait(schedule, source, task), source.pace)
    for link in task.step.links:
        earlier = schedule.tasks[link.after]
        yield Lead(earlier, 0 if link.of_start else earlier.nominal, schedule.ticks(link.least), earlier.pace)


def _enqueue(schedule: Schedule, task: Task) -> None:
    """A phase directly follows its first source."""
    following: Task | None = task
    while following:
        task = following
        for visit in task.visits:
            visit.position = len(schedule.queues[visit.unit])
            schedule.queues[visit.unit].append(visit)
        following = None
        for taker in task.takers:
            if taker.step.entry == "phase" and taker.sources[0] is task:
                following = taker
