"""Says what cannot be in time: a due batch, a fixed start, a shipment, or room for a delivery."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.checker.explain import phrases
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.explain.obstacles import MOST_DETAILS, going_first
from batchproof.checker.repairs.graph import BACKWARD, Node, RetimingGraph
from batchproof.checker.repairs.results import Obstacle
from batchproof.checker.repairs.search import Overdue
from batchproof.grammar.plant import Movement
from batchproof.grammar.wording import amount, listed


def missed(graph: RetimingGraph, overdue: Overdue, *, is_sure: bool) -> Obstacle:
    """Unless it `is_sure`, other faults were mended first, and might have been in other ways."""
    schedule, demand, owner = graph.schedule, overdue.demand, overdue.limit.awaited.owner
    due, soonest = (phrases.moment(schedule, time) for time in (overdue.limit.ticks, overdue.finish))
    case = "" if schedule.is_certain else " in the worst case"

    def only(verb: str) -> str:
        return f"cannot {verb} before {soonest}{case}" if is_sure else f"would {verb} only at {soonest}{case}"

    if isinstance(owner, Movement):
        load, place = f"{amount(owner.amount)} of {demand.subject}", owner.place
        if demand.name == "shortage":
            message = f"{load} is to be shipped at {due}, but {only('be in stock')}"
            remedies = [f"a shipment at {soonest} or later", f"more {demand.subject} in stock"]
        else:
            message = f"{load} is delivered at {due}, but {only('find room')}"
            remedies = [f"a delivery at {soonest} or later", f"a larger capacity for {demand.subject}"]
    elif owner.began is not None and demand.name == "start":
        message = f"{owner.name} would have had to start at {soonest} or later, and it began at {due}"
        place, remedies = owner.step.place, [*_easing_after(owner), "another order"]
    elif demand.name == "start":
        message, place = f"{owner.name} is fixed at {due}, but {only('start')}", owner.step.place
        remedies = [
            f"a start at {soonest} or later, or one that is not `fixed`",
            *list(going_first(owner))[:1],
        ]
    else:
        message, place = f"{phrases.batch(owner)} is due at {due}, but {only('be done')}", owner.batch.place
        route = schedule.routes[owner.batch.name]
        could_be_first = sum(task.nominal for task in route) <= overdue.limit.ticks
        swaps = [swap for task in route for swap in going_first(task)] if could_be_first else []
        remedies = [f"a due time of {soonest} or later", *swaps[:1]]
    return Obstacle(
        rule=demand.name,
        subject=demand.subject,
        message=message,
        place=place,
        details=tuple(_held_up_by(graph, overdue)),
        remedies=tuple(remedies),
        is_too_late=isinstance(owner, Movement) or demand.name != "start" or owner.began is None,
    )


def _easing_after(task: Task) -> Iterator[str]:
    """What ties later steps to one that has begun."""
    if task.step.max_wait is not None:
        yield f"a longer hold limit (`max wait`) after {phrases.step(task)}"
    for taker in task.takers:
        if taker.began is None:
            yield (
                f"a time in place of the `*` of {taker.name}"
                if taker.planned is None
                else f"a `*` for the start of {taker.name}"
            )


def _held_up_by(graph: RetimingGraph, overdue: Overdue) -> Iterator[str]:
    """The other steps on the longest path to it."""
    times, awaited = overdue.solution.times, overdue.limit.awaited
    terms = list(graph.terms(awaited, graph.layers[-1]))
    path: dict[Node, None] = {}
    owners: dict[Task | Movement, None] = {}
    while terms:
        # A start that was put back is as late as its cause, and the cause is another step.
        node, _ = max(
            terms, key=lambda term: (times[term[0]] + term[1], graph.owner_of(term[0]) not in owners)
        )
        path[node] = owners[graph.owner_of(node)] = None
        edges = graph.edges.pred[node].items() if node >= len(graph.tasks) else ()
        terms = [
            (tail, edge["lag"]) for tail, edge in edges if tail not in path and edge["reason"] not in BACKWARD
        ]
    if names := [each.name for each in owners if isinstance(each, Task) and each is not awaited.owner]:
        yield f"It is held up by {listed(names, MOST_DETAILS)}."
