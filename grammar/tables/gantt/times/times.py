"""Puts the bars of a Gantt table on one time line, in exact seconds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.overrides import Override
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit
from batchproof.grammar.reader import read_statements, statements_of
from batchproof.grammar.tables.gantt.columns.project_plans import is_project_plan
from batchproof.grammar.tables.gantt.times.clock_digits import question_numbers
from batchproof.grammar.tables.gantt.times.instants import (
    WrittenTime,
    recognise_numbered_dates,
    refuse_mixed_kinds,
)
from batchproof.grammar.tables.gantt.times.midnight import pass_midnight, unroll_day
from batchproof.grammar.tables.gantt.times.origin import find_zero, from_zero
from batchproof.grammar.tables.gantt.times.plausibility import (
    question_day_headings,
    question_parts_of_days,
    question_strays,
)
from batchproof.grammar.tables.gantt.times.row_order import question_half_days, question_shift_dates
from batchproof.grammar.tables.gantt.times.row_times import read_row
from batchproof.grammar.tables.gantt.times.time_units import Scales, refuse_unknown_units, settle_scales
from batchproof.grammar.tables.gantt.times.timing import (
    Interval,
    RowTimes,
    refuse_disagreement,
)
from batchproof.grammar.tables.gantt.times.whole_days import count_last_days
from batchproof.grammar.tables.gantt.times.wraparound import WEEK, pass_sunday
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.calendar import DAY, Calendar
from batchproof.grammar.tables.values.durations import without_noise
from batchproof.grammar.tables.values.header_units import counts_last_day, seconds_of_header
from batchproof.grammar.tables.values.notes import Notes, read_each
from batchproof.grammar.tables.values.options import Columns, TableOptions
from batchproof.grammar.tables.values.seconds import Seconds, apart, scaled

_JITTER = Fraction(1, 1000)
"""What a spreadsheet's date arithmetic leaves in a second."""


@dataclass(frozen=True, slots=True)
class TableTimes:
    intervals: list[Interval]
    time_unit: TimeUnit
    origin: datetime | None
    bare_unit: Fraction
    """The seconds in a duration of 1."""
    may_pause: bool
    """Whether there are working hours, in which case the durations are yet to be put to the test."""


def read_times(
    rows: Sequence[Row], columns: Columns, options: TableOptions, site: Plant | None, notes: Notes
) -> TableTimes:
    timings = notes.sift(
        rows, lambda row: read_row(row, columns), lambda row: row, "a time is missing, or cannot be read"
    )
    refuse_unknown_units(timings, columns, options.time_unit)
    points = [point for t in timings for point in (t.start, t.end, t.due) if point]
    if options.time_unit is None:
        recognise_numbered_dates(points, notes)
        question_numbers(timings, notes)
    refuse_mixed_kinds(points)
    is_dated = any(point.stamp for point in points)
    if is_dated:
        _place_dates(timings, points, columns, options, notes)
    scales = settle_scales(timings, columns, options.time_unit, site, notes)
    if is_dated and options.time_unit is None:
        question_parts_of_days(timings, scales.duration, notes)
    units = [seconds_of_header(name) or scales.number for name in rows[0].table.header]
    for point in points:
        if point.kind == "number":
            point.value = scaled(point.value, units[point.cell.column])
    period = _lay_out(timings, columns, scales.duration, notes)
    timings = notes.sift(timings, _forward, lambda timing: timing.row, "it ends before it starts")
    if is_dated:
        question_strays(timings, scales.duration, notes)
    may_pause = options.calendar is not None or bool(site and site.calendars)
    if not may_pause:
        refuse_disagreement(timings, scales.duration, notes)
    intervals = _cleaned(
        _intervals(timings, scales.duration), scales, is_dated, options.rules.get("tick"), notes
    )
    intervals = _with_length(intervals, timings, notes)
    zero, origin = find_zero(min(each.start for each in intervals), is_dated, period, site, notes)
    limit = f"the origin, {origin:%Y-%m-%d %H:%M}" if is_dated else "time 0"
    return TableTimes(
        from_zero(intervals, zero, limit, columns, scales.time_unit, notes),
        scales.time_unit,
        origin,
        scales.duration,
        may_pause,
    )


def _forward(timing: RowTimes) -> RowTimes:
    if timing.start and timing.end and timing.end.value < timing.start.value:
        raise timing.end.cell.error(f"is {timing.end.text}, before the start, {timing.start.text}")
    return timing


def _intervals(timings: Sequence[RowTimes], bare_unit: Fraction) -> list[Interval]:
    return [
        Interval(
            t, *t.span(bare_unit), t.due.value if t.due else None, t.setup.total(bare_unit) if t.setup else 0
        )
        for t in timings
    ]


def _with_length(intervals: Sequence[Interval], timings: Sequence[RowTimes], notes: Notes) -> list[Interval]:
    empty = [each.row for each in intervals if each.start == each.end]
    if not empty:
        return list(intervals)
    reason = "a bar of no length"
    if {timing.row for timing in timings if timing.end and timing.end.is_clock_time}.intersection(empty):
        reason += " (for one of 24 h, give the end its day or add a duration)"
    notes.leave_out(empty, reason)
    if len(empty) == len(intervals):
        raise InputError(Problem("no bar has any length", Place(empty[0].table.file)))
    return [each for each in intervals if each.start != each.end]


def _lay_out(timings: Sequence[RowTimes], columns: Columns, bare_unit: Fraction, notes: Notes) -> int:
    """Settles the day of each time that has none. Gives the period in which the times recur, or 0."""
    points = [point for timing in timings for point in (timing.start, timing.end) if point]
    if all(point.kind == "number" for point in points):
        return 0
    question_half_days(timings, columns, bare_unit, notes)
    pass_midnight(timings, columns, bare_unit, notes)
    if all(point.kind == "time of day" for point in points):
        if not notes.is_history:
            question_day_headings(timings, notes)
            unroll_day(timings, columns, bare_unit, notes)
        return DAY
    if not notes.is_history:  # No duration depends on which date a night has.
        question_shift_dates(timings, columns, bare_unit, notes)
    weekdays = [point for point in points if point.is_weekday]
    if weekdays and (odd := next((point for point in points if not point.is_weekday), None)):
        other = f"row {weekdays[0].cell.row.number} has {weekdays[0].text}"
        raise odd.cell.error(f"has {odd.text}, with no weekday, but {other}", "write all times one way")
    if weekdays:
        pass_sunday(timings, columns, bare_unit, notes)
    return WEEK if weekdays else 0


def _place_dates(
    timings: Sequence[RowTimes],
    points: Sequence[WrittenTime],
    columns: Columns,
    options: TableOptions,
    notes: Notes,
) -> None:
    calendar = Calendar(
        [(point.cell, point.stamp) for point in points if point.stamp], options.day_first, notes
    )

    def place(point: WrittenTime) -> None:
        assert point.stamp
        point.value = calendar.time(point.cell, point.stamp)

    read_each(points, place)
    for timing in timings:
        if timing.due and timing.due.is_whole_day:
            timing.due.value += DAY
    stated = (counts_last_day(timings[0].row.table.header[column]) for column in columns.get("end", ()))
    inclusive = next(stated, None) if options.end_inclusive is None else options.end_inclusive
    in_working_days = count_last_days(timings, columns, inclusive, notes)
    if in_working_days or (is_project_plan(timings[0].row.table) and any(map(_counts_working_time, timings))):
        _set_durations_aside(timings, notes)


def _counts_working_time(timing: RowTimes) -> bool:
    """As the `5 days` of MS Project does, and the `5` between two dates of GanttProject."""
    if timing.duration is None:
        return False
    is_worded = timing.duration.cell.text[-1].isalpha() or timing.duration.cell.text[-1] in "?."
    return is_worded or (timing.start is not None and timing.start.is_whole_day)


def _set_durations_aside(timings: Sequence[RowTimes], notes: Notes) -> None:
    """A project planner's durations count working time, by a calendar that the table does not hold."""
    for timing in timings:
        if timing.length is not None:
            timing.duration = None
        elif timing.duration:
            hint = "give the table both a start and a finish"
            raise timing.duration.cell.error(
                "counts working time, by a calendar that is not in the table", hint
            )
    notes.assumptions.append(
        "The durations count working time and are not used: a bar runs from start to end."
    )


def _cleaned(
    intervals: Sequence[Interval], scales: Scales, is_dated: bool, tick: Override | None, notes: Notes
) -> list[Interval]:
    """Without float noise. If a time is not round even so, all go to one grid, which keeps their order."""
    times = {time for each in intervals for time in each[1:] if time is not None}
    if all(isinstance(time, int) for time in times):
        return list(intervals)
    clean: dict[Seconds, Seconds]
    if is_dated:
        clean = {time: round(time) for time in times if apart(time, round(time)) <= _JITTER}
    else:
        clean = {
            time: scaled(near, 1)
            for time in times
            if (near := without_noise(Fraction(time), scales.number)) is not None
        }
    if len(clean) < len(times):
        grid, name = (Fraction(1), "whole seconds") if is_dated else (scales.number / 10**6, "six decimals")
        if tick and not is_dated:
            statements = [*statements_of(f"time {scales.time_unit}", ""), tick.statement]
            grid, name = read_statements(statements, "").tick * SECONDS[scales.time_unit], "whole ticks"
        clean = {time: scaled(round(time / grid), grid) for time in times}
        notes.assumptions.append(f"Times are rounded to {name}.")
    return [
        Interval(timing, clean[start], clean[end], None if due is None else clean[due], clean[setup])
        for timing, start, end, due, setup in intervals
    ]
