"""The state of a plant at one tick, and the plain questions that can be asked of it."""

from typing import NamedTuple

RUNNING, HOLDING, IN_TANK, OUTSIDE = "running", "holding", "in tank", "outside"


class Position(NamedTuple):
    """Where one batch is."""

    index: int  # of the last step that started; -1 before the first
    place: str
    age: int  # ticks that the step has run, or ticks since it finished (counted up to its `max wait`)


class State(NamedTuple):
    now: int
    positions: tuple[Position, ...]  # in file order
    cleaning: frozenset[tuple[str, int]]  # each unit being cleaned, with the ticks still to go
    overruns: int  # counted only under `max overruns`


def has_started(state, task):
    return state.positions[task.row].index >= task.index


def is_running(state, task):
    index, place, _ = state.positions[task.row]
    return index == task.index and place == RUNNING


def is_in_unit(state, task):
    index, place, _ = state.positions[task.row]
    return index == task.index and place in (RUNNING, HOLDING)


def has_finished(state, task):
    return has_started(state, task) and not is_running(state, task)


def has_left(state, task):
    return has_started(state, task) and not is_in_unit(state, task)


def is_cleaning(state, unit):
    return any(name == unit for name, _ in state.cleaning)


def tasks_at(order, state, *places):
    """The last step started by each batch that is in one of these places."""
    return [
        recipe[index]
        for recipe, (index, place, _) in zip(order.recipes, state.positions, strict=True)
        if place in places and index >= 0
    ]


def tasks_up_next(order, state):
    """The next step of each batch that has one and is not running."""
    return [
        recipe[index + 1]
        for recipe, (index, place, _) in zip(order.recipes, state.positions, strict=True)
        if place != RUNNING and index + 1 < len(recipe)
    ]


def tank_contents(order, state, tank):
    return [task for task in tasks_at(order, state, IN_TANK) if task.tank is tank]


def resource_use(order, state, resource):
    uses = (task.step.recipe.uses for task in tasks_at(order, state, RUNNING))
    return sum(amounts[resource].value for amounts in uses if resource in amounts)


def all_done(order, state):
    return all(has_finished(state, recipe[-1]) for recipe in order.recipes)
