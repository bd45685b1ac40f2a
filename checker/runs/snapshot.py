"""Between runs and the states that the symbolic engines know."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from batchproof.checker.logic.expressions import Timing, Variable
from batchproof.checker.logic.times import after, between
from batchproof.checker.network.demands import Within
from batchproof.checker.network.events import Event
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Run


class Snapshot(NamedTuple):
    """A state, as far as it has a bearing on what happens next."""

    values: dict[Variable, int]
    """The lanes and the overruns. What is in a tank follows from them."""
    began: dict[Timing, int]
    """The stopwatches that are running, but for those that only rules read."""


def snapshot(run: Run, time: int) -> Snapshot:
    system, world = run.windows.system, run.windows.at(time)
    watches = system.stopwatches
    values: dict[Variable, int] = {lane: world.progress(lane)[0] for lane in system.network.lanes}
    watched = {timing for timed, timing in watches.of.items() if isinstance(timed, Within)}
    began = {}
    for timing in watches.all():
        value = values[timing.variable]
        is_running = (
            timing.value <= value and run.when(timing.until) > time if timing.until else timing.value == value
        )
        if is_running and timing not in watched:
            began[timing] = int(run.windows.of(timing)[0])
    if system.overruns:
        late = (task for task, length in run.durations.items() if length > task.uncounted)
        values[system.overruns] = sum(
            after(run.when(task.start), task.nominal, task.pace) <= time for task in late
        )
    return Snapshot(values, began)


def lengths_until(now: int, times: Mapping[Event, int]) -> dict[Task, int]:
    """Of the steps that have started. One still running ends as soon as it can, from nominal on."""
    starts = {event.task: time for event, time in times.items() if event.kind == "start"}
    return {
        task: between(start, times[task.finish], task.pace)
        if task.finish in times
        else max(task.nominal, between(start, now, task.pace) + 1)
        for task, start in starts.items()
    }
