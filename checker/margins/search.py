"""`margin`: the constraint graph says which overruns are worth trying, and the checker plays them."""

from __future__ import annotations

from collections.abc import Callable
from types import MappingProxyType

from batchproof.checker.explain.findings import explain
from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.logic.times import NEVER
from batchproof.checker.margins.graph import Constraints
from batchproof.checker.margins.headroom import headroom
from batchproof.checker.margins.repetition import Repetition
from batchproof.checker.margins.replay import Overruns
from batchproof.checker.margins.results import Margin, MarginResult
from batchproof.checker.margins.thresholds import Stretcher
from batchproof.checker.network.schedule import Task
from batchproof.checker.proof.inquiry import Breach
from batchproof.checker.runs.simulator import Run, play
from batchproof.checker.simulation import simulate
from batchproof.checker.system.commands import System
from batchproof.checker.unbegun import plant_or_blank, unplayed
from batchproof.checker.verify import Source, system_of


def margin(
    plant: Source,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> MarginResult:
    """For each step, the most that it alone can overrun with no finding, all others being nominal.

    The ranges, `overrun` and `max overruns` of the plant play no part, and its checks set no margin.

    Args:
        plant: A Plant, or the path of a .sched file or a Gantt table.
        time_limit: Seconds, reading included.
        memory_limit: Megabytes of the whole process; by default, what it has and 80% of what is free.
        progress: Called now and then with a line of text.

    Returns:
        The margins, tightest first. The verdict is "violated" if the nominal run fails, and "unknown" if
        a limit left steps out.

    Raises:
        InputError: The file or a limit cannot be used, or there are no batches.
    """
    limits = Limits(time_limit, memory_limit, progress)
    try:
        nominal = limits.watch(lambda: simulate(plant))
    except LimitReached as limit:
        run = unplayed(plant_or_blank(plant))
        return MarginResult(plant=run.plant, verdict="unknown", margins={}, nominal=run, stopped=str(limit))
    plant = nominal.plant
    margins: list[Margin] = []
    stopped = None
    if not nominal.findings:
        limits.activity = lambda: f"margins: {len(margins):,} of {len(nominal.steps):,} steps"
        try:
            search = limits.watch(lambda: MarginSearch(system_of(nominal.plant), limits))
            for task in system_of(plant).schedule.tasks.values():
                if task.ended is None:
                    margins.append(search.margin_of(task))
        except LimitReached as limit:
            stopped = str(limit)
    margins.sort(key=lambda each: (each.overrun is None, each.overrun or 0))
    return MarginResult(
        plant=plant,
        verdict="violated" if nominal.verdict == "violated" else "unknown" if stopped else "holds",
        margins=MappingProxyType({each.step: each for each in margins}),
        nominal=nominal,
        stopped=stopped,
    )


class MarginSearch:
    def __init__(self, system: System, limits: Limits) -> None:
        self._system = system
        self.limits = limits
        self._nominal = play(system, {})
        self._overruns = Overruns(self._nominal)
        self._constraints = Constraints(self._nominal)
        self._stretcher = Stretcher(self._constraints, self._nominal)
        self._headroom = headroom(self._nominal)
        self._repetition = Repetition(system)

    def margin_of(self, task: Task) -> Margin:
        self.limits.poll()
        if self._headroom[task] == NEVER:
            return Margin(step=task.name)
        failure = self._first_failure(task, int(self._headroom[task]))
        if failure is None:
            self._confirm(task, self._system.network.time_of_rest)
            return Margin(step=task.name)
        run, breach = failure
        most = breach.durations[task] - task.nominal - 1
        self._confirm(task, most)
        begun = task.nominal - task.recipe_nominal
        (finding,) = explain([breach], lambda _: run)
        return Margin(
            step=task.name,
            overrun=self._system.schedule.time(begun + most),
            rule=finding.rule,
            subject=finding.subject,
            time=finding.time,
            message=finding.message,
        )

    def _first_failure(self, task: Task, harmless: int) -> tuple[Run, Breach] | None:
        """Each change of course is played, and the stretching goes on from that run."""
        stretcher, base = self._stretcher, 0
        while True:
            for extra, shown_by in stretcher.thresholds(task):
                self.limits.poll()
                overrun = max(base + extra, harmless + 1)
                is_new_course = shown_by is None or overrun > base + extra
                run, breach = self._overruns.play(task, overrun, NEVER if is_new_course else shown_by or 0)
                if breach:  # An explanation looks ahead, so it needs the whole run.
                    return run if is_new_course else self._overruns.play(task, overrun)[0], breach
                if is_new_course:
                    break
            else:
                return None
            if self._repetition.has_begun(task, overrun, run.when(task.finish)):
                return None
            stretcher, base = Stretcher(self._constraints, run), overrun

    def _confirm(self, task: Task, extra: int) -> None:
        if extra and self._overruns.play(task, extra)[1]:
            raise AssertionError(f"{task.name} fails within its margin")
