"""Where the chart marks what went wrong before now."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from batchproof.checker import Mishap
from batchproof.report.run.rows import Rows, at_fault
from batchproof.report.run.timetable import Timetable


class Blemish(NamedTuple):
    row: int
    time: int
    step: int | None
    """A `Task.index`."""
    message: str


def blemishes(past: Sequence[Mishap], rows: Rows, table: Timetable) -> Iterator[Blemish]:
    """A check that failed belongs to no row, so it is only listed."""
    schedule = rows.roster.schedule
    for mishap in past:
        time, name = schedule.ticks(mishap.time), at_fault(mishap)
        if name:
            yield Blemish(rows.first[name], time, None, mishap.message)
        elif mishap.rule != "check":
            # For a batch that was overdue, its last step.
            task = schedule.tasks.get(mishap.subject) or schedule.routes[mishap.subject][-1]
            yield Blemish(rows.of_stint(task.index, table), time, task.index, mishap.message)
