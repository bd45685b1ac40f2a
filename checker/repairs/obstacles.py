"""Says why retiming cannot help, and what would."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from batchproof.checker import phrases
from batchproof.checker.repairs.network import Network
from batchproof.checker.repairs.results import Obstacle
from batchproof.checker.repairs.search import Overdue, Search
from batchproof.checker.repairs.solver import Runaway
from batchproof.checker.results import CheckResult, Finding
from batchproof.checker.rings import Wait, waits_in_ring
from batchproof.checker.schedule import Schedule, Task, fits
from batchproof.checker.simulator import play
from batchproof.checker.system import System
from batchproof.checker.windows import NEVER
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import amount, listed
from batchproof.grammar.words import quote

_MOST_DETAILS = 8


def whatever_the_times(system: System) -> list[Obstacle]:
    """What is wrong with every plan that has these unit orders."""
    schedule = system.schedule
    tasks = sorted(schedule.tasks.values(), key=lambda task: task.rank)
    of_step = (_too_large, _too_greedy, _too_uncertain)
    return [
        *_deadlock(system),
        *(each for task in tasks for find in of_step for each in find(schedule, task)),
    ]


def in_the_way_of(search: Search, original: CheckResult) -> list[Obstacle]:
    """Why a search found no plan without a finding."""
    dead_end, schedule = search.dead_end, search.network.schedule
    if isinstance(dead_end, Runaway):
        obstacles = list(_runaway(search.network, dead_end))
    elif isinstance(dead_end, Finding):
        obstacles = [_left_over(dead_end)]
    else:
        obstacles = [
            _overdue(schedule, each, is_sure=search.is_proven and not search.mending)
            for each in dead_end or ()
        ]
    obstacles = obstacles or [_left_over(original.findings[0])]
    if not search.mending:
        return obstacles
    names = listed(list(search.mending))
    detail, remedy = f"This comes of keeping {names} within the limit.", f"a higher limit on {names}"
    return [
        replace(each, details=(*each.details, detail), remedies=(*each.remedies, remedy))
        for each in obstacles
    ]


def failed_checks(result: CheckResult) -> list[Obstacle]:
    return [
        Obstacle(
            rule="check",
            subject=check.name,
            message=f'check "{check.name}" fails, though no built-in rule is broken',
            place=check.place,
            details=("Only the built-in rules steer a repair.",),
            remedies=(
                "the same demand as a resource, a hold limit, a downtime or a `require`",
                "a change to the check",
            ),
        )
        for check in result.checks
        if check.verdict == "violated"
    ]


def _too_large(schedule: Schedule, task: Task) -> Iterator[Obstacle]:
    units, size = schedule.plant.units, task.batch.size
    capacity = units[task.unit].capacity
    if size and capacity and not fits(size, capacity):
        larger = [name for name in task.step.recipe.units if fits(size, units[name].capacity)]
        yield Obstacle(
            rule="capacity",
            subject=task.name,
            message=f"{phrases.batch(task)} ({amount(size)}) is too large for {phrases.unit(task)} "
            f"({amount(capacity)})",
            place=task.step.place,
            remedies=(
                *(f"`on {quote(name)}` after this start" for name in larger[:1]),
                f"a smaller batch, of at most {amount(capacity)}",
                f"a larger unit, with a capacity of at least {amount(size)}",
            ),
        )


def _too_greedy(schedule: Schedule, task: Task) -> Iterator[Obstacle]:
    for name, use in task.step.recipe.uses.items():
        limit = schedule.plant.resources[name].limit
        if use.value > limit.value:
            yield Obstacle(
                rule="resource",
                subject=name,
                message=f"{task.name} alone uses {amount(use)} of {name}, above its limit of {amount(limit)}",
                place=task.step.recipe.place,
                remedies=(f"a limit of at least {amount(use)}",),
            )


def _too_uncertain(schedule: Schedule, task: Task) -> Iterator[Obstacle]:
    tolerance, onward = schedule.plant.tolerance, task.next
    if onward is None or onward.planned is None or task.max_wait is None or tolerance is None:
        return
    spread = task.longest - task.shortest
    if spread > task.max_wait + schedule.ticks(tolerance):
        shortest, longest = (phrases.span(schedule, ticks) for ticks in (task.shortest, task.longest))
        yield Obstacle(
            rule="wait",
            subject=task.name,
            message=f"{phrases.batch(task)} takes {shortest} to {longest} for {phrases.step(task)} and "
            f"{_may_wait(schedule, task)}, so no fixed start suits {phrases.step(onward)}",
            place=onward.step.place,
            remedies=(
                f"a `*` for the start of {onward.name}, so that it starts as soon as it can",
                f"a hold limit of at least {phrases.span(schedule, spread - schedule.ticks(tolerance))}",
                f"a tolerance of at least {phrases.span(schedule, spread - task.max_wait)}",
            ),
        )


def _may_wait(schedule: Schedule, task: Task) -> str:
    return (
        f"may wait only {phrases.span(schedule, task.max_wait)} after it"
        if task.max_wait
        else "may not wait after it"
    )


def _deadlock(system: System) -> Iterator[Obstacle]:
    """Timing decides a deadlock only through a shared tank, which at best serves each unit like its own."""
    schedule, run = system.schedule, play(system, {})
    if run.makespan != NEVER or play(System(_with_own_tanks(system.plant)), {}).makespan != NEVER:
        return
    time = max(*run.windows.times(), *(task.rank for task in schedule.tasks.values()))
    waits = waits_in_ring(run, time)
    batches = listed([phrases.batch(wait.task) for wait in waits])
    if len(waits) == 1:
        message = f"deadlock: {batches} is in its own way"
    elif all(wait.is_for_room for wait in waits):
        message = f"deadlock: {batches} must swap units (a cross-transfer)"
    else:
        message = f"deadlock: {batches} wait on one another"
    blocking = [
        ahead
        for wait in waits
        if (ahead := wait.task.ahead)
        and run.when(system.finished(ahead)) < run.when(system.left(ahead)) == NEVER
    ]
    yield Obstacle(
        rule="deadlock",
        subject=None,
        message=message,
        place=waits[0].task.step.place,
        details=tuple(f"{wait.text}." for wait in waits[:_MOST_DETAILS]),
        remedies=(*(_room_after(schedule, task) for task in blocking[:1]), *_other_order(waits)),
    )


def _with_own_tanks(plant: Plant) -> Plant:
    tanks = {
        unit: replace(tank, name=unit, units=(unit,)) for tank in plant.tanks.values() for unit in tank.units
    }
    units = {name: replace(unit, tank=unit.tank and name) for name, unit in plant.units.items()}
    return replace(plant, tanks=tanks, units=units)


def _room_after(schedule: Schedule, task: Task) -> str:
    plant, size = schedule.plant, task.batch.size
    name, batch = plant.units[task.unit].tank, phrases.batch(task)
    if name is None:
        unused = next(f"T{number}" for number in count(1) if f"T{number}" not in {*plant.tanks, *plant.units})
        return f"a tank in which {batch} may wait after {phrases.step(task)}: `tank {unused} from {quote(task.unit)}`"
    if task.step.policy != "FIS":
        return f"`then FIS` after {phrases.step(task)}, so that {batch} may wait in tank {name}"
    if size and not fits(size, plant.tanks[name].capacity):
        return f"a tank {name} that holds {amount(size)}"
    return f"another slot in tank {name}"


def _other_order(waits: Sequence[Wait]) -> Iterator[str]:
    for task in (wait.task for wait in waits):
        if task.ahead and task.ahead.batch is not task.batch:
            yield _going_first(task, task.ahead)
            break
    else:
        yield "another order, with each batch's steps planned in the order of its recipe"
    if any(wait.task.requires for wait in waits):
        yield "one `require` fewer"


def _going_first(task: Task, ahead: Task) -> str:
    return (
        f"another order, such as {phrases.batch(task)} before {phrases.batch(ahead)} on {phrases.unit(task)}"
    )


def _runaway(network: Network, runaway: Runaway) -> Iterator[Obstacle]:
    schedule, cycle = network.schedule, runaway.cycle
    links = [
        (
            network.graph.get_edge_data(tail, head, {}).get("reason"),
            network.task_of(tail),
            network.task_of(head),
        )
        for tail, head in zip(cycle, [*cycle[1:], *cycle[:1]], strict=True)
    ]
    held = [head for reason, _, head in links if reason == "wait"]
    ranked = [tail for reason, tail, _ in links if reason == "rank"]
    queued = [(tail, head) for reason, tail, head in links if reason in ("after", "order")]
    details = [f"{task.name} {_may_wait(schedule, task)}." for task in held]
    details += [
        f"{task.name} is a `*` step, which ranks right after its batch's previous step." for task in ranked
    ]
    details += [f"{head.name} comes after {tail.name}." for tail, head in queued]
    swaps = [
        _going_first(head, tail)
        for tail, head in queued
        if head.ahead is tail and head.batch is not tail.batch
    ]
    if held:
        task = min(held, key=lambda task: task.rank)
        is_uncertain = any(tail.shortest < tail.longest for _, tail, _ in links)
        fixed = [
            each.next.name for each in held if is_uncertain and each.next and each.next.planned is not None
        ]
        yield Obstacle(
            rule="wait",
            subject=task.name,
            message=f"{phrases.batch(task)} waits too long after {phrases.step(task)} on {phrases.unit(task)}, "
            "and starting it later puts back what it waits for",
            place=task.step.place,
            details=tuple(dict.fromkeys(details))[:_MOST_DETAILS],
            remedies=(
                *swaps[:1],
                *(f"a `*` for the start of {name}" for name in fixed[:1]),
                f"a longer hold limit after {phrases.step(task)}",
            ),
        )
    elif ranked:
        yield Obstacle(
            rule="order",
            subject=ranked[0].name,
            message=f"the starts cannot move far enough without changing the order on {phrases.unit(ranked[0])}",
            place=ranked[0].step.place,
            details=tuple(dict.fromkeys(details))[:_MOST_DETAILS],
            remedies=(f"a time in place of the `*` of {ranked[0].name}", *swaps[:1]),
        )


def _overdue(schedule: Schedule, overdue: Overdue, *, is_sure: bool) -> Obstacle:
    last, due = overdue.last, schedule.ticks(overdue.last.batch.due or 0 * schedule.plant.tick)
    batch, finish = phrases.batch(last), phrases.moment(schedule, overdue.finish)
    case = "" if schedule.is_certain else " in the worst case"
    how = f"cannot be done before {finish}{case}" if is_sure else f"would be done only at {finish}{case}"
    route = schedule.routes[last.batch.name]
    behind = [(task, task.ahead) for task in route if task.ahead and task.ahead.batch is not task.batch]
    could_be_first = sum(task.nominal for task in route) <= due
    return Obstacle(
        rule="due",
        subject=last.batch.name,
        message=f"{batch} is due at {phrases.moment(schedule, due)}, but {how}",
        place=last.batch.place,
        remedies=(
            f"a due time of {finish} or later",
            *(_going_first(*pair) for pair in behind[:could_be_first]),
        ),
    )


def _left_over(finding: Finding) -> Obstacle:
    remedies = {
        "wait": ("a `*` for the next start", "a longer hold limit", "another order"),
        "due": ("a later due time", "another order"),
    }
    return Obstacle(
        rule=finding.rule,
        subject=finding.subject,
        message=finding.message,
        place=finding.place,
        remedies=remedies.get(finding.rule, ("another order", "a tank, or another slot in one")),
    )
