"""The built-in rules, each as the subjects for which a settled state breaks it."""

from tests.reference.instant import age, awaited_tasks
from tests.reference.order import NEVER, fits
from tests.reference.state import (
    HOLDING,
    IN_TANK,
    OUTSIDE,
    RUNNING,
    has_finished,
    has_started,
    is_in_unit,
    resource_use,
    tank_contents,
    tasks_at,
    tasks_up_next,
)


def start(order, state):
    if order.tolerance is None:
        return
    for task in order.tasks.values():
        if not task.star and state.now >= task.planned + order.tolerance and not has_started(state, task):
            yield task.name


def wait(order, state):
    for task in tasks_at(order, state, HOLDING, IN_TANK, OUTSIDE):
        if task.max_wait is not None and age(state, task) >= task.max_wait:
            yield task.name


def capacity(order, state):
    for task in tasks_at(order, state, RUNNING, HOLDING):
        if not fits(task.batch, order.plant.units[task.unit]):
            yield task.name


def down(order, state):
    for task in tasks_at(order, state, RUNNING, HOLDING):
        if order.is_down(task.unit, state.now):
            yield task.name


def resource(order, state):
    for name, shared in order.plant.resources.items():
        if resource_use(order, state, name) > shared.limit.value:
            yield name


def due(order, state):
    for recipe, time in zip(order.recipes, order.due, strict=True):
        if time is not None and state.now >= time and not has_finished(state, recipe[-1]):
            yield recipe[-1].batch.name


def deadlock(order, state):
    """Some batches, none running and each at or past its next planned start, wait only on one another."""
    stuck = {
        task.row: awaited_batches(order, state, task)
        for task in tasks_up_next(order, state)
        if state.now >= task.planned and awaited_tasks(state, task)
    }
    while hopeful := [row for row, awaited in stuck.items() if not awaited <= stuck.keys()]:
        for row in hopeful:
            del stuck[row]
    if stuck:
        yield None


def awaited_batches(order, state, task):
    awaited = awaited_tasks(state, task)
    before = task.previous_in_unit
    if before in awaited and is_in_unit(state, before) and before.storable_from != NEVER:
        # The unit would also come free if any batch left its tank.
        awaited += tank_contents(order, state, before.tank)
    return {other.row for other in awaited}


RULES = {rule.__name__: rule for rule in (start, wait, capacity, down, resource, due, deadlock)}


def broken_rules(order, state):
    return [(name, subject) for name, rule in RULES.items() for subject in rule(order, state)]
