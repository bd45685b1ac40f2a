"""Reads the times of one row, each with the day that the row gives it."""

from __future__ import annotations

from dataclasses import replace

from batchproof.grammar.tables.gantt.columns.contents import spelling
from batchproof.grammar.tables.gantt.times.instants import (
    WrittenTime,
    read_point,
)
from batchproof.grammar.tables.gantt.times.timing import (
    RowTimes,
    read_duration,
)
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.options import Columns, flag


def _point(row: Row, columns: Columns, role: str) -> WrittenTime | None:
    found = read_point(row, columns[role]) if role in columns else None
    if found is None or found.kind in {"number", "date"}:
        return found
    is_clock_time = found.kind == "time of day"
    if "day" in columns and role != "due":
        found = read_point(row, columns["day"] + columns[role]) or found
    found.is_clock_time = is_clock_time
    return found


def read_row(row: Row, columns: Columns) -> RowTimes:
    start, end = _point(row, columns, "start"), _point(row, columns, "end")
    if end and len(columns["end"]) > 1 and columns["end"][:-1] == columns.get("start", ())[:-1]:
        end.is_clock_time = True  # One column gives both times their day, so it may pass midnight.
    if start and start.stamp and end and end.kind == "time of day":
        end.kind, end.stamp = "date", start.stamp.at(end.value)
    elif start and start.is_weekday and end and end.kind == "time of day":
        end = replace(
            end, kind=start.kind, value=start.value // DAY * DAY + end.value, weekday=start.text.split()[0]
        )
    duration = read_duration(row, columns["duration"]) if "duration" in columns else None
    if not (start and end) and not (duration and (start or end)):
        given = {"start": start, "end": end, "duration": duration}
        column = next(columns[role][0] for role, value in given.items() if role in columns and not value)
        without = flag("where", f"{spelling(row.table, column)}!=")
        hint = f"fill it in, or give {without} if such rows are no work to be checked"
        raise row[column].error("has no time", hint)
    setup = read_duration(row, columns["setup"]) if "setup" in columns else None
    return RowTimes(row, start, end, duration, _point(row, columns, "due"), setup)
