"""Says why a search found no plan that holds, and what would help."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from batchproof.checker.explain import phrases
from batchproof.checker.network.demands import Demand, RuleName
from batchproof.checker.network.schedule import Schedule, Task
from batchproof.checker.repairs.explain.deadlines import missed
from batchproof.checker.repairs.explain.obstacles import MOST_DETAILS, going_first, may_wait
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.results import Obstacle
from batchproof.checker.repairs.search import Overdue, Search
from batchproof.checker.repairs.solver import Runaway
from batchproof.checker.results import CheckResult, Finding
from batchproof.grammar.errors import Place
from batchproof.grammar.wording import listed

_WHAT_HELPS: dict[RuleName, str] = {
    "start": "a tolerance for the start of {}, or more of what it waits for",
    "wait": "a longer hold limit (`max wait`)",
    "link": "a greater lag",
    "shift": "longer hours",
    "capacity": "a larger unit",
    "down": "a downtime at another time",
    "resource": "a higher limit on {}",
    "shortage": "a later shipment, or more {} in stock",
    "overflow": "a later delivery, or a larger capacity for {}",
    "due": "a later due time",
    "deadlock": "more of what the batches wait for, such as a tank or another slot in one",
}


def in_the_way_of(search: Search) -> list[Obstacle]:
    """Why a search found no plan without a finding."""
    dead_end, schedule = search.dead_end, search.graph.schedule
    obstacles: list[Obstacle] = []
    if isinstance(dead_end, Runaway):
        obstacles += _runaway(search.graph, dead_end)
    elif isinstance(dead_end, list):
        is_sure = search.least is None  # The least solution was already too late.
        latest: dict[tuple[Demand, int], Overdue] = {}  # Of a batch's branches, the last to end counts.
        for each in dead_end:
            key = each.demand, each.limit.ticks
            latest[key] = max(latest.get(key, each), each, key=lambda overdue: overdue.finish)
        obstacles += (missed(search.graph, each, is_sure=is_sure) for each in latest.values())
    if not obstacles and search.unmended:
        obstacles.append(_left_over(schedule, search.unmended))
    if not search.mending:
        return obstacles or [_in_general(schedule, "start", None, "each start that moves puts back another")]
    names = listed(list(search.mending))
    detail, remedy = f"This comes of keeping {names} within the limit.", f"a higher limit on {names}"
    message = f"the steps that use {names} cannot all be kept apart"
    obstacles = obstacles or [_in_general(schedule, "resource", next(iter(search.mending)), message)]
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


def _runaway(graph: RetimingGraph, runaway: Runaway) -> Iterator[Obstacle]:
    schedule, cycle = graph.schedule, runaway.cycle
    ends = ((tail, head) for tail, head in zip(cycle, [*cycle[1:], *cycle[:1]], strict=True))
    owners = ((graph.reason(*edge), *map(graph.owner_of, edge)) for edge in ends)
    links = [
        (why, tail, head) for why, tail, head in owners if isinstance(tail, Task) and isinstance(head, Task)
    ]
    linked = [(tail, head) for reason, tail, head in links if reason == "link"]
    held = [head for reason, _, head in links if reason == "wait"]
    ranked = [tail for reason, tail, _ in links if reason == "rank"]
    queued = [(tail, head) for reason, tail, head in links if reason in ("after", "order")]
    details = [
        f"{phrases.batch(task)} {may_wait(schedule, task)} after {phrases.step(task)}." for task in held
    ]
    details += [
        f"{task.name} is a `*` step, which ranks right after its batch's previous step." for task in ranked
    ]
    details += [f"{tail.name} must start within its greatest lag after {head.name}." for tail, head in linked]
    calendars = {task.step.hours.calendar.name: None for _, task, _ in links if task.step.hours}
    details += [f"They keep to the hours of {listed(list(calendars))}."] if calendars else []
    hours = [f"longer hours in {name}" for name in calendars][:1]
    details += [f"{head.name} comes after {tail.name}." for tail, head in queued]
    swaps = [swap for tail, head in queued for swap in going_first(head, tail)]
    if held:
        task = min(held, key=lambda task: task.rank)
        is_uncertain = any(tail.shortest < tail.longest for _, tail, _ in links)
        takers = (taker for each in held for taker in each.takers)
        fixed = [taker.name for taker in takers if is_uncertain and taker.planned is not None]
        yield Obstacle(
            rule="wait",
            subject=task.name,
            message=f"{phrases.batch(task)} waits too long after {phrases.step(task)}, "
            "and starting it later puts back what it waits for",
            place=task.step.place,
            details=tuple(dict.fromkeys(details))[:MOST_DETAILS],
            remedies=(
                *swaps[:1],
                *(f"a `*` for the start of {name}" for name in fixed[:1]),
                f"a longer hold limit (`max wait`) after {phrases.step(task)}",
                *hours,
            ),
        )
    elif linked:
        later, earlier = linked[0]
        yield Obstacle(
            rule="link",
            subject=later.name,
            message=f"{later.name} starts too long after {earlier.name}, "
            "and starting that later puts it back too",
            place=later.step.place,
            details=tuple(dict.fromkeys(details))[:MOST_DETAILS],
            remedies=(*swaps[:1], f"a greater lag from {earlier.name} to {later.name}", *hours),
        )
    elif calendars and not ranked:
        task = next(task for _, task, _ in links if task.step.hours)
        yield Obstacle(
            rule="shift",
            subject=task.name,
            message=f"{task.name} runs into closed hours, on whichever day it is planned",
            place=task.step.place,
            details=tuple(dict.fromkeys(details))[:MOST_DETAILS],
            remedies=(*hours, *swaps[:1]),
        )
    elif ranked:
        yield Obstacle(
            rule="order",
            subject=ranked[0].name,
            message=f"the starts cannot move far enough and keep the order on {phrases.unit(ranked[0])}",
            place=ranked[0].step.place,
            details=tuple(dict.fromkeys(details))[:MOST_DETAILS],
            remedies=(f"a time in place of the `*` of {ranked[0].name}", *swaps[:1]),
        )


def _left_over(schedule: Schedule, finding: Finding) -> Obstacle:
    remedies = [_WHAT_HELPS[finding.rule].format(finding.subject)]
    if finding.rule == "wait":
        takers = schedule.tasks[finding.subject or ""].takers
        star = [f"a `*` for the start of {taker.name}" for taker in takers if taker.planned is not None]
        remedies = [*star, *remedies]
    return Obstacle(
        rule=finding.rule,
        subject=finding.subject,
        message=finding.message,
        place=finding.place,
        details=("This is left when the other faults before it are mended.",),
        remedies=(*remedies, "another order"),
        is_too_late=finding.rule in ("due", "shortage", "overflow"),
    )


def _in_general(schedule: Schedule, rule: RuleName, subject: str | None, message: str) -> Obstacle:
    place = schedule.plant.resources[subject].place if subject else Place(schedule.plant.file)
    return Obstacle(rule=rule, subject=subject, message=message, place=place, remedies=("another order",))
