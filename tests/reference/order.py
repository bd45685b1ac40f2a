"""What never changes during a run: each unit's order, who stays, and when a unit is needed.

All times here are whole ticks.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise

from batchproof.grammar.formula import Atom, parts
from batchproof.grammar.plant import Batch, Step, Tank

NEVER = math.inf


@dataclass(eq=False, repr=False, slots=True)
class Task:
    """One step of one batch, linked to its neighbours in the batch and in the unit."""

    step: Step
    batch: Batch
    row: int  # the batch's place in the file
    index: int  # the step's place in the recipe
    name: str
    unit: str
    tank: Tank | None
    star: bool
    planned: int  # for a `*` step, where it counts as planned
    shortest: int
    nominal: int
    longest: int
    max_wait: int | None
    next_in_batch: Task | None = None
    previous_in_unit: Task | None = None
    next_in_unit: Task | None = None
    requires: list[Task] = field(default_factory=list)
    cleaning_after: int = 0
    stays: bool = False
    storable_from: float = NEVER


def fits(batch, vessel):
    return batch.size is None or vessel.capacity is None or batch.size.value <= vessel.capacity.value


def last_clock(formula, tick):
    clocks = (part for part in parts(formula) if isinstance(part, Atom) and part.kind == "clock")
    return max((math.ceil(clock.value / tick) for clock in clocks), default=0)


class Order:
    """A plant's steps as tasks, by name, by batch and by unit."""

    def __init__(self, plant):
        self.plant = plant
        self.downtimes = {
            name: [(self.ticks(down.start), self.ticks(down.end)) for down in unit.downtimes]
            for name, unit in plant.units.items()
        }
        self.tolerance = self.ticks(plant.tolerance)
        self.due = [self.ticks(batch.due) for batch in plant.batches.values()]
        self.rows = {name: row for row, name in enumerate(plant.batches)}
        self.recipes = [self._recipe(batch) for batch in plant.batches.values()]
        self.tasks = {task.name: task for recipe in self.recipes for task in recipe}
        self.queues = {unit: self._queue(unit) for unit in plant.units}
        for requirement in plant.requirements:
            self.tasks[requirement.step].requires.append(self.tasks[requirement.after])
        for task in self.tasks.values():
            task.cleaning_after = self._cleaning_after(task)
            task.stays = self._stays(task)
            task.storable_from = self._storable_from(task)
        self.last_time_named = max(self._times_named())

    def ticks(self, time):
        if time is None:
            return None
        count, rest = divmod(time, self.plant.tick)
        if rest:
            raise ValueError(f"{time} is not a whole number of ticks of {self.plant.tick}")
        return count

    def is_down(self, unit, now):
        return any(start <= now < end for start, end in self.downtimes[unit])

    def _recipe(self, batch):
        tasks = []
        for index, step in enumerate(batch.steps):
            star = step.planned is None
            task = Task(
                step=step,
                batch=batch,
                row=self.rows[batch.name],
                index=index,
                name=step.name,
                unit=step.unit,
                tank=self.plant.tanks.get(self.plant.units[step.unit].tank),
                star=star,
                planned=tasks[-1].planned + tasks[-1].nominal if star else self.ticks(step.planned),
                shortest=self.ticks(step.recipe.shortest),
                nominal=self.ticks(step.recipe.nominal),
                longest=self.ticks(step.recipe.longest),
                max_wait=self.ticks(step.max_wait),
            )
            tasks.append(task)
        for before, after in pairwise(tasks):
            before.next_in_batch = after
        return tasks

    def _queue(self, unit):
        queue = [task for task in self.tasks.values() if task.unit == unit]
        queue.sort(key=lambda task: (task.planned, task.row, task.index))
        for before, after in pairwise(queue):
            before.next_in_unit, after.previous_in_unit = after, before
        return queue

    def _cleaning_after(self, task):
        after = task.next_in_unit
        if after is None or after is task.next_in_batch:
            return 0
        rule = self.plant.units[task.unit].cleaning_between(task.batch.product, after.batch.product)
        return self.ticks(rule.duration) if rule else 0

    def _stays(self, task):
        after = task.next_in_batch
        if after is None or after is not task.next_in_unit:
            return False
        return not any(task.planned < start < after.planned for start, _ in self.downtimes[task.unit])

    def _storable_from(self, task):
        """From when the unit's tank takes the finished batch, given a free slot."""
        if task.step.policy != "FIS" or task.next_in_batch is None or task.stays:
            return NEVER
        if not fits(task.batch, task.tank):
            return NEVER
        return 0 if len(task.tank.units) == 1 else self._unit_needed(task)

    def _unit_needed(self, task):
        after = task.next_in_unit
        if after is None:
            for_next_step = NEVER
        elif after.star:
            for_next_step = 0
        else:
            for_next_step = after.planned - task.cleaning_after
        shutdowns = [start for start, _ in self.downtimes[task.unit] if start > task.planned]
        return min([for_next_step, *shutdowns])

    def _times_named(self):
        """Every time that a move, a rule or an atom compares with the clock."""
        for task in self.tasks.values():
            yield task.planned + (self.tolerance or 0)
        for downtimes in self.downtimes.values():
            yield from (end for _, end in downtimes)
        yield from (due for due in self.due if due is not None)
        yield from (last_clock(check.formula, self.plant.tick) for check in self.plant.checks)
