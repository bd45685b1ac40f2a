"""Weekdays and times of day go round in a circle. This finds where a table's schedule begins on it."""

from __future__ import annotations

import itertools
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.tables.gantt.times.instants import WrittenTime
from batchproof.grammar.tables.gantt.times.timing import RowTimes
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.seconds import Seconds

WEEK = 7 * DAY
_WEEK_NUMBER = re.compile(r"\D*(\d\d?)")
_LONGEST_PAUSE = {DAY: 8 * 3600, WEEK: 4 * DAY}
"""Two rows that are further apart than this say nothing about which comes first."""


class Stretch(NamedTuple):
    timing: RowTimes
    point: WrittenTime
    """The first that the row gives."""
    start: Seconds
    end: Seconds


def stretches(timings: Sequence[RowTimes], bare_unit: Fraction) -> list[Stretch]:
    """Where the rows lie as their times now stand."""
    return [Stretch(t, point, *t.span(bare_unit)) for t in timings if (point := t.start or t.end)]


def _grouped(bars: Sequence[Stretch], columns: Sequence[int]) -> list[list[Stretch]]:
    groups = defaultdict(list)
    for bar in bars:
        if name := key("".join(bar.timing.row.texts[column] for column in columns)):
            groups[name].append(bar)
    return list(groups.values())


def neighbours(bars: Sequence[Stretch], columns: Columns, *roles: str) -> Iterator[tuple[Stretch, Stretch]]:
    """Each row, and the next one down that has the same unit or batch."""
    for role in roles:
        for group in _grouped(bars, columns.get(role, ())):
            yield from itertools.pairwise(group)


def opening(bars: Sequence[Stretch], columns: Columns, period: int) -> Stretch:
    """The bar to begin with, so that fewest bars and pairs of rows are torn apart. At a tie, the earliest."""
    arcs = [(bar.start, bar.end - bar.start, False) for bar in bars]
    for above, below in neighbours(bars, columns, "unit", "batch"):
        ahead = (below.start - above.start) % period
        if ahead <= above.end - above.start + _LONGEST_PAUSE[period]:
            arcs.append((above.start, ahead, True))
    ends = sorted((start + length, is_closed) for start, length, is_closed in arcs if length)
    starts = sorted(start for start, length, _ in arcs if length)

    def torn(time: Seconds) -> int:
        return bisect_left(starts, time) - bisect_right(ends, (time, False))

    counts = {start: torn(start) + torn(start + period) for start in {bar.start for bar in bars}}
    fewest = min(counts.values())
    earliest = min(bars, key=lambda bar: bar.start)
    if counts[earliest.start] == fewest:
        return earliest
    best = (bar for bar in bars if counts[bar.start] == fewest)
    return min(best, key=lambda bar: (bars[0].start - bar.start) % period)


def begin_with(first: Stretch, bars: Sequence[Stretch], period: int) -> bool:
    """Moves the bars before it one period on. True if there are any."""
    early = [bar.timing for bar in bars if bar.start < first.start]
    for timing in early:
        for point in filter(None, (timing.start, timing.end)):
            point.value += period
    for bar in bars if early else ():
        if bar.timing.due and bar.timing.due.value < first.start:
            bar.timing.due.value += period
    return bool(early)


def pass_sunday(timings: Sequence[RowTimes], columns: Columns, bare_unit: Fraction, notes: Notes) -> None:
    """Lays a table of weekdays out as one week, which need not begin on Monday."""
    over = []
    for timing in timings:
        start, end = timing.start, timing.end
        if start and end and end.value // DAY < start.value // DAY:
            end.value += WEEK
            over.append(timing.row)
    if over:
        notes.assumptions.append(f"The end is in the next week in {rows_named(over)}.")
    if "week" in columns:
        _count_weeks(timings, columns["week"][0])
        return
    bars = stretches(timings, bare_unit)
    first = opening(bars, columns, WEEK)
    begin_with(first, bars, WEEK)
    notes.assumptions.append(
        f"The table has weekdays and no dates: it is read as one week from {first.point.text}."
    )
    _question_seam(stretches(timings, bare_unit), columns, notes)


def _count_weeks(timings: Sequence[RowTimes], column: int) -> None:
    weeks = []
    for timing in timings:
        number = _WEEK_NUMBER.fullmatch(timing.row[column].text)
        if number is None:
            raise timing.row[column].error("gives no week's number", "fill it in, or write dates")
        weeks.append(int(number[1]))
    first = min(weeks)
    for timing, week in zip(timings, weeks, strict=True):
        if first < 10 and week - first > 40:
            raise timing.row[column].error(f"has {week}, and the schedule may pass New Year", "write dates")
        for point in filter(None, (timing.start, timing.end, timing.due)):
            point.value += (week - first) * WEEK


def _question_seam(bars: Sequence[Stretch], columns: Columns, notes: Notes) -> None:
    """A bar that runs out of the week may meet one that was taken to be at its beginning."""
    for group in _grouped(bars, columns["unit"]):
        first, last = min(group, key=lambda bar: bar.start), max(group, key=lambda bar: bar.end)
        if first is not last and first.start + WEEK < last.end:
            row, other = first.timing.row, last.timing.row
            message = (
                f"{first.point.text} is taken to be at the beginning of the week; "
                f"if it is a week later, this bar overlaps that of row {other.number}"
            )
            problem = Problem(message, row.place, "write dates, or number the days")
            if row.number > other.number:
                raise InputError(problem)
            notes.warnings.append(problem)
