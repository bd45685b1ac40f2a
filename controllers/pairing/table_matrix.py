"""Reads a table with inputs across and outputs down. Either may go without names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from batchproof.controllers.pairing import table_cells
from batchproof.controllers.pairing.gains import Gains
from batchproof.controllers.pairing.scaling import Array
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.tables.numbers import spelled
from batchproof.grammar.tables.table import Cell, Table, key
from batchproof.grammar.wording import counted, did_you_mean, listed

_CORNERS = ("output", "cv", "name", "tag", "variable", "gain", "unnamed", "index")


class _Grid(NamedTuple):
    cells: list[list[Cell]]
    outputs: list[str] | None
    inputs: list[str] | None


def read_matrix(table: Table) -> dict[str, Any]:
    """The arguments for a Gains."""
    grid = _grid(table)
    values = table_cells.each((cell for row in grid.cells for cell in row), table_cells.number)
    return {
        "matrix": np.reshape(values, (len(grid.cells), -1)),
        "outputs": grid.outputs,
        "inputs": grid.inputs,
    }


def read_times(table: Table, gains: Gains) -> Array:
    """Lags or dead times, in the order of the gains. A cell may be blank where the gain is 0."""
    grid = _grid(table)
    rows = _order(table, "output", grid.outputs, len(grid.cells), gains.outputs)
    columns = _order(table, "input", grid.inputs, len(grid.cells[0]), gains.inputs)
    cells = (grid.cells[rows[row]][columns[column]] for row, column in np.argwhere(gains.matrix))
    times = np.zeros(gains.matrix.shape)
    times[gains.matrix != 0] = table_cells.each(cells, table_cells.time)
    return times


def _order(table: Table, kind: str, own: list[str] | None, count: int, wanted: Sequence[str]) -> list[int]:
    if unknown := [name for name in own or () if name not in wanted]:
        message = f'the gains have no {kind} "{unknown[0]}"'
        raise InputError(Problem(message, Place(table.file), did_you_mean(unknown[0], wanted)))
    if count != len(wanted):
        message = f"it has {counted(count, kind)}, but the gains have {len(wanted)}"
        raise InputError(Problem(message, Place(table.file), f"they are {listed(wanted)}"))
    return [own.index(name) for name in wanted] if own else list(range(count))


def _grid(table: Table) -> _Grid:
    columns = table.columns
    hint = "write input names across, output names down, and a number for each pair"
    if not table.rows:
        raise InputError(Problem("there are no rows of numbers under this header", table.place, hint))
    table_cells.refuse_large(table, len(table.rows), len(columns) - 1)
    first = [row[columns[0]] for row in table.rows]
    corner = key(table.header[columns[0]])
    has_corner = table.header_row is not None and (not corner or corner.startswith(_CORNERS))
    is_named = has_corner or not any(spelled(cell.text) for cell in first)
    columns = columns[is_named:]
    if not columns:
        raise InputError(Problem("this table has only one column, of names", table.place, hint))
    _refuse_numbers_above(table, columns, has_corner=has_corner)
    return _Grid(
        [[row[column] for column in columns] for row in table.rows],
        _names(first, "output") if is_named else None,
        _names([table.header_row[column] for column in columns], "input") if table.header_row else None,
    )


def _refuse_numbers_above(table: Table, columns: list[int], *, has_corner: bool) -> None:
    """A first row of gains with a bad or missing cell can pass for a title or a header, and be lost."""
    header = [table.header_row] if table.header_row and not has_corner else []
    for row in (*table.titles, *header):
        numbers = sum(bool(spelled(row.texts[column])) for column in columns)
        if numbers and (row in header or 2 * numbers >= len(columns) or spelled(row.texts[0])):
            table_cells.each((row[column] for column in columns), table_cells.number)
            hint = "start the table with its header, and leave the header's first cell empty"
            raise InputError(Problem("this row of numbers stands above the table", row.place, hint))


def _names(cells: Sequence[Cell], kind: str) -> list[str]:
    seen: dict[str, Cell] = {}

    def unique(cell: Cell) -> str:
        name = table_cells.name(cell)
        if (first := seen.setdefault(name, cell)) is not cell:
            other = f"row {first.row.number}" if kind == "output" else f"column {first.column + 1}"
            message = f'the {kind} "{name}" in column {cell.column + 1} is given twice (first in {other})'
            raise InputError(Problem(message, cell.place, "give each its own name"))
        return name

    return table_cells.each(cells, unique)
