"""`risk`: draws durations, plays the runs, and counts what goes wrong."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, get_args

import numpy as np

from batchproof.checker.explain.past import past_of
from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.logic.times import NEVER
from batchproof.checker.risks.counts import Counts
from batchproof.checker.risks.draws import Distribution, Draws, tick_for
from batchproof.checker.risks.drivers import drivers_of
from batchproof.checker.risks.results import Chance, CheckRisk, RiskResult, RuleRisk
from batchproof.checker.risks.trials import Trials
from batchproof.checker.unbegun import plant_or_blank
from batchproof.checker.verify import Source, as_plant, system_of
from batchproof.grammar import InputError, Plant
from batchproof.grammar.tables.gantt.logs.plan_steps import Log, read_log


def risk(
    plant: Source,
    *,
    runs: int = 10_000,
    seed: int = 0,
    distribution: Distribution = "triangular",
    log: str | os.PathLike[str] | None = None,
    log_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> RiskResult:
    """Estimate how likely a schedule is to fail, from runs with random durations. This proves nothing.

    Each duration is drawn on its own, and `max overruns` plays no part.

    Args:
        plant: A Plant, or the path of a .sched file or a Gantt table.
        runs: How many to play.
        seed: The same seed gives the same runs.
        distribution: "triangular" peaks at nominal; "uniform" takes the ticks of a range alike.
        log: A table of actual times. A step that it tells of takes one of the durations there.
        log_options: How to read it: `columns`, `sheet`, `where` and so on, as for `import_table`.
        time_limit: Seconds, reading included.
        memory_limit: Megabytes of the whole process; by default, what it has and 80% of what is free.
        progress: Called now and then with a line of text.

    Returns:
        The chance of each failure, and the spread of the makespan. At a limit it has the runs so far, and
        `stopped` names the limit.

    Raises:
        InputError: The file or an argument cannot be used, or there are no batches.
    """
    for name, value, least in (("number of runs", runs, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"the {name} must be a whole number from {least} on, not {value!r}")
    if distribution not in get_args(Distribution):
        raise InputError(f"no distribution {distribution!r}; use triangular or uniform")
    limits = Limits(time_limit, memory_limit, progress)
    counts, drivers, stopped, history = None, None, None, Log({}, ())
    try:
        plant = limits.watch(partial(as_plant, plant))
        if log is not None and plant.batches:
            history = limits.watch(partial(read_log, log, plant, log_options or {}))
        tick = tick_for(plant, history.durations)
        trials = limits.watch(partial(_prepared, plant, tick, limits))
        counts = so_far = Counts(trials, plant.max_overruns)
        draws = Draws(trials.tasks, distribution, seed, history.durations, tick, plant.tick // tick)
        limits.activity = lambda: f"risk: {so_far.runs:,} of {runs:,} runs"
        while counts.runs < runs:
            counts.add(draws.take(min(trials.width, runs - counts.runs)))
        limits.activity = lambda: "risk: finding the overruns behind the failures"
        drivers = drivers_of(trials, counts)
    except LimitReached as limit:
        stopped = str(limit)
    except MemoryError:
        stopped = str(limits.out_of_memory())
    result = RiskResult(
        plant=plant_or_blank(plant),
        seed=int(seed),
        distribution=distribution,
        drivers=drivers or (),
        logged=MappingProxyType({step: len(own) for step, own in history.durations.items()}),
        log_notes=history.notes,
        stopped=stopped,
    )
    return _with_counts(result, trials, counts) if counts and counts.runs else result


def _prepared(plant: Plant, tick: Fraction, limits: Limits) -> Trials:
    # Of all limits on overruns, only 0 narrows the ranges.
    unlimited = replace(plant, max_overruns=None) if plant.max_overruns == 0 else plant
    return Trials(system_of(replace(unlimited, tick=tick)), limits.poll)


def _with_counts(result: RiskResult, trials: Trials, counts: Counts) -> RiskResult:
    def chance(count: int) -> Chance:
        return Chance(int(count), counts.runs)

    time = trials.layout.system.schedule.time
    judged = dict(zip(trials.denials, map(chance, counts.checks), strict=True))
    typical = (counts.failing if counts.failures else counts.failing_checks).typical()
    durations = zip(trials.tasks, () if typical is None else typical, strict=False)
    changed = {task.name: time(ticks) for task, ticks in durations if ticks != task.nominal}
    begun = result.plant.actuals.steps if result.plant.actuals else {}
    late = {task.name: chance(0 if task.name in begun else counts.late[task.index]) for task in trials.tasks}
    return replace(
        result,
        tick=time(1),
        failure=chance(counts.failures),
        findings=tuple(
            RuleRisk(*trials.rules[int(at)], chance(counts.rules[at]))
            for at in np.argsort(-counts.rules, kind="stable")
            if counts.rules[at]
        ),
        checks=tuple(CheckRisk(check.name, judged.get(at)) for at, check in enumerate(result.plant.checks)),
        makespans=MappingProxyType(
            {time(end): count for end, count in sorted(counts.makespans.items()) if end != NEVER}
        ),
        late=MappingProxyType(late),
        past=past_of(trials.layout.system),
        covered=chance(counts.covered),
        typical=None if typical is None else MappingProxyType(changed),
    )
