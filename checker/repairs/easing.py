"""Brings the starts of a plan that holds forward one at a time, for as long as it still holds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from batchproof.checker.network.compiler.order import schedule_of
from batchproof.checker.network.schedule import Schedule
from batchproof.checker.repairs.judge import Judge
from batchproof.checker.repairs.plans import retimed, unit_orders
from batchproof.checker.results import CheckResult
from batchproof.grammar.plant import Plant

_WORK_OF_AN_ORDERED_STEP = 10


def eased(
    plant: Plant, least: Sequence[int], judge: Judge, allowance: int
) -> Iterator[tuple[CheckResult, list[int]]]:
    """Ever earlier plans that hold, with their starts in ticks. No start goes below `least`."""
    schedule = schedule_of(plant)
    starts, orders = _ranks(schedule), unit_orders(plant)
    most_work = judge.work + allowance
    planned = sorted((task for task in schedule.tasks.values() if task.planned), key=lambda task: task.rank)
    has_moved, grid = True, schedule.plan_tick
    while has_moved:
        has_moved = False
        for index in (task.index for task in planned):
            stride = grid  # It doubles while that works, as most starts cannot spare even a tick.
            while stride and starts[index] > least[index]:
                if judge.work > most_work:
                    return
                judge.work += _WORK_OF_AN_ORDERED_STEP * len(starts)
                trial = list(starts)
                trial[index] = max(least[index], starts[index] - stride)
                earlier = retimed(plant, trial)
                may_hold = unit_orders(earlier) == orders and not judge.at_a_glance(earlier)
                if may_hold and (result := judge(earlier)).verdict == "holds":
                    starts, stride, has_moved = _ranks(schedule_of(earlier)), 2 * stride, True
                    yield result, starts
                else:
                    stride = grid if stride > grid else 0


def _ranks(schedule: Schedule) -> list[int]:
    return [task.rank for task in schedule.tasks.values()]
