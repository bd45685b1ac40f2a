"""Where a finding and its causes stand on the chart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from batchproof.checker.results import Finding
from batchproof.checker.schedule import Schedule, Task
from batchproof.checker.windows import NEVER
from batchproof.report.gantt.bars import Span, bars_of
from batchproof.report.gantt.rows import Rows
from batchproof.report.gantt.timetable import Timetable


@dataclass(slots=True)
class Marks:
    flags: list[Span] = field(default_factory=list)
    """Where the rule is broken."""
    missed: list[Span] = field(default_factory=list)
    """The planned bars that are not kept to."""
    badges: list[Span] = field(default_factory=list)
    """The bar of each cause, in the order of their sentences."""
    arrows: list[tuple[int, int]] = field(default_factory=list)
    """Each end is a position in `spans`."""

    @property
    def spans(self) -> list[Span]:
        return [*self.badges, *self.flags, *self.missed]


def marks_of(
    finding: Finding, schedule: Schedule, table: Timetable, rows: Rows, planned: Callable[[Task], Span]
) -> Marks:
    time = schedule.ticks(finding.time)
    causes = [(schedule.tasks[cause.step], schedule.ticks(cause.time)) for cause in finding.causes]
    count = len(causes)

    def bar_at(task: Task, moment: int) -> Span:
        """The step's bar at that moment; else its first, or its last; else where it was planned."""
        if table[task.index].start == NEVER:
            return planned(task)
        spans = [bar.span for bar in bars_of(task, table, rows)]
        during = (span for span in spans if span.start <= moment < span.end)
        return next(during, spans[0] if moment < spans[0].start else spans[-1])

    def flag(row: int) -> Span:
        return Span(row, time, time)

    if finding.rule == "deadlock":
        stuck = [task for task, _ in causes]
        return Marks(
            flags=[flag(rows.of_unit[task.unit]) for task in stuck],
            missed=[planned(task) for task in stuck],
            badges=[bar_at(task.previous, time - 1) if task.previous else planned(task) for task in stuck],
            arrows=[(cause, 2 * count + cause) for cause, task in enumerate(stuck) if task.previous],
        )

    assert finding.subject is not None
    badges = [bar_at(*cause) for cause in causes]
    if finding.rule == "resource":
        arrows = [(cause, count) for cause in range(count)]
        return Marks(flags=[flag(rows.of_resource[finding.subject])], badges=badges, arrows=arrows)

    task = schedule.routes[finding.subject][-1] if finding.rule == "due" else schedule.tasks[finding.subject]
    is_stored = finding.rule == "wait" and table[task.index].slot and table[task.index].leave <= time
    return Marks(
        flags=[flag(bar_at(task, time).row if is_stored else rows.of_unit[task.unit])],
        missed=[planned(task)] if finding.rule == "start" else [],
        badges=badges,
        arrows=[(cause, effect) for effect, cause in pairwise([count, *range(count)])],
    )
