"""Between NuSMV's states and the checker's runs."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from batchproof.checker.logic.expressions import Timing
from batchproof.checker.logic.times import between
from batchproof.checker.network.events import Event, Lane, Phase
from batchproof.checker.runs.simulator import Durations, Run
from batchproof.checker.runs.snapshot import lengths_until, snapshot
from batchproof.codegen.calendars import NOW
from batchproof.codegen.instances import COUNTS
from batchproof.codegen.nusmv.session import NusmvFailed, Trace
from batchproof.codegen.smv import SmvModel
from batchproof.codegen.terms import Term, all_of, at_least, equal


@dataclass(frozen=True, slots=True)
class Example:
    """A run, and the time at which it shows what was asked."""

    time: int
    durations: Durations


def example_in(model: SmvModel, trace: Trace) -> Example:
    """A step that is still running at the end goes on to its nominal duration, or ends as soon as it can."""
    system, times = model.words.system, dict[Event, int]()
    reached, time = dict.fromkeys(model.words.lanes, 0), 0
    try:
        for time, progress in _states(model, trace):
            for lane, value in zip(model.words.lanes, progress, strict=True):
                times |= dict.fromkeys(lane.events[reached[lane] : value], time)
                reached[lane] = value
    except (LookupError, ValueError):
        raise NusmvFailed("NuSMV gave a counterexample that cannot be read") from None
    lengths = lengths_until(time, times)
    overruns, most = (
        sum(length > task.uncounted for task, length in lengths.items()),
        system.plant.max_overruns,
    )
    is_in_range = all(task.shortest <= length <= task.longest for task, length in lengths.items())
    if not is_in_range or (most is not None and overruns > most):
        raise NusmvFailed("NuSMV gave a counterexample with durations that the plant does not allow")
    return Example(time, {task: length for task, length in lengths.items() if length != task.nominal})


def instant_at(model: SmvModel, time: int) -> int:
    """What the model's clock shows at a time from 0 on."""
    return model.instants[bisect_right(model.instants, time) - 1]


def state_of(model: SmvModel, run: Run, time: int) -> Term:
    """The run's state at a time, but for the timers of waits, which have no bearing on what happens next."""
    words, now = model.words, instant_at(model, time)
    state, facts = snapshot(run, now), [equal(NOW, now)]
    facts += (words.is_at(lane, state.values[lane]) for lane in words.lanes)
    facts += (
        _has_run(model, timing, between(began, now, timing.pace)) for timing, began in state.began.items()
    )
    if overruns := words.system.overruns:
        facts.append(equal("overruns.used", state.values[overruns]))
    return all_of(facts)


def _has_run(model: SmvModel, timing: Timing, ticks: int) -> Term:
    """Past its longest, all readings are alike."""
    reading = model.words.reading(timing)
    return equal(reading, ticks) if ticks < timing.longest else at_least(reading, timing.longest)


def _states(model: SmvModel, trace: Trace) -> Iterator[tuple[int, list[int]]]:
    """The time, and each lane's progress."""
    words, state = model.words, dict[str, str]()
    values = {lane: {each: value for value, each in enumerate(lane.states)} for lane in words.lanes}

    def progress(lane: Lane) -> int:
        if lane.kind in COUNTS:
            return int(state[words.count(lane)])
        step, phase = (state[f"{words.instances[lane]}.{name}"] for name in ("step", "phase"))
        return values[lane][int(step), cast(Phase, phase)]

    for changes in trace:
        state |= changes
        time = model.instants[int(state["clock.P"]) - 1] if "clock.P" in state else int(state[NOW])
        yield time, list(map(progress, words.lanes))
