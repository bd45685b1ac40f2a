"""`check`: proves a schedule over every allowed duration, or shows how it fails."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Literal, get_args

from batchproof.checker.engines.choice import ENGINES
from batchproof.checker.explain.checks import outcomes_of, overall
from batchproof.checker.explain.findings import explain, named_durations
from batchproof.checker.explain.past import open_ended, past_of
from batchproof.checker.limits import EngineFailed, LimitReached, Limits
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.compiler import network_of
from batchproof.checker.proof.inquiry import Inquiry
from batchproof.checker.proof.questions import refuse_unsupported
from batchproof.checker.results import CheckResult, Makespan, MakespanBounds, Stats
from batchproof.checker.runs.simulator import Replays
from batchproof.checker.runs.timeline import Model
from batchproof.checker.system.commands import System
from batchproof.checker.unbegun import EVERYTHING, plant_or_blank, unchecked
from batchproof.grammar import InputError, Plant
from batchproof.grammar.errors import Place, Problem
from batchproof.grammar.sources import open_plant

Source = Plant | str | os.PathLike[str]

MOST_FINDINGS = 20


def check(
    plant: Source,
    *,
    model: Model = "realtime",
    engine: Literal["auto", "smt", "bdd"] = "auto",
    all_findings: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> CheckResult:
    """Prove a schedule over every allowed duration, or show how it fails.

    Args:
        plant: A Plant, or the path of a .sched file or a Gantt table.
        model: "realtime" counts ticks; "latch" counts intervals between events.
        engine: "auto" uses bounds where they are exact, then a constraint solver, and BDDs for the rest.
            "smt" gives the solver every question that it can take; "bdd" uses BDDs throughout.
        all_findings: Go on past 20 findings.
        time_limit: Seconds, reading included.
        memory_limit: Megabytes of the whole process; by default, what it has and 80% of what is free.
        progress: Called now and then with a line of text.

    Returns:
        The verdict, with its findings and the outcome of each check. A limit that is reached raises
        nothing and never gives "holds": `stopped` names it. A makespan that is not exact has no bearing
        on the verdict: `makespan_bounds` then takes its place.

    Raises:
        InputError: The file or an argument cannot be used, or there are no batches.
    """
    if engine not in ENGINES:
        raise InputError(f"no engine {engine!r}; use auto, smt, bdd, or batchproof.codegen.check_with_nusmv")
    limits = Limits(time_limit, memory_limit, progress)
    return conduct(plant, engine, ENGINES[engine], model=model, all_findings=all_findings, limits=limits)


@lru_cache(maxsize=1)
def system_of(plant: Plant) -> System:
    """The last one is kept, for the reports and replays that follow a check."""
    if not plant.batches:
        hint = "add `batch` lines or a `sequence`, or check a table against this file with --plant"
        raise InputError(Problem("there are no batches, so there is no schedule", Place(plant.file), hint))
    return System(network_of(plant))


def as_plant(source: Source) -> Plant:
    if isinstance(source, Plant):
        return source
    if not isinstance(source, str | os.PathLike):
        hint = "; pass its .plant" if hasattr(source, "plant") else ""
        raise TypeError(f"expected a Plant or a path, not {type(source).__name__}{hint}")
    return open_plant(source).plant


def inquiry_into(source: Source, model: Model, limits: Limits, most_findings: int | None = None) -> Inquiry:
    if model not in get_args(Model):
        raise InputError(f"no model {model!r}; use realtime or latch")
    plant = as_plant(source)
    refuse_unsupported(plant.checks, model)
    return Inquiry(system_of(plant), model, limits, most_findings)


def conduct(
    source: Source,
    name: str,
    engine: Callable[[Inquiry], None],
    *,
    model: Model,
    all_findings: bool,
    limits: Limits,
) -> CheckResult:
    """Let an engine work on a plant. Whatever it leaves open makes the verdict unknown."""
    most_findings = None if all_findings else MOST_FINDINGS
    try:
        inquiry = limits.watch(lambda: inquiry_into(source, model, limits, most_findings))
    except LimitReached as limit:
        return unchecked(plant_or_blank(source), str(limit), name, model, limits.elapsed())
    stopped = None
    try:
        engine(inquiry)
    except EngineFailed as failure:
        stopped = str(failure)
    except (LimitReached, MemoryError) as limit:
        if inquiry.is_verdict_open():
            stopped = str(limit if isinstance(limit, LimitReached) else limits.out_of_memory())
    result = _result(inquiry, name, stopped)
    return _unproved(result, why) if (why := open_ended(inquiry.system)) else result


def _result(inquiry: Inquiry, engine: str, stopped: str | None) -> CheckResult:
    schedule, run_of = inquiry.system.schedule, Replays(inquiry.system, lambda: None).run
    breaches = inquiry.reported_breaches()
    findings = explain(breaches, run_of, run_of({}) if any(each.durations for each in breaches) else None)
    checks = outcomes_of(inquiry.system, inquiry.questions, inquiry.answers, run_of)
    explored: float = inquiry.explored
    if inquiry.cutoff != NEVER:
        explored = min(explored, inquiry.cutoff - 1) if stopped else inquiry.cutoff - 1
        stopped = stopped or f"it stopped after {inquiry.most_findings} findings"
    elif inquiry.is_verdict_open():
        stopped = stopped or "the engine left part of it unsettled"
    span = None if stopped else inquiry.makespan
    methods = defaultdict(list)
    for method, kind in inquiry.settled:
        methods[method].append(kind)
    return CheckResult(
        plant=schedule.plant,
        verdict=overall(bool(findings), checks, is_complete=not stopped),
        findings=findings,
        checks=checks,
        makespan=Makespan(*map(schedule.time, span)) if span else None,
        makespan_bounds=_bounds(inquiry) if inquiry.is_makespan_open and not stopped else None,
        slowest=named_durations(schedule, inquiry.slowest) if span and inquiry.slowest is not None else None,
        stopped=stopped,
        explored_until=schedule.time(explored) if stopped and 0 <= explored < math.inf else None,
        unsettled=inquiry.unsettled(),
        stats=Stats(
            engine=engine,
            backend=inquiry.backend,
            model=inquiry.model,
            seconds=inquiry.limits.elapsed(),
            peak_nodes=inquiry.peak_nodes,
            settled_by={method: tuple(kinds) for method, kinds in methods.items()},
        ),
        notes=tuple(inquiry.notes),
        past=past_of(inquiry.system),
    )


def _unproved(result: CheckResult, why: str) -> CheckResult:
    """Only some of the possible runs were covered. What one of them shows still stands."""
    checks = tuple(
        each if each.durations is not None else replace(each, verdict="unknown", warning="")
        for each in result.checks
    )
    return replace(
        result,
        verdict=overall(bool(result.findings), checks, is_complete=False),
        checks=checks,
        makespan=None,
        makespan_bounds=None,
        slowest=None,
        stopped=why,
        explored_until=None,
        unsettled=EVERYTHING,
    )


def _bounds(inquiry: Inquiry) -> MakespanBounds:
    inquiry.limits.lift()  # What is left to do is a few runs.
    time, spans = inquiry.system.schedule.time, inquiry.spans
    best, worst = ((time(low), time(high)) for low, high in (spans.best, spans.worst))
    return MakespanBounds(best, worst)
