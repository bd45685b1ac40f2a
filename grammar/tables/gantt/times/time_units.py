"""Settles the time unit of a table's bare numbers, and that of the plant made from it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit
from batchproof.grammar.tables.gantt.columns.contents import holds_numbers, mostly, unused_columns, values_of
from batchproof.grammar.tables.gantt.times.instants import WrittenTime
from batchproof.grammar.tables.gantt.times.timing import RowTimes
from batchproof.grammar.tables.grid.numbers import spelled
from batchproof.grammar.tables.grid.sheet import Typed
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.header_units import is_rate, seconds_of_header, unknown_unit
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.seconds import Seconds, apart
from batchproof.grammar.tables.values.units import seconds_in

_NAMES = {60: "minutes", 3600: "hours", 1: "seconds", 86400: "days"}
_DOTTED = re.compile(r"(?i)\bhh?[.,]mm\b")
_ROWS_FITTED = 200
_TIMES = ("start", "end", "duration", "setup", "due")


@dataclass(frozen=True, slots=True)
class Scales:
    number: Fraction
    """The seconds in a start or an end of 1."""
    duration: Fraction
    """The seconds in a duration of 1."""
    time_unit: TimeUnit


def settle_scales(
    timings: Sequence[RowTimes], columns: Columns, given: TimeUnit | None, site: Plant | None, notes: Notes
) -> Scales:
    points = [point for timing in timings for point in (timing.start, timing.end) if point]
    numbers = [point for point in points if point.kind == "number"]
    header = timings[0].row.table.header
    in_points = _first(seconds_of_header(header[c]) for c in dict.fromkeys(p.cell.column for p in numbers))
    in_duration = _first(seconds_of_header(header[column]) for column in columns.get("duration", ()))
    usual = _usual_unit(points, site)
    number = duration = in_points or Fraction(SECONDS[given] if given else in_duration or SECONDS[usual])
    if not given:
        has_bare_points = bool(numbers) and not in_points
        has_bare_durations = any(timing.duration and timing.duration.bare for timing in timings)
        if has_bare_points != has_bare_durations:
            duration = _fitting_unit(timings, number, in_points)
            number = in_points or duration
        if has_bare_points:
            notes.assumptions.append(_bare("Starts and ends", number))
        elif has_bare_durations and not in_points:
            notes.assumptions.append(_bare("Durations", duration))
    if not (given or numbers) and any(timing.setup and timing.setup.bare for timing in timings):
        notes.assumptions.append(_bare("Setup times", duration))
    leading = number if numbers else in_duration
    own = given or (_nearest_unit(leading) if leading else usual)
    return Scales(number, duration, site.time_unit if site else own)


def refuse_unknown_units(timings: Sequence[RowTimes], columns: Columns, given: TimeUnit | None) -> None:
    """`Run time (min/1000)` is no duration. Beside a start and an end it is put to the test anyway."""
    table = timings[0].row.table
    is_tested = all(timing.start and timing.end for timing in timings)
    for column in (
        c for role in _TIMES if role != "duration" or not is_tested for c in columns.get(role, ())
    ):
        unit = unknown_unit(table.header[column])
        if column in columns.get("duration", ()) and (dotted := _DOTTED.search(table.header[column])):
            unit = dotted[0]  # Its 1.30 is not 1.3 h.
        is_word = unit.isalpha() and seconds_of_header(table.header[column]) is None
        bears_on_all = is_rate(unit) and column in columns.get("duration", ())
        if (
            unit
            and not (given and is_word)
            and (bears_on_all or any(spelled(t.row.texts[column]) for t in timings))
        ):
            message = f'{table.label(column)} is in "{unit}", which is no unit of time that is known'
            hint = "give the table a column of times in s, min, h or d"
            if is_word:
                hint += f"; or, if all its times are in {unit}, give --time-unit to let a unit stand for that"
            raise InputError(Problem(message, table.place, hint))


def take_in_units(table: Table, columns: Columns, notes: Notes) -> None:
    """A column of `min` and `h` gives each length its unit: one beside it, as in exports from SAP.

    Where the starts are no bare numbers, a column headed as units need not be beside the durations.
    """
    unused = unused_columns(table, columns)
    of_units = [column for column in unused if mostly(list(map(seconds_in, values_of(table, column)[:50])))]
    headed = [column for column in of_units if re.search("unit|uom", key(table.header[column]))]
    edge = columns.get("start", columns.get("end", ()))[0]
    for column in (*columns.get("duration", ()), *columns.get("setup", ())):
        is_open = len(headed) == 1 and not (
            holds_numbers(table, edge) or seconds_of_header(table.header[column])
        )
        if (units := column + 1 if column + 1 in of_units else headed[0] if is_open else None) is not None:
            notes.assume(f"{table.label(units)} gives the unit of {table.label(column)}")
            table.spent.add(units)
            for row in table.rows:
                if digits := row[column].digits():
                    row.texts[column] = Typed(f"{digits} {row.texts[units]}".rstrip())


def _first(units: Iterable[Fraction | None]) -> Fraction | None:
    return next(filter(None, units), None)


def _usual_unit(points: Sequence[WrittenTime], site: Plant | None) -> TimeUnit:
    if all(point.is_whole_day for point in points):
        return "d"
    return site.time_unit if site else "h"


def _nearest_unit(seconds: Fraction) -> TimeUnit:
    return max((unit for unit in SECONDS if SECONDS[unit] <= seconds), key=SECONDS.__getitem__, default="s")


def _fitting_unit(timings: Sequence[RowTimes], likeliest: Fraction, in_points: Fraction | None) -> Fraction:
    """Where times have a unit and durations none, or the reverse, the rows may show the missing one."""
    units = (likeliest, *map(Fraction, _NAMES))
    return next((unit for unit in units if _fits(timings, unit, in_points)), likeliest)


def _bare(what: str, unit: Fraction) -> str:
    name = _NAMES.get(int(unit), "milliseconds" if unit < 1 else "weeks")
    return f"{what} have no unit and are read as {name}; --time-unit gives another."


def _own_unit(point: WrittenTime) -> Fraction | None:
    return seconds_of_header(point.cell.row.table.header[point.cell.column])


def _fits(timings: Sequence[RowTimes], unit: Fraction, in_points: Fraction | None) -> bool:
    """Whether most durations come near end less start if bare numbers are in this unit."""

    def seconds(point: WrittenTime) -> Seconds:
        return (
            point.value * (_own_unit(point) or in_points or unit) if point.kind == "number" else point.value
        )

    pairs = [
        (seconds(t.end) - seconds(t.start), t.duration.total(unit))
        for t in timings[:_ROWS_FITTED]
        if t.start and t.end and t.duration
    ]
    return 2 * sum(4 * apart(length, duration) <= length for length, duration in pairs) > len(pairs)
