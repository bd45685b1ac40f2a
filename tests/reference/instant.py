"""One instant: steps finish, batches move, and the state is settled."""

from itertools import combinations

from tests.reference.state import (
    HOLDING,
    IN_TANK,
    OUTSIDE,
    RUNNING,
    Position,
    State,
    has_finished,
    has_left,
    is_cleaning,
    tank_contents,
    tasks_at,
    tasks_up_next,
)


def first_state(order):
    return settle(order, State(0, (Position(-1, OUTSIDE, 0),) * len(order.recipes), frozenset(), 0))


def next_states(order, state):
    """The settled states one tick later, one for each choice of the steps that finish."""
    state = pass_one_tick(order, state)
    running = tasks_at(order, state, RUNNING)
    undecided = [task for task in running if task.shortest <= age(state, task) < task.longest]
    too_early = [task for task in running if age(state, task) < task.shortest]
    limit = order.plant.max_overruns
    for running_on in subsets(undecided):
        overruns = state.overruns
        if limit is not None:
            overruns += sum(age(state, task) == task.nominal for task in running_on)
            if overruns > limit:
                continue
        finishing = [task for task in running if task not in too_early and task not in running_on]
        yield settle(order, finish(state._replace(overruns=overruns), finishing))


def next_state_given(order, state, durations):
    """The settled state one tick later, when each task takes the number of ticks given for it."""
    state = pass_one_tick(order, state)
    finishing = [task for task in tasks_at(order, state, RUNNING) if age(state, task) == durations[task]]
    return settle(order, finish(state, finishing))


def pass_one_tick(order, state):
    positions = list(state.positions)
    for row, (index, place, ticks) in enumerate(positions):
        if index >= 0 and (place == RUNNING or ticks < (order.recipes[row][index].max_wait or 0)):
            positions[row] = Position(index, place, ticks + 1)
    cleaning = frozenset((unit, left - 1) for unit, left in state.cleaning if left > 1)
    return State(state.now + 1, tuple(positions), cleaning, state.overruns)


def finish(state, tasks):
    for task in tasks:
        state = put(state, task, HOLDING, 0)
    return state


def settle(order, state):
    while moved := leave(order, state) or start(order, state) or store(order, state):
        state = moved
    return state


def leave(order, state):
    for task in tasks_at(order, state, HOLDING):
        if task.next_in_batch is None or (task.step.policy == "UIS" and not task.stays):
            return move_out(state, task, OUTSIDE)
    return None


def start(order, state):
    for task in tasks_up_next(order, state):
        if not waits_for_time(order, state, task) and not awaited_tasks(state, task):
            if state.positions[task.row].place == HOLDING:
                state = move_out(state, order.recipes[task.row][task.index - 1], OUTSIDE)
            return put(state, task, RUNNING, 0)
    return None


def waits_for_time(order, state, task):
    too_soon = order.is_down(task.unit, state.now) if task.star else state.now < task.planned
    before = task.previous_in_unit
    return too_soon or (before is not None and has_left(state, before) and is_cleaning(state, task.unit))


def awaited_tasks(state, task):
    """The steps that must still finish, or leave the unit, before a batch's next step can start."""
    awaited = [required for required in task.requires if not has_finished(state, required)]
    before = task.previous_in_unit
    # A batch that goes on in the same unit does not wait for itself to leave, whether or not it stays.
    if before and before.next_in_batch is not task and not has_left(state, before):
        awaited.append(before)
    return awaited


def store(order, state):
    rivals = [
        task
        for task in tasks_at(order, state, HOLDING)
        if state.now >= task.storable_from and len(tank_contents(order, state, task.tank)) < task.tank.slots
    ]
    return move_out(state, min(rivals, key=store_rank), IN_TANK) if rivals else None


def store_rank(task):
    """The unit needed earliest, then the next step planned latest, then file order."""
    return task.storable_from, -task.next_in_batch.planned, task.row


def move_out(state, task, place):
    if task.cleaning_after:
        state = state._replace(cleaning=state.cleaning | {(task.unit, task.cleaning_after)})
    return put(state, task, place, age(state, task))


def put(state, task, place, ticks):
    positions = list(state.positions)
    positions[task.row] = Position(task.index, place, ticks)
    return State(state.now, tuple(positions), state.cleaning, state.overruns)


def age(state, task):
    return state.positions[task.row].age


def subsets(items):
    for size in range(len(items) + 1):
        yield from combinations(items, size)
