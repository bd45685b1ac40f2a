"""`plan`: chooses units, order and starts, has the checker prove them, and puts them into the user's file."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, get_args

from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.plans.orders import Orders
from batchproof.checker.plans.proving import Trial, prove
from batchproof.checker.plans.results import Objective, PlanResult
from batchproof.checker.runs.simulator import play
from batchproof.checker.unbegun import plant_or_blank
from batchproof.checker.verify import Source, as_plant, system_of
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.rewriting.document import Document
from batchproof.grammar.sources import open_plant
from batchproof.grammar.wording import span

if TYPE_CHECKING:
    from batchproof.checker.plans.search import Search

_DEFAULT_SECONDS = 30.0
_LEAST_SECONDS_TO_SAVE = 5.0


def plan(
    plant: Source,
    *,
    objective: Objective = "makespan",
    seed: int = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> PlanResult:
    """Choose each step's units and start, so that the schedule holds and ends as soon as it can.

    Args:
        plant: A Plant, or the path of a Gantt table or a .sched file, whose batch lines need no starts.
            No file is written.
        objective: "makespan" minimises the worst makespan and keeps every due time. "lateness" minimises
            the total by which batches may miss their due times.
        seed: Another one sends the search another way.
        time_limit: Seconds, reading included; 30 by default.
        memory_limit: Megabytes of the whole process; by default, what it has and 80% of what is free.
        progress: Called now and then with a line of text.

    Returns:
        The best plan that the checker has proved, and for a path the new file as `content`. A limit or
        Ctrl-C ends the search and keeps that plan. If no plan holds, `clash` says which demands conflict.

    Raises:
        InputError: The file or an argument cannot be used, there are no batches, or OR-Tools is missing.
    """
    if objective not in get_args(Objective):
        raise InputError(f"no objective {objective!r}; use makespan or lateness")
    if find_spec("ortools") is None:
        hint = 'install it with: python -m pip install "batchproof[plan]", or in a checkout ".[plan]"'
        raise InputError(Problem("planning needs OR-Tools, which is not installed", hint=hint))
    from batchproof.checker.plans.search import Search  # Before the clock starts, as it takes a second.

    limits = Limits(_DEFAULT_SECONDS if time_limit is None else time_limit, memory_limit, progress)
    limits.activity = lambda: "reading the orders"
    result, search = PlanResult(original=plant_or_blank(plant), objective=objective), None
    try:
        plant, document = limits.watch(partial(_opened, plant, objective))
        result = replace(result, original=plant)
        search = Search(limits.watch(partial(Orders, plant)), objective, seed, limits)
        search.run()
        if not search.is_over:
            raise limits.out_of_time()
    except LimitReached as limit:
        result = replace(result, stopped=str(limit))
    except KeyboardInterrupt:
        if not (search and search.record.best):
            raise
        result = replace(result, stopped="it was interrupted")
    return _concluded(result, search, document) if search else result


def _opened(source: Source, objective: Objective) -> tuple[Plant, Document | None]:
    if isinstance(source, str | os.PathLike):
        plant, data, overrides = open_plant(source, for_planning=True)
        document = Document(plant.file, data, overrides)
    else:
        plant, document = as_plant(source), None
    if plant.actuals:
        hint = "`repair` finds new starts for what is left"
        raise InputError(Problem("`plan` cannot plan around actual times", Place(plant.file), hint))
    if not plant.batches:
        hint = "add the orders as batch lines, such as `batch A of A repeat 3`"
        raise InputError(Problem("there are no batches to plan", Place(plant.file), hint))
    if objective == "lateness" and all(batch.due is None for batch in plant.batches.values()):
        hint = "add `due` to a batch line, or a `deadline`"
        raise InputError(Problem("no batch has a due time, so none can be late", Place(plant.file), hint))
    return plant, document


def _concluded(result: PlanResult, search: Search, document: Document | None) -> PlanResult:
    if search.refuted:
        from batchproof.checker.plans.clash import clash_in

        clash = clash_in(search.refuted, search.seed, search.limits)
        return replace(result, verdict="violated", is_proven=True, clash=clash)
    bound = search.orders.schedule.time(search.bound)
    if search.record.best is None:
        return replace(result, lower_bound=bound, last_failure=search.record.last_failure)
    trial = search.record.best
    if document:
        result, trial = _saved(result, trial, document, search.limits)
    cost, worst = trial.cost(result.objective)
    system = system_of(trial.proof.plant)
    return replace(
        result,
        verdict="holds" if not trial.late else "violated" if bound else "unknown",
        plant=trial.plant,
        proof=trial.proof,
        nominal=system.schedule.time(play(system, {}).makespan),
        worst=worst,
        late=trial.late,
        lower_bound=bound,
        is_proven=cost == bound,
    )


def _saved(result: PlanResult, trial: Trial, document: Document, limits: Limits) -> tuple[PlanResult, Trial]:
    """The new file is read back, so that what is proved is what is saved."""
    document, tick = document.with_plan_of(trial.plant), trial.plant.tick
    saved, notes = document.plant(), []
    if saved.tick != tick:  # A check may count ticks, or ask for a run between them.
        seconds = max(limits.seconds_left(), _LEAST_SECONDS_TO_SAVE) + 4 * trial.proof.stats.seconds
        again = prove(saved, result.objective, Limits(), seconds)
        if again.is_proved and again.cost(result.objective) <= trial.cost(result.objective):
            trial = again
        else:
            document = document.with_statement(f"tick {span(saved, tick)}")
            saved = document.plant()
            notes.append(
                f"The new times would change the default tick, so `tick {span(saved, tick)}` is added."
            )
    if _as_run(saved) != _as_run(trial.plant):
        raise AssertionError("the new file does not read as the plan that was proved")
    if result.original.sequence:
        notes.append("Batch lines take the place of the `sequence`.")
    trial = replace(
        trial, plant=saved, proof=trial.proof if trial.late else replace(trial.proof, plant=saved)
    )
    return replace(result, content=document.data, notes=tuple(notes)), trial


def _as_run(plant: Plant) -> list[tuple[str | Fraction | tuple[str, ...] | None, ...]]:
    return [
        (step.name, step.units, step.planned, step.recipe.shortest, step.recipe.nominal, step.recipe.longest)
        for batch in plant.batches.values()
        for step in batch.steps
    ]
