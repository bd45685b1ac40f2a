"""Settles where time 0 lies among a table's times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit
from batchproof.grammar.tables.gantt.times.timing import Interval
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.seconds import Seconds

_LONGEST_PLAN = 10**15


def find_zero(
    first: Seconds, is_dated: bool, period: int, site: Plant | None, notes: Notes
) -> tuple[int, datetime | None]:
    """Time 0 in the table's seconds, and its date. `period` is that of weekdays or times of day."""
    if site and site.origin:
        # The calendar begins on a Monday, as a table's weekdays do.
        zero = (site.origin - datetime.min) // timedelta(seconds=1)
        if is_dated:
            return zero, site.origin
        # Times from 0:00 may well be hours that have passed.
        if period > DAY or (period and first >= zero % DAY):
            notes.assume(f"the table has no dates, so it is taken to follow the `origin` of {site.file}")
            return zero % period - (period if first < zero % period else 0), site.origin
        notes.assume(f"the table has no dates, so its times count from the `origin` of {site.file}")
        return 0, site.origin
    if not is_dated:
        return 0, None
    zero = min(max(0, math.floor(first)), (datetime.max - datetime.min).days * DAY)
    origin = datetime.min + timedelta(seconds=zero)
    if site and not notes.is_history:
        notes.assumptions.append(
            f"{site.file} has no `origin`, so time 0 is the first start, {origin:%Y-%m-%d %H:%M}."
        )
    return zero, origin


def from_zero(
    intervals: Sequence[Interval], zero: int, name: str, columns: Columns, time_unit: TimeUnit, notes: Notes
) -> list[Interval]:
    """`name` is what messages call time 0."""
    latest = zero + _LONGEST_PLAN * SECONDS[time_unit]
    for timing, start, end, _, _ in intervals:
        row = timing.row
        if start < zero and not notes.is_history:
            cell = row[columns.get("start", columns.get("end", ()))[0]]
            raise cell.error(f"has {cell.text}, so the bar starts before {name}")
        if end > latest:
            raise InputError(Problem("this row has a time that is too large", row.place))
    if overdue := [each.row for each in intervals if each.due is not None and each.due < zero]:
        cell = overdue[0][columns["due"][0]]
        message = (
            f"{cell.row.table.label(cell.column)} has {cell.text}, which is past before the schedule begins, "
            f"so it is reported as due at time 0 ({rows_named(overdue)})"
        )
        notes.warnings.append(Problem(message, cell.place))
    return [
        Interval(timing, start - zero, end - zero, None if due is None else max(due - zero, 0), setup)
        for timing, start, end, due, setup in intervals
    ]
