"""Bars and schedules that run past midnight, in tables that give times of day."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from batchproof.grammar.errors import InputError
from batchproof.grammar.tables.gantt.times.timing import RowTimes
from batchproof.grammar.tables.gantt.times.wraparound import (
    Stretch,
    begin_with,
    neighbours,
    opening,
    stretches,
)
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.wording import length_in

_LONGEST_NIGHT = 16 * 3600
"""A longer bar, such as 10:00 to 09:00, is more likely a slip, unless something bears it out."""


def pass_midnight(timings: Sequence[RowTimes], columns: Columns, bare_unit: Fraction, notes: Notes) -> None:
    """Moves to the next day each end that is a time of day before its start."""
    backward = [
        t
        for t in timings
        if t.end and t.end.is_clock_time and t.length is not None
        if -DAY < t.length < 0 or (t.length == 0 and t.duration and t.duration.total(bare_unit) == DAY)
    ]
    if not backward:
        return
    pairs = neighbours(stretches(timings, bare_unit), columns, "batch")
    handed_over = {above.timing.row for above, below in pairs if below.start == above.end + DAY}
    moved = []
    for timing in backward:
        assert timing.start and timing.end and timing.length is not None
        length = timing.length + DAY
        is_borne_out = timing.duration and timing.duration.total(bare_unit) == length
        if length > _LONGEST_NIGHT and not is_borne_out and timing.row not in handed_over:
            if notes.is_history:
                continue  # It still ends before it starts, and is left out for that.
            cell = timing.row[columns["end"][-1]]
            hint = (
                f"if the bar takes {length_in('h', Fraction(length, 3600))} and ends on the next day, "
                "give the end its day, or add a column of durations"
            )
            raise cell.error(f"is {cell.text}, before the start, {timing.start.text}", hint)
        timing.end.value += DAY
        moved.append(timing.row)
    if moved:
        notes.assumptions.append(f"The end is on the next day in {rows_named(moved)}.")


def unroll_day(timings: Sequence[RowTimes], columns: Columns, bare_unit: Fraction, notes: Notes) -> None:
    """Lays a table with times of day and no more out as 24 hours, which need not begin at midnight."""
    bars = stretches(timings, bare_unit)
    passes_midnight = any(bar.end >= DAY for bar in bars)
    first = _after_pause(bars, bare_unit) if passes_midnight else opening(bars, columns, DAY)
    if begin_with(first, bars, DAY) or passes_midnight:
        notes.assumptions.append(
            f"The table has no dates and passes midnight: it is read as the 24 hours from {first.point.text}."
        )


def _after_pause(bars: Sequence[Stretch], bare_unit: Fraction) -> Stretch:
    """The bar that follows the last pause before the first row."""
    last = max(bars, key=lambda bar: bar.end)
    top = bars[0].start
    openings = []
    busy_until = last.end - DAY
    for bar in sorted(bars, key=lambda bar: bar.start):
        if bar.start >= busy_until:
            openings.append((bar.start == busy_until and bar.start != top, (top - bar.start) % DAY, bar))
        busy_until = max(busy_until, bar.end)
    if not openings:
        raise _round_the_clock(last, bare_unit)
    return min(openings, key=lambda each: each[:2])[2]


def _round_the_clock(last: Stretch, bare_unit: Fraction) -> InputError:
    duration = last.timing.duration
    if duration and duration.bare and not last.timing.end and bare_unit > 60:
        length = length_in("h", Fraction(duration.total(bare_unit), 3600))
        predicate = (
            f"has {duration.cell.text} with no unit; as {length}, the schedule does not fit in one day"
        )
        return duration.cell.error(
            predicate, "if these are minutes, give --time-unit min; else add the dates"
        )
    hint = "add the dates, or write ends that count on past midnight, as in 26:30"
    return last.point.cell.error(
        "opens a bar that passes midnight, and no row says on which day it falls", hint
    )
