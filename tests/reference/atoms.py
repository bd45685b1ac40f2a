"""The truth of each atom in a settled state."""

import operator

from tests.reference.state import (
    HOLDING,
    RUNNING,
    all_done,
    has_finished,
    has_started,
    is_cleaning,
    is_running,
    resource_use,
    tank_contents,
    tasks_at,
)

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def is_true(order, state, atom):
    about, _, fact = atom.kind.partition(".")
    match about:
        case "true" | "false":
            return about == "true"
        case "done":
            return all_done(order, state)
        case "clock":
            return compare(state.now * order.plant.tick, atom)
        case "resource":
            return compare(resource_use(order, state, atom.subject), atom)
    reading = {"unit": of_unit, "tank": of_tank, "step": of_step, "batch": of_batch}[about]
    return reading(order, state, atom, fact)


def of_unit(order, state, atom, fact):
    unit = atom.subject

    def inside(*places):
        return [task for task in tasks_at(order, state, *places) if task.unit == unit]

    match fact:
        case "running":
            return bool(inside(RUNNING))
        case "holding":
            return bool(inside(HOLDING))
        case "cleaning":
            return is_cleaning(state, unit)
        case "idle":
            return not inside(RUNNING, HOLDING) and not is_cleaning(state, unit)
        case "overdue":
            timed = (task for task in order.queues[unit] if not task.star)
            return any(state.now >= task.planned and not has_started(state, task) for task in timed)
        case "has":
            return any(task.batch.name in atom.batches for task in inside(RUNNING, HOLDING))
    raise ValueError(f"unknown atom {atom.kind}")


def of_tank(order, state, atom, fact):
    tank = order.plant.tanks[atom.subject]
    contents = tank_contents(order, state, tank)
    return {
        "empty": not contents,
        "full": len(contents) == tank.slots,
        "count": compare(len(contents), atom),
        "has": any(task.batch.name in atom.batches for task in contents),
    }[fact]


def of_step(order, state, atom, fact):
    task = order.tasks[f"{atom.subject}.{atom.step}"]
    return {
        "pending": not has_started(state, task),
        "running": is_running(state, task),
        "finished": has_finished(state, task),
    }[fact]


def of_batch(order, state, atom, fact):
    row = order.rows[atom.subject]
    recipe = order.recipes[row]
    done = has_finished(state, recipe[-1])
    return {
        "waiting": has_started(state, recipe[0]) and state.positions[row].place != RUNNING and not done,
        "done": done,
    }[fact]


def compare(value, atom):
    return COMPARISONS[atom.comparison](value, atom.value)
