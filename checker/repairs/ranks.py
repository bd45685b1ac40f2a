"""What keeps each unit's order. A step's place goes by its rank, which for a `*` follows from others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from batchproof.checker.logic.times import first_reaching
from batchproof.checker.network.schedule import Schedule, Task


def neighbours(schedule: Schedule) -> Iterator[tuple[Task, Task, int]]:
    """Each step with the next in a unit, and by how much that must rank later. A tie goes by file order."""
    for queue in schedule.queues.values():
        ranked = [each.task for each in queue if each.task.step.entry != "phase" and each.task.began is None]
        for ahead, behind in pairwise(ranked):
            yield ahead, behind, int(ahead.index > behind.index)


def out_of_order(schedule: Schedule, starts: Sequence[int]) -> tuple[Task, int] | None:
    """The first step that these planned starts would put ahead of its place, with the rank that it needs."""
    ranks = list(starts)
    for task in schedule.tasks.values():
        if task.planned is None:
            ranks[task.index] = max(
                task.rank_behind(each, ranks[each.earlier.index]) for each in task.ranked_after
            )
    needs = ((behind, ranks[ahead.index] + gap) for ahead, behind, gap in neighbours(schedule))
    early = ((task, rank) for task, rank in needs if ranks[task.index] < rank)
    return min(early, key=lambda each: each[1], default=None)


def ways_to_rank(task: Task, rank: int) -> Iterator[tuple[Task, int]]:
    """It ranks so late just if one of these steps is planned for its time or later."""
    needs = {task: rank}
    while needs:
        task = max(needs, key=lambda each: each.index)
        rank = needs.pop(task)
        if task.planned is not None:
            yield task, rank
        for each in task.ranked_after:
            least = first_reaching(partial(task.rank_behind, each), rank)
            needs[each.earlier] = min(least, needs.get(each.earlier, least))


def anchor_of(task: Task) -> tuple[Task, int]:
    """Its batch's latest step so far with a planned start, and the least time from that start to its own."""
    lead = 0
    while task.planned is None:
        task, work, lag, _ = max(task.ranked_after, key=lambda each: each.earlier.rank + each.work + each.lag)
        lead += min(work, task.shortest) + lag
    return task, lead
