"""The row of units under the header of a table."""

from __future__ import annotations

from collections.abc import Collection

from batchproof.grammar.tables.grid.numbers import spelled
from batchproof.grammar.tables.grid.table import Cell, Row, Table, key
from batchproof.grammar.tables.values.units import (
    BRACKETS,
    is_same_unit,
    seconds_in,
    split_time_unit,
    split_unit,
)


def unit_in(cell: Cell) -> str:
    """Without its brackets. Empty for a dash, or for the row's own label."""
    text = inner[1].strip() if (inner := BRACKETS.fullmatch(cell.text)) else cell.text
    return text if "%" in text or key(text) not in {"", "unit", "units", "uom"} else ""


def take_units_row(
    table: Table,
    names: Collection[int] = (),
    *,
    values: Collection[int] | None = None,
    labels: Collection[int] = (),
) -> Row | None:
    """Takes out the first row, unless it has a name, a number for a value or a digit in a label.

    Those are given by their columns. Any column may be one of values, unless they are given.
    """
    if table.header_row is None or len(table.rows) < 2:
        return None
    row = table.rows[0]
    numbers = row.texts if values is None else [row[column].text for column in values]
    has_digit = any(map(str.isdecimal, "".join(row[column].text for column in labels)))
    if has_digit or any(unit_in(row[column]) for column in names) or any(map(spelled, numbers)):
        return None
    return table.rows.pop(0)


def join_units_row(table: Table, names: Collection[int]) -> None:
    """Moves such a row into the header, where `lag` over `min` becomes `lag (min)`."""
    headers = list(table.header)
    for cell in take_units_row(table, names) or ():
        unit, header = unit_in(cell), headers[cell.column]
        own, seconds = split_unit(header)[1], seconds_in(unit) and split_time_unit(header)[1]
        if unit and not (own or seconds):
            headers[cell.column] += f" ({unit})"
        elif unit and not (seconds == seconds_in(unit) if seconds else is_same_unit(unit, own)):
            raise cell.error(f"has {unit} under it", "give its unit once")
    table.header = tuple(headers)
