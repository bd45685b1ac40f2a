"""`repair`: finds new planned starts, has the checker prove them, and puts them into the user's file."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from batchproof.checker.explain.past import past_of
from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.logic.times import NEVER
from batchproof.checker.repairs.explain.dead_ends import failed_checks
from batchproof.checker.repairs.explain.obstacles import whatever_the_times
from batchproof.checker.repairs.judge import Judge
from batchproof.checker.repairs.planner import Outcome, Planner
from batchproof.checker.repairs.plans import moves_between, steps_of, unit_orders
from batchproof.checker.repairs.results import Makespans, RepairResult
from batchproof.checker.results import CheckResult
from batchproof.checker.runs.bounds import Bounds
from batchproof.checker.runs.simulator import play
from batchproof.checker.unbegun import plant_or_blank
from batchproof.checker.verify import MOST_FINDINGS, Source, as_plant, system_of
from batchproof.grammar.plant import Plant
from batchproof.grammar.rewriting.document import Document
from batchproof.grammar.sources import open_plant
from batchproof.grammar.wording import span


def repair(
    plant: Source,
    *,
    tighten: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> RepairResult:
    """Move planned starts later, keeping each unit's order, until the schedule holds.

    Args:
        plant: A Plant, or the path of a .sched file or a Gantt table. No file is written.
        tighten: Also move starts earlier, to end as soon as possible.
        time_limit: Seconds, reading included.
        memory_limit: Megabytes of the whole process; by default, what it has and 80% of what is free.
        progress: Called now and then with a line of text.

    Returns:
        If the verdict is "holds": the moves, the new plant, and for a path the new file as `content`.
        If it is "violated": the obstacles. A limit gives "unknown".

    Raises:
        InputError: The file or a limit cannot be used, or there are no batches.
    """
    judge = Judge(limits := Limits(time_limit, memory_limit, progress), memory_limit)
    limits.activity = lambda: "looking for a repair"
    result = RepairResult(
        original=plant_or_blank(plant),
        verdict="unknown",
        is_proven=False,
        tighten=tighten,
        before=Makespans(nominal=None, worst=None),
    )
    try:
        plant, document = limits.watch(partial(_opened, plant))
        result = replace(result, original=plant)
        result = replace(result, before=limits.watch(partial(_nominal_makespan, plant)))
        result = replace(result, past=limits.watch(lambda: past_of(system_of(result.original))))
        if obstacles := limits.watch(partial(whatever_the_times, system_of(plant))):
            return replace(result, verdict="violated", is_proven=True, obstacles=tuple(obstacles))
        # A check that stops at its many findings takes long, and adds nothing.
        original = judge(plant) if len(judge.at_a_glance(plant)) < MOST_FINDINGS else None
        result = replace(result, before=_makespans(plant, original))
        planner = Planner(plant, original, judge)
        result = _with_outcome(result, planner.tightened() if tighten else planner.delayed())
        return _written(result, document, judge) if document and result.verdict == "holds" else result
    except LimitReached as limit:
        return replace(result, verdict="unknown", is_proven=False, stopped=str(limit))


def _opened(source: Source) -> tuple[Plant, Document | None]:
    if not isinstance(source, str | os.PathLike):
        return as_plant(source), None
    plant, data, overrides = open_plant(source)
    return plant, Document(plant.file, data, overrides)


def _with_outcome(result: RepairResult, outcome: Outcome) -> RepairResult:
    result = replace(
        result, is_proven=outcome.is_proven, obstacles=outcome.obstacles, stopped=outcome.stopped
    )
    if (proof := outcome.proof) is None:
        return replace(result, verdict="violated" if outcome.obstacles else "unknown")
    _confirm_retiming(result.original, proof.plant)
    return replace(
        result,
        verdict=proof.verdict,
        plant=proof.plant,
        proof=proof,
        moves=moves_between(result.original, proof.plant),
        after=_makespans(proof.plant, proof),
        obstacles=tuple(failed_checks(proof)),
        lower_bound=outcome.lower_bound if outcome.holds else None,
    )


def _confirm_retiming(old: Plant, new: Plant) -> None:
    """The checker proves that the plan holds, but not that it is a change that was allowed."""
    for was, now in zip(steps_of(old), steps_of(new), strict=True):
        is_early = now.planned is not None and now.planned < (old.batches[was.batch].release or 0)
        is_settled = old.actuals and (was.name in old.actuals.steps or (now.planned or 0) < old.actuals.now)
        if is_early or ((was.fixed or is_settled) and now.planned != was.planned):
            raise AssertionError(f"{was.name} was moved where it may not be")
    if unit_orders(new) != unit_orders(old):
        raise AssertionError("the repair changes a unit's order")


def _written(result: RepairResult, document: Document, judge: Judge) -> RepairResult:
    """The new file is read back, so that what is proved is what is saved."""
    assert result.plant
    if not result.moves:
        return replace(result, content=document.data)
    document = document.with_plan_of(result.plant)
    saved, notes = document.plant(), []
    if actuals := result.plant.actuals:
        saved = saved.as_of(actuals.now, actuals.steps, actuals.upkeep)
    if moves_between(result.plant, saved):
        raise AssertionError("the repaired file does not read as the repaired plan")
    if result.original.sequence:
        notes.append("The `sequence` has no times to change, so batch lines take its place.")
    if saved.tick != result.plant.tick:
        proof = judge(saved)
        if proof.verdict != "holds":  # A check may count ticks, or ask for a run between them.
            tick = f"`tick {span(saved, result.plant.tick)}`, the grid that the old times gave"
            failed = (replace(each, details=(), remedies=(tick,)) for each in failed_checks(proof))
            return replace(result, verdict="violated", is_proven=False, proof=proof, obstacles=tuple(failed))
        notes.append(
            f"The new times make the default tick {span(saved, saved.tick)}. The schedule is proved "
            f"on that grid and the old one; `tick {span(saved, result.plant.tick)}` would keep the old one."
        )
    return replace(result, content=document.data, notes=tuple(notes))


def _nominal_makespan(plant: Plant) -> Makespans:
    system = system_of(plant)
    nominal = play(system, {}).makespan
    return Makespans(nominal=None if nominal == NEVER else system.schedule.time(nominal), worst=None)


def _makespans(plant: Plant, result: CheckResult | None) -> Makespans:
    """A check that stops at its many findings gives no makespan. A run that meets the bound does."""
    system, worst = system_of(plant), None
    if result and result.makespan:
        worst = result.makespan.worst
    elif (bound := (bounds := Bounds(system)).windows.makespan()[1]) != NEVER:
        is_met = any(play(system, durations).makespan == bound for durations in bounds.slow_runs())
        worst = system.schedule.time(bound) if is_met else None
    return replace(_nominal_makespan(plant), worst=worst)
