"""The words for times and steps that every explanation uses."""

from __future__ import annotations

from batchproof.checker.schedule import Schedule, Task
from batchproof.grammar import wording


def step(task: Task) -> str:
    return f'"{task.step.recipe.name}"'


def moment(schedule: Schedule, ticks: float) -> str:
    return wording.moment(schedule.plant, schedule.time(ticks))


def span(schedule: Schedule, ticks: float) -> str:
    return wording.span(schedule.plant, schedule.time(ticks))
