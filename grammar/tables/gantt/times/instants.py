"""Reads the cells that hold points in time, and settles what kind of time line they lie on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Literal

from batchproof.grammar.tables.grid.table import Cell, Row, key
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.dates import Stamp, read_stamp, weekday_of
from batchproof.grammar.tables.values.durations import read_day_and_time, read_span
from batchproof.grammar.tables.values.header_units import seconds_of_header
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.seconds import Seconds, decimal, plain_number, scaled

Kind = Literal["number", "length of time", "time of day", "date"]

_DIGIT_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:(\d\d)(\d\d)(\d\d)?)?")
_SERIAL_ZERO = date(1899, 12, 30)
_SERIAL_DAYS = range(36526, 73051)
"""The years 2000 to 2099."""
_UNIX_ZERO = date(1970, 1, 1)
_FORMS = "write a number, h:mm, or a date with its year, such as 2026-03-02 06:00"


@dataclass(slots=True)
class WrittenTime:
    cell: Cell
    kind: Kind
    value: Seconds = 0
    """A number as written; for the other kinds, seconds."""
    stamp: Stamp | None = None
    is_clock_time: bool = False
    """Its own cells give a time of day and no more, though its day may have come from elsewhere."""

    rest: str = ""
    """What further cells add to the first."""

    weekday: str = ""
    """One that it takes from the row's start."""

    @property
    def text(self) -> str:
        return f"{self.weekday} {self.cell.text} {self.rest}".strip()

    @property
    def is_weekday(self) -> bool:
        return self.kind == "length of time" and weekday_of(self.text) is not None

    @property
    def is_whole_day(self) -> bool:
        return self.stamp is not None and self.stamp.seconds is None


def read_point(row: Row, columns: Sequence[int]) -> WrittenTime | None:
    """From one cell, from a day and a time of day, or from numbers to add up. None if it is not given."""
    if len(columns) == 1:
        cell = Cell(row, columns[0])
        if (value := plain_number(row.texts[columns[0]])) is not None:
            return WrittenTime(cell, "number", value)
        return None if cell.is_missing else _point(cell)
    cells = [row[column] for column in columns]
    if all(cell.is_missing for cell in cells):
        return None
    if cells[0].is_missing:
        raise cells[0].error("is empty", "fill it in; in a column of days, --fill-down repeats the one above")
    if (seconds := read_day_and_time(" ".join(cell.text for cell in cells))) is not None:
        return WrittenTime(cells[0], "length of time", seconds, rest=cells[-1].text)
    first, *rest = points = [_point(cell) for cell in cells]
    if all(point.kind == "number" for point in points):
        units = [seconds_of_header(row.table.header[column]) for column in columns]
        parts = (
            scaled(point.value, unit / units[0]) if unit and units[0] else point.value
            for point, unit in zip(points, units, strict=True)
        )
        return WrittenTime(first.cell, "number", sum(parts))
    day = first.stamp or _digit_date(first.cell.text) or _serial_day(first)
    if day and not day.seconds and len(rest) == 1 and rest[0].kind in {"time of day", "length of time"}:
        return WrittenTime(first.cell, "date", stamp=day.at(rest[0].value), rest=cells[1].text)
    raise first.cell.error(f"has {first.cell.text}, which cannot be joined with {rest[0].cell.text}", _FORMS)


def _point(cell: Cell) -> WrittenTime:
    if (digits := cell.digits()) is not None:
        return WrittenTime(cell, "number", decimal(digits))
    stamp = read_stamp(cell.text)
    if stamp and stamp.fields:
        return WrittenTime(cell, "date", stamp=stamp)
    if stamp and stamp.seconds is not None:
        if stamp.offset is not None:
            raise cell.error(f"has {cell.text}, with an offset from UTC but no date", "add the date")
        return WrittenTime(cell, "time of day", scaled(stamp.seconds, 1))
    for seconds in (read_span(cell), read_day_and_time(cell.text)):
        if seconds is not None:
            return WrittenTime(cell, "length of time", scaled(seconds, 1))
    raise cell.error(f'has "{cell.text}", which is not a time' if cell.text else "is empty", _FORMS)


def refuse_mixed_kinds(points: Sequence[WrittenTime]) -> None:
    """Dates mix with nothing. Beside `7:30`, `6` is clear, but `6.30` and `0.25` are not."""
    kinds = {point.kind for point in points}
    if len(kinds) == 1:
        return
    if "date" in kinds:
        sides = [[p for p in points if (p.kind == "date") == is_date] for is_date in (False, True)]
    else:
        decimals = [p for p in points if p.kind == "number" and p.value.denominator > 1]
        sides = [decimals, [p for p in points if p.kind == "time of day"]]
    few, many = sorted(sides, key=len)
    if few:
        odd, usual = few[0], many[0]
        other = f"row {usual.cell.row.number} has {usual.cell.text}, a {usual.kind}"
        raise odd.cell.error(f"has {odd.cell.text}, a {odd.kind}, but {other}", "write all times one way")


def recognise_numbered_dates(points: Sequence[WrittenTime], notes: Notes) -> None:
    """Turns 20260302, a spreadsheet's 46083.25 and Unix time into the dates that they are."""
    if any(point.kind != "number" or point.value < _SERIAL_DAYS.start for point in points):
        return
    header = points[0].cell.row.table.header[points[0].cell.column]
    unit = seconds_of_header(header)
    low, high = min(point.value for point in points), max(point.value for point in points)
    is_fractional = any(point.value.denominator > 1 for point in points)
    stamps: list[Stamp | None]
    if unit is None and all(_DIGIT_DATE.fullmatch(point.cell.text) for point in points):
        kind, stamps = "year, month and day", [_digit_date(point.cell.text) for point in points]
    elif unit in {None, DAY} and _SERIAL_DAYS.start <= low <= high < _SERIAL_DAYS.stop and high - low < 400:
        if not (is_fractional or "dat" in key(header) or low > 43830):
            return
        kind = "a spreadsheet's dates"
        stamps = [_after(_SERIAL_ZERO, point.value * DAY, has_time=is_fractional) for point in points]
    else:
        scale = Fraction(1, 1000) if low > 10**11 else Fraction(1)
        if unit not in {None, scale} or not 10**9 <= low * scale <= high * scale < 4 * 10**9:
            return
        kind = "Unix time, in UTC"
        stamps = [_after(_UNIX_ZERO, point.value * scale, has_time=True) for point in points]
    notes.assumptions.append(
        f"Times such as {points[0].cell.text} are read as {kind}; with --time-unit they are plain numbers."
    )
    for point, stamp in zip(points, stamps, strict=True):
        point.kind, point.stamp = "date", stamp


def _serial_day(point: WrittenTime) -> Stamp | None:
    is_serial = point.kind == "number" and point.value.denominator == 1 and int(point.value) in _SERIAL_DAYS
    return _after(_SERIAL_ZERO, point.value * DAY, has_time=False) if is_serial else None


def _digit_date(text: str) -> Stamp | None:
    parts = _DIGIT_DATE.fullmatch(text)
    if parts is None:
        return None
    year, month, day, hour, minute, second = map(int, parts.groups("0"))
    return Stamp(
        (year, month, day), seconds=Fraction(3600 * hour + 60 * minute + second) if parts[4] else None
    )


def _after(zero: date, seconds: Seconds, *, has_time: bool) -> Stamp:
    days, rest = divmod(round(seconds), DAY)
    day = date.fromordinal(zero.toordinal() + days)
    return Stamp((day.year, day.month, day.day), seconds=Fraction(rest) if has_time else None)
