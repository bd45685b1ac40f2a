"""When a step can start, and by how much it may overrun."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache

from batchproof.checker import simulate
from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.logic.times import NEVER
from batchproof.checker.margins.search import MarginSearch
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.bounds import Bounds
from batchproof.checker.runs.simulator import play
from batchproof.checker.verify import system_of
from batchproof.cli.lsp.jobs.reading import Source, plant_of
from batchproof.cli.lsp.remarks import message_of
from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import counted, moment, span
from batchproof.report.schedule.margin import NO_MARGINS, no_limit

_MOST_STEPS = 10


def timings(source: Source, subject: Place | str, time_limit: float) -> str:
    """Of the step with a name, or of the steps whose starts come from a place. There may be none."""
    limits = Limits(time_limit)
    try:
        plant = plant_of(source)
        if not (plant.batches and all(batch.is_planned for batch in plant.batches.values())):
            return ""
        times = _times_of(plant)
    except InputError:
        return ""
    tasks = [task for task in times.tasks if _is_meant(task, subject)]
    paragraphs = [message_of(times.lines(task, limits)) for task in tasks[:_MOST_STEPS]]
    if rest := tasks[_MOST_STEPS:]:
        paragraphs.append(f"... and {counted(len(rest), 'more step')}")
    return "\n\n".join(paragraphs)


def _is_meant(task: Task, subject: Place | str) -> bool:
    if isinstance(subject, str):
        return task.name == subject
    place = task.step.place
    return place.line == subject.line and place.column <= subject.column < place.column + place.length


class _Times:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._system = plant, system_of(plant)
        self.tasks = self._system.schedule.tasks.values()

    def lines(self, task: Task, limits: Limits) -> Iterator[str]:
        planned = task.step.planned
        when = "starts when it can" if planned is None else f"is planned for {moment(self._plant, planned)}"
        yield f"{task.name} {when}"
        try:
            yield from self._window(task, limits)
            yield f"Margin: {self._margin(task, limits)}"
        except LimitReached as limit:
            yield f"The rest is unknown: {limit}"

    def _window(self, task: Task, limits: Limits) -> Iterator[str]:
        """A bound is given as the time itself only if a run meets it."""
        limits.poll()
        bounds = self._bounds
        earliest, latest = bounds.windows.of(task.start)
        if earliest == NEVER:
            yield "It never starts, in any run"
            return
        runs = [bounds.shortest, *([] if latest == NEVER else [bounds.delaying(task.start)])]
        if self._system.schedule.overrun_limit is None:
            runs.append(bounds.longest)
        seen = {play(self._system, durations).when(task.start) for durations in runs}
        yield f"Earliest start: {'' if earliest in seen else 'not before '}{self._moment(earliest)}"
        if latest == NEVER:
            yield f"Latest start: {'in some runs it never starts' if NEVER in seen else 'unknown'}"
        else:
            yield f"Latest start: {'' if latest in seen else 'not after '}{self._moment(latest)}"

    def _margin(self, task: Task, limits: Limits) -> str:
        if self._search is None:
            return f"the {NO_MARGINS}"
        self._search.limits = limits
        margin = self._search.margin_of(task)
        if margin.overrun is None:
            return no_limit(self._plant)
        return f"{span(self._plant, margin.overrun)}; if it alone overruns by more, {margin.message}"

    def _moment(self, ticks: float) -> str:
        return moment(self._plant, self._system.schedule.time(ticks))

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self._system)

    @cached_property
    def _search(self) -> MarginSearch | None:
        return None if simulate(self._plant).findings else MarginSearch(self._system, Limits())


_times_of = lru_cache(maxsize=1)(_Times)
