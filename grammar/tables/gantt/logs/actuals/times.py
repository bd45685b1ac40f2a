"""Puts actual times on the schedule's time line, whose origin and unit are settled already."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import SECONDS, Plant
from batchproof.grammar.resolve.dates import DAY, WEEK, into_week
from batchproof.grammar.tables.gantt.logs.actuals.rounding import tidied
from batchproof.grammar.tables.gantt.logs.actuals.table import has_time
from batchproof.grammar.tables.gantt.times.instants import (
    WrittenTime,
    recognise_numbered_dates,
    refuse_mixed_kinds,
)
from batchproof.grammar.tables.gantt.times.row_times import read_row
from batchproof.grammar.tables.gantt.times.time_units import refuse_unknown_units
from batchproof.grammar.tables.gantt.times.timing import RowTimes
from batchproof.grammar.tables.gantt.times.whole_days import count_last_days
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.calendar import Calendar
from batchproof.grammar.tables.values.header_units import seconds_of_header
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Columns, Question, TableOptions
from batchproof.grammar.tables.values.seconds import Seconds

_LEAST_LEAP = Fraction(1, 3)
"""Back in a day or a week. From 22:00 to 02:00 passes midnight, but from 10:00 to 09:00 is a slip."""
_LATEST = 10**15


class Span(NamedTuple):
    """In the plant's time unit."""

    start: Fraction
    end: Fraction | None


def read_spans(
    planned: Mapping[Row, Fraction], roles: Columns, options: TableOptions, plant: Plant, notes: Notes
) -> tuple[dict[Row, Span], dict[Row, Problem]]:
    """Each row's times, or else its fault. A time with no date lies as near as it can to that `planned`."""
    timings: dict[Row, RowTimes] = {}
    faults: dict[Row, Problem] = {}

    def attempt(row: Row, act: Callable[[Row], object]) -> None:
        try:
            act(row)
        except InputError as error:
            faults[row] = error.problems[0]
            timings.pop(row, None)

    for row in planned:
        attempt(row, lambda row: timings.setdefault(row, _written(row, roles)))
    if not timings:
        return {}, faults
    refuse_unknown_units(list(timings.values()), roles, options.time_unit)
    points = [point for timing in timings.values() for point in _points(timing)]
    if options.time_unit is None:
        recognise_numbered_dates(points, notes)
    refuse_mixed_kinds(points)
    line = _TimeLine(points, options, plant, notes)
    for row in list(timings):
        attempt(row, lambda row: line.place(timings[row], planned[row]))
    count_last_days(list(timings.values()), roles, options.end_inclusive, notes)
    placed = {point.value for timing in timings.values() for point in _points(timing)}
    times = tidied(placed, line.bare_unit, plant, notes)
    spans = {}
    for row, timing in timings.items():
        start, *end = (times[point.value] for point in _points(timing))
        if timing.start and timing.end and end[0] <= start:
            predicate = f"is {timing.end.text}, which is not after the start, {timing.start.text}"
            faults[row] = timing.end.cell.error(predicate, "leave it empty while the step runs").problems[0]
        else:
            spans[row] = Span(start, end[0] if end else None)
    return spans, faults


def _written(row: Row, roles: Columns) -> RowTimes:
    if not has_time(row, roles, "start"):
        raise row[roles["start"][-1]].error("is empty, but the step has an end", "fill in when it began")
    if has_time(row, roles, "end"):
        return read_row(row, roles)
    timing = read_row(row, {**roles, "end": roles["start"]})
    timing.end = None
    return timing


def _points(timing: RowTimes) -> list[WrittenTime]:
    return [point for point in (timing.start, timing.end) if point]


class _TimeLine:
    """Turns written times into seconds since time 0."""

    def __init__(
        self, points: Sequence[WrittenTime], options: TableOptions, plant: Plant, notes: Notes
    ) -> None:
        self._plant = plant
        self._calendar = _calendar(points, options, plant, notes) if points[0].stamp else None
        self._period = _period(points, plant, notes)
        header = points[0].cell.row.table.header
        units = {
            p.cell.column: seconds_of_header(header[p.cell.column]) for p in points if p.kind == "number"
        }
        named = next(filter(None, units.values()), None)
        usual = named or Fraction(SECONDS[options.time_unit or plant.time_unit])
        self._units = {column: unit or usual for column, unit in units.items()}
        self.bare_unit = usual if units else None
        if units and not (named or options.time_unit):
            notes.assume(f"the times have no unit and are read in the schedule's, {plant.time_unit}")

    def place(self, timing: RowTimes, planned: Fraction) -> None:
        start, end = timing.start, timing.end
        assert start
        for point in _points(timing):
            point.value = self._seconds(point)
        if self._period:
            turns = round((planned * SECONDS[self._plant.time_unit] - start.value) / self._period)
            for point in _points(timing):
                point.value += turns * self._period
        period = DAY if end and end.is_clock_time else self._period
        if end and -period < end.value - start.value <= -period * _LEAST_LEAP:
            end.value += period

    def _seconds(self, point: WrittenTime) -> Seconds:
        origin = self._plant.origin
        if self._calendar and point.stamp and origin:
            zero = (origin - datetime.min) // timedelta(seconds=1)
            return self._calendar.time(point.cell, point.stamp) - zero
        if self._period:
            return point.value - (into_week(origin) % self._period if origin else 0)
        seconds = point.value * self._units[point.cell.column] if point.kind == "number" else point.value
        if not -_LATEST < seconds < _LATEST:
            raise point.cell.error(f"has {point.text}, which is too large")
        return seconds


def _no_origin(point: WrittenTime, plant: Plant) -> InputError:
    where = "a --plant file" if plant.row_names else plant.file
    hint = f"add one to {where}, as in: origin 2026-03-02 06:00; or write the times as numbers"
    return point.cell.error(f"has {point.text}, but the schedule has no `origin`, the date at time 0", hint)


def _calendar(points: Sequence[WrittenTime], options: TableOptions, plant: Plant, notes: Notes) -> Calendar:
    if (origin := plant.origin) is None:
        raise _no_origin(points[0], plant)
    dated = [(point.cell, point.stamp) for point in points if point.stamp]
    if dated[0][1].offset is not None:
        notes.assume(f"the schedule's `origin` is taken to be on the clock of {points[0].text}")

    def distance(day_first: bool) -> int:
        days = (stamp.day(day_first=day_first) for _, stamp in dated)
        return sum(abs((day - origin.date()).days) for day in days if day)

    try:
        return Calendar(dated, options.day_first, notes)
    except Question as question:
        raise Question(question.problems, {"day_first": distance(True) <= distance(False)}) from None


def _period(points: Sequence[WrittenTime], plant: Plant, notes: Notes) -> int:
    """In which the times come round, or 0."""
    first = next((point for point in points if point.is_weekday), points[0])
    if first.is_weekday:
        if odd := next((point for point in points if not point.is_weekday), None):
            other = f"row {first.cell.row.number} has {first.text}"
            raise odd.cell.error(f"has {odd.text}, with no weekday, but {other}", "write all times one way")
    elif any(point.kind != "time of day" for point in points):
        if span := next((point for point in points if point.kind in {"time of day", "length of time"}), None):
            notes.assume(f"times such as {span.text} count from the schedule's time 0")
        return 0
    # A plan that is a table with no dates counts from midnight, or from Monday.
    if not (plant.origin or plant.row_names):
        raise _no_origin(first, plant)
    if not plant.origin:
        notes.assume(f"the schedule's time 0 is taken for {'Monday ' * first.is_weekday}00:00")
    steps = (step for batch in plant.batches.values() for step in batch.steps)
    starts = [step.planned * SECONDS[plant.time_unit] for step in steps if step.planned is not None]
    if not first.is_weekday and max(starts) - min(starts) >= DAY:
        raise first.cell.error(
            f"has {first.text}, with no day, and the schedule takes several", "add the date"
        )
    notes.assume(
        f"a time such as {first.text} is {'in the week' if first.is_weekday else 'on the day'} "
        "that puts it nearest to the planned start"
    )
    return WEEK if first.is_weekday else DAY
