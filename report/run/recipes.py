"""A step as its recipe has it. Actuals replace the durations and the pace of a task that has begun."""

from __future__ import annotations

from batchproof.checker.logic.times import after
from batchproof.checker.network.schedule import Schedule, Task


def range_of(schedule: Schedule, task: Task) -> tuple[int, int]:
    """What it may still take; once it has finished, what it was allowed."""
    if task.ended is None and not task.is_open_ended:
        return task.shortest, task.longest
    return schedule.ticks(task.step.recipe.shortest), schedule.ticks(task.step.recipe.longest)


def planned_end(schedule: Schedule, task: Task, start: int) -> int:
    nominal = task.recipe_nominal
    _, pace = schedule.shifts_of(task.step.hours, nominal)
    return int(after(start, nominal, pace))
