"""Times that can be read, but are likely not what the planner meant."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from fractions import Fraction

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.times.timing import RowTimes
from batchproof.grammar.tables.gantt.times.wraparound import stretches
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.dates import read_stamp, weekday_of
from batchproof.grammar.tables.values.notes import Notes, rows_named

_DAY_NUMBER = re.compile(r"(?:day|tag|jour)\s*\d|\d\d?[./]\d\d?\b|\d\d?\.? [a-z]{3,9}$", re.IGNORECASE)
_LEAST_STRAY = 25 * DAY


def question_day_headings(timings: Sequence[RowTimes], notes: Notes) -> None:
    """Bars that are listed under their days must not be read as those of one day."""
    bars = {timing.row for timing in timings}
    for row in timings[0].row.table.rows:
        filled = [text for text in row.texts if text]
        if (
            row not in bars
            and len(filled) == 1
            and timings[0].row.number < row.number < timings[-1].row.number
        ):
            stamp = read_stamp(filled[0])
            if weekday_of(filled[0]) is not None or (stamp and stamp.fields) or _DAY_NUMBER.match(filled[0]):
                message = f'"{filled[0]}" is a heading, so the bars below it are not put on that day'
                notes.doubt(Problem(message, row.place, "give the days a column, Date or Day"))
                return


def question_parts_of_days(timings: Sequence[RowTimes], bare_unit: Fraction, notes: Notes) -> None:
    """A spreadsheet's end less start is in days: 0.125 is 3 h."""
    bare = [t.duration for t in timings if t.duration and t.duration.bare and t.length is None]

    def are_round(unit: Fraction | int) -> bool:
        return all((each.bare * unit + Fraction(3, 10)) % 300 < Fraction(6, 10) for each in bare)

    if bare and all(each.bare < 1 for each in bare) and are_round(DAY) and not are_round(bare_unit * 5):
        message = f"durations such as {bare[0].cell.text} have no unit, and look like parts of a day"
        notes.doubt(
            Problem(message, bare[0].cell.place, "give --time-unit d, or --time-unit h"), {"time_unit": "d"}
        )


def question_strays(timings: Sequence[RowTimes], bare_unit: Fraction, notes: Notes) -> None:
    """A few bars that lie far from all the rest may have a slip in the year or the month."""
    bars = sorted(stretches(timings, bare_unit), key=lambda bar: bar.start)
    if len(bars) < 3:
        return
    ends = itertools.accumulate((bar.end for bar in bars), max)
    gap, at = max((bar.start - end, at) for at, (end, bar) in enumerate(zip(ends, bars[1:], strict=False), 1))
    few, many = sorted((bars[:at], bars[at:]), key=len)
    extent = max(bar.end for bar in many) - many[0].start
    if gap >= _LEAST_STRAY and gap >= 3 * extent and 2 * len(few) <= len(many):
        rows = [bar.timing.row for bar in few]
        message = f"{gap // DAY:,} days lie between {rows_named(rows)} and the rest of the schedule"
        notes.warnings.append(Problem(message, rows[0].place, "check the year and the month"))
