"""Says why retiming cannot help, and what would."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from batchproof.checker.explain import phrases
from batchproof.checker.explain.deadlocks import ring_message, waits_in_ring
from batchproof.checker.explain.past import out_of_turn
from batchproof.checker.explain.waits import Wait
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.compiler import network_of
from batchproof.checker.network.demands import Within
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Schedule, Task, fits
from batchproof.checker.repairs.explain.stocks import out_of_balance
from batchproof.checker.repairs.graph import tolerances_of
from batchproof.checker.repairs.results import Obstacle
from batchproof.checker.runs.simulator import play
from batchproof.checker.system.commands import System
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.wording import amount, span

MOST_DETAILS = 8


def whatever_the_times(system: System) -> list[Obstacle]:
    """What is wrong with every plan that has these unit orders."""
    schedule = system.schedule
    still_open = (task for task in schedule.tasks.values() if task.began in (None, schedule.now))
    tasks = sorted(still_open, key=lambda task: task.rank)
    of_step = (_too_large, _too_greedy, _too_long)
    return [
        *(list(out_of_balance(system.network)) or _deadlock(system)),
        *(each for task in tasks for find in of_step for each in find(system.network, task)),
        *_too_uncertain(system.network),
    ]


def _too_large(network: Network, task: Task) -> Iterator[Obstacle]:
    units, size = network.schedule.plant.units, task.size
    for visit in task.visits:
        capacity = units[visit.unit].capacity
        if not size or not capacity or fits(size, capacity):
            continue
        choices = task.step.recipe.choices if task.step.entry != "phase" else ()
        larger = [names for names in choices if all(fits(size, units[name].capacity) for name in names)]
        yield Obstacle(
            rule="capacity",
            subject=task.name,
            message=f"{phrases.batch(task)} ({amount(size)}) is too large for {phrases.unit(visit)} "
            f"({amount(capacity)})",
            place=task.step.place,
            remedies=(
                *(f"`on {' and '.join(map(quote, names))}` after this start" for names in larger[:1]),
                f"a smaller batch, of at most {amount(capacity)}",
                f"a larger unit, with a capacity of at least {amount(size)}",
            ),
        )


def _too_greedy(network: Network, task: Task) -> Iterator[Obstacle]:
    users = [(task.name, task.step.recipe.uses, task.step.recipe.place)]
    users += [
        (f"cleaning {phrases.unit(visit)} after {task.name}", visit.cleaning.uses, visit.cleaning.place)
        for visit in task.visits
        if visit.cleaning
    ]
    for user, uses, place in users:
        for name, use in uses.items():
            limit = network.schedule.plant.resources[name].limit
            if use.value > limit.value:
                yield Obstacle(
                    rule="resource",
                    subject=name,
                    message=f"{user} alone uses {amount(use)} of {name}, above its limit of {amount(limit)}",
                    place=place,
                    remedies=(f"a limit of at least {amount(use)}",),
                )


def _too_long(network: Network, task: Task) -> Iterator[Obstacle]:
    schedule, hours = network.schedule, task.step.hours
    if not hours or hours.clause != "fits" or (most := hours.calendar.longest_open) is None:
        return
    if schedule.time(task.longest) > most:
        name, longest = hours.calendar.name, phrases.span(schedule, task.longest)
        yield Obstacle(
            rule="shift",
            subject=task.name,
            message=f"{task.name} may take {longest}, but {name} is open for at most "
            f"{span(schedule.plant, most)} on end",
            place=task.step.recipe.place,
            remedies=(f"longer hours in {name}", "`starts in` or `works in`, in place of `fits in`"),
        )


def _too_uncertain(network: Network) -> Iterator[Obstacle]:
    """A planned start must suit both the shortest and the longest run of a step before it."""
    schedule, tolerances = network.schedule, tolerances_of(network)
    for demand, limit in ((each, shape) for each in network.demands for shape in each.shapes):
        if not (
            isinstance(limit, Within) and limit.since and limit.since.lasts and limit.awaited.kind == "start"
        ):
            continue
        task, onward = limit.since.task, limit.awaited.task
        spread = task.longest - task.shortest
        if onward not in tolerances or spread <= limit.ticks + tolerances[onward]:
            continue
        shortest, longest = (phrases.span(schedule, ticks) for ticks in (task.shortest, task.longest))
        if demand.name == "wait":
            what, rule = "hold limit", f"{may_wait(schedule, task)} after it"
        else:
            what, rule = (
                "greatest lag",
                f"{onward.name} must follow within {phrases.span(schedule, limit.ticks)}",
            )
        tolerance = f"a tolerance of at least {phrases.span(schedule, spread - limit.ticks)}"
        yield Obstacle(
            rule=demand.name,
            subject=demand.subject,
            message=f"{phrases.batch(task)} takes {shortest} to {longest} for {phrases.step(task)} and "
            f"{rule}, so no fixed start suits {phrases.step(onward)}",
            place=onward.step.place,
            remedies=(
                *(
                    [f"a `*` for the start of {onward.name}, so that it starts as soon as it can"]
                    if onward.sources or onward.step.links
                    else []
                ),
                f"a {what} of at least {phrases.span(schedule, spread - tolerances[onward])}",
                *([] if onward.step.fixed else [tolerance]),
            ),
        )


def may_wait(schedule: Schedule, task: Task) -> str:
    longest = task.step.max_wait
    return f"may wait only {span(schedule.plant, longest)}" if longest else "may not wait"


def _deadlock(system: System) -> Iterator[Obstacle]:
    """Timing decides a deadlock only through a shared tank, which at best serves each unit like its own."""
    schedule, run = system.schedule, play(system, {})
    if run.makespan != NEVER or play(System(network_of(system.plant, at_best=True)), {}).makespan != NEVER:
        return
    time = max(*run.windows.times(), *(event.due for event in system.network.events()))
    waits = waits_in_ring(run, time)
    aheads = (visit.ahead for wait in waits for visit in wait.task.visits if visit.ahead)
    blocking = [
        each.task
        for each in aheads
        if each.task.takers
        and run.when(each.has_room) < run.when(each.left) == NEVER
        and _may_be_stored(each.task)
    ]
    stocks = {name: None for wait in waits for name in (*wait.task.step.takes, *wait.task.step.gives)}
    yield Obstacle(
        rule="deadlock",
        subject=None,
        message=ring_message(waits),
        place=waits[0].task.step.place,
        details=tuple(f"{wait.text}." for wait in waits[:MOST_DETAILS]),
        remedies=(
            *list(_catching_up(schedule))[:1],
            *(_room_after(schedule, task) for task in blocking[:1]),
            *(f"more stock of {name}, or more room for it" for name in list(stocks)[:1]),
            *_other_order(waits),
        ),
    )


def _catching_up(schedule: Schedule) -> Iterator[str]:
    for queue in schedule.queues.values():
        for visit, behind in out_of_turn(queue):
            first, other = phrases.batch(visit.task), phrases.batch(behind.task)
            unit = phrases.unit(visit)
            yield f"swapping the starts of {first} and {other}, as {first} went first on {unit}"


def _may_be_stored(task: Task) -> bool:
    return len(task.visits) == 1 and all(taker.step.entry == "on" for taker in task.takers)


def _room_after(schedule: Schedule, task: Task) -> str:
    plant, size = schedule.plant, task.size
    name, batch = plant.units[task.unit].tank, phrases.batch(task)
    if name is None:
        unused = next(f"T{number}" for number in count(1) if f"T{number}" not in {*plant.tanks, *plant.units})
        statement = f"tank {unused} from {quote(task.unit)}"
        return f"a tank (`{statement}`) in which {batch} may wait after {phrases.step(task)}, under FIS"
    if task.step.policy != "FIS":
        return f"`then FIS` after {phrases.step(task)}, so that {batch} may wait in tank {name}"
    if size and not fits(size, plant.tanks[name].capacity):
        return f"a tank {name} that holds {amount(size)}"
    return f"another slot in tank {name}"


def _other_order(waits: Sequence[Wait]) -> Iterator[str]:
    swaps = (swap for wait in waits for swap in going_first(wait.task))
    yield next(swaps, "another order, with each batch's steps planned in the order of its recipe")
    if any(each.reason.kind == "require" for wait in waits for each in wait.task.opening.waits):
        yield "one `require` fewer"


def going_first(task: Task, before: Task | None = None) -> Iterator[str]:
    """The swaps with a step of another batch that is just ahead of it: that one, or any."""
    for visit in task.visits:
        ahead = visit.ahead and visit.ahead.task
        if (
            ahead
            and ahead.began is None
            and task.step.entry != "phase"
            and ahead.batch is not task.batch
            and before in (None, ahead)
        ):
            batches = f"{phrases.batch(task)} before {phrases.batch(ahead)}"
            yield f"another order, such as {batches} on {phrases.unit(visit)}"
