"""Plans that are quick to make and may well hold. They prove nothing, but give the search one to beat."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from batchproof.checker.logic.times import NEVER
from batchproof.checker.repairs.constraints import for_plans_like
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.plans import retimed
from batchproof.checker.repairs.pushes import ranked_from
from batchproof.checker.repairs.ranks import out_of_order
from batchproof.checker.repairs.solver import Runaway, Solution, Solver
from batchproof.checker.runs.simulator import play
from batchproof.checker.verify import system_of
from batchproof.grammar.plant import Plant

_MOST_ROUNDS = 3


def keeping_turns(
    plant: Plant, floors: Sequence[int], poll: Callable[[], None], *, punctual: bool
) -> Iterator[tuple[RetimingGraph, Solution]]:
    """The least plan with the turns that this one takes. It may take others, so the same is done with it."""
    for _ in range(_MOST_ROUNDS):
        system = system_of(plant)
        tasks = system.schedule.tasks.values()
        may_all_overrun = system.schedule.overrun_limit is None
        run = play(system, {task: task.longest for task in tasks} if may_all_overrun else {})
        if any(run.when(event) == NEVER for event in system.network.events()):
            return
        graph = for_plans_like(run, punctual=punctual)
        solution = in_order(solver := Solver(graph, poll), solver.least(floors))
        if solution is None:
            return
        yield graph, solution
        if all(task.planned in (None, solution.times[graph.plan(task)]) for task in tasks):
            return
        plant = retimed(plant, solution.times[: len(tasks)])


def in_order(solver: Solver, plan: Solution | Runaway) -> Solution | None:
    """With the starts moved on that leave a `*` step ranking ahead of its place. No fixed one moves."""
    graph = solver.graph
    fixed = [task for task in graph.tasks if task.is_fixed]
    for _ in range(_MOST_ROUNDS * len(graph.tasks)):
        if isinstance(plan, Runaway) or any(plan.times[graph.plan(task)] > task.rank for task in fixed):
            break
        if (early := out_of_order(graph.schedule, plan.times[: len(graph.tasks)])) is None:
            return plan
        plan = solver.pushed(plan, ranked_from(graph, *early).remedies[0])
    return None
