"""Levels the resources in one pass through time, as a foreman would: a step that finds too little waits.

This proves nothing. It gives the search a good plan to beat where there are too many peaks to branch on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.peaks import scaled_uses
from batchproof.checker.repairs.pushes import Remedy
from batchproof.checker.repairs.ranks import anchor_of
from batchproof.checker.repairs.solver import Push, Runaway, Solution, Solver

_MOST_WORK = 2_000_000  # Steps looked at and rises of a node, for all the rules together.
_MOST_ROUNDS_FOR_A_STEP = 12

Priority = Callable[[Task], tuple[int, int]]
"""Of the steps that would start together, the lowest goes first."""
Chains = Mapping[Task, Task]
"""For each step, the first of some steps of its batch that run one after another."""


class _User(NamedTuple):
    """A step that may have started, and its latest finish."""

    finish: int
    task: Task


def levelled(graph: RetimingGraph, root: Solution, poll: Callable[[], None]) -> Iterator[Solution]:
    """A plan for each rule of priority that gives one. None if there is nothing to level."""
    resources = scaled_uses(graph).values()
    if not resources:
        return
    solver, users = Solver(graph, poll), sum(len(uses) for _, uses in resources)
    chains, looked_at = _chains(graph), 0
    for priority in _priorities(graph, root):
        plan: Solution | Runaway = root
        for _ in range(_MOST_ROUNDS_FOR_A_STEP * users):
            poll()
            looked_at += users
            if isinstance(plan, Runaway) or looked_at + solver.rises > _MOST_WORK:
                break
            queues = [_first_queue(graph, plan, priority, chains, *each) for each in resources]
            if not any(queues):
                if plan is root:
                    return
                yield plan
                break
            plan = solver.pushed(plan, min(filter(None, queues), key=lambda queue: queue[0])[1])


def _priorities(graph: RetimingGraph, root: Solution) -> Iterator[Priority]:
    """First come, first served; batches that are under way first; the shortest step first."""

    def came(task: Task) -> int:
        return root.times[graph.plan(task)]

    yield lambda task: (came(task), 0)
    yield lambda task: (came(graph.schedule.routes[task.batch.name][0]), task.index)
    yield lambda task: (task.longest, came(task))


def _first_queue(
    graph: RetimingGraph,
    plan: Solution,
    priority: Priority,
    chains: Chains,
    limit: int,
    uses: Mapping[Task, int],
) -> tuple[int, Remedy] | None:
    """The first time at which steps may find too little, and their wait until another has finished."""
    times, quickest, slowest = plan.times, graph.layers[0], graph.layers[-1]
    starting: dict[int, list[Task]] = {}
    for task in uses:
        starting.setdefault(times[graph.node(task.start, quickest)], []).append(task)
    active: list[_User] = []
    for now in sorted(starting):
        active = [each for each in active if each.finish > now]
        waits: Remedy = []
        for task in sorted(starting[now], key=lambda task: (not task.is_fixed, priority(task))):
            rivals = [each for each in active if _may_meet(each.task, task, chains)]
            if rivals and task.began is None and _most_use(rivals, uses, chains) + uses[task] > limit:
                anchor, lead = anchor_of(task)
                waits.append(Push(None, graph.plan(anchor), min(each.finish for each in rivals) - lead))
            else:
                active.append(_User(graph.time(task.finish, slowest, times), task))
        if waits:
            return now, waits
    return None


def _chains(graph: RetimingGraph) -> Chains:
    chains: dict[Task, Task] = {}
    for task in graph.tasks:
        chains[task] = next((chains[each] for each in task.sources if each.takers[0] is task), task)
    return chains


def _may_meet(one: Task, other: Task, chains: Chains) -> bool:
    return one.start.variable is not other.start.variable and chains[one] is not chains[other]


def _most_use(users: list[_User], uses: Mapping[Task, int], chains: Chains) -> int:
    """A lane runs one step at a time, and so does a chain."""
    by_lane: Counter[int] = Counter()
    by_chain: Counter[Task] = Counter()
    for _, task in users:
        lane = task.start.variable.index
        by_lane[lane] = max(by_lane[lane], uses[task])
        by_chain[chains[task]] = max(by_chain[chains[task]], uses[task])
    return min(by_lane.total(), by_chain.total())
