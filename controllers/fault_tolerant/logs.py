"""Reads a log: a row for each sample, with the readings and the inputs applied after them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.shared.qp import Array
from batchproof.grammar.dynamics import Model, Signal
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.tables.grid.table import Cell, Row, Table
from batchproof.grammar.tables.series.clock import past_midnight, read_times
from batchproof.grammar.tables.series.columns import TIME, Series, refuse_unknown, take_summaries
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import flag
from batchproof.grammar.tables.values.units_row import take_units_row
from batchproof.grammar.wording import counted

_JITTER = 0.25
"""Of a sample: how far a row may be from its place on the grid."""
_OVER_RANGE = 0.1
"""Of its range: control systems drive a valve a little past its ends."""


@dataclass(frozen=True, slots=True, eq=False)
class Log:
    file: str
    readings: Array
    """NaN where one is missing."""
    inputs: Array
    rows: Sequence[int]
    """As a spreadsheet numbers them."""
    warnings: tuple[str, ...]


def read_log(
    path: str | os.PathLike[str],
    process: Process,
    *,
    model: Model | None = None,
    headers: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Log:
    """`headers` gives the column of "time" or a signal. `model` gives the units and ranges to expect."""
    names, headers = [*process.outputs, *process.inputs], headers or {}
    refuse_unknown(headers, [TIME, *names], "the model")
    series = Series(path, names, headers, sheet)
    table, columns, clock = series.table, series.require(names), series.time()
    units, notes = take_units_row(table, values=columns), Notes(None)
    if not table.rows:
        raise InputError(Problem("this log has a header but no rows", table.place))
    notes.leave_out(take_summaries(table, [clock or 0]), "a total")
    warnings = [f"{table.file}: {warning.message}" for warning in notes.warnings]
    if clock is not None:
        _put_in_order(table, clock, units, process)
    elif len(table.columns) > len(columns):
        warnings.append(
            f"{table.file}: no column is known to be the time, so the rows are taken to be one sample apart; "
            f"name it with {flag('column', 'time=HEADER')}"
        )
    outputs = len(process.outputs)
    readings = np.column_stack([table.floats(column, text_is_gap=True) for column in columns[:outputs]])
    inputs = np.column_stack([table.floats(column) for column in columns[outputs:]])
    for row, column in np.argwhere(np.isnan(inputs))[:1]:
        raise table.rows[row][columns[outputs + column]].error(
            "has no value", "only a reading may be missing"
        )
    if model:
        warnings += series.unit_doubts({name: model.unit_of(name) for name in names})
        for signal, column, values in zip(model.inputs.values(), columns[outputs:], inputs.T, strict=True):
            _check_range(table, column, values, signal)
    for column, gaps in zip(columns, np.isnan(readings).sum(axis=0).tolist(), strict=False):
        if gaps == len(readings):
            raise table.rows[0][column].error("holds no number in any row")
        if gaps:
            warnings.append(f"{table.file}: {table.label(column)} has no number in {counted(gaps, 'row')}")
    return Log(table.file, readings, inputs, [row.number for row in table.rows], tuple(warnings))


def _check_range(table: Table, column: int, values: Array, signal: Signal) -> None:
    """A command that no actuator could have had would be taken for that actuator's fault."""
    ends = [end for end in (signal.low, signal.high) if np.isfinite(end)]
    margin = _OVER_RANGE * np.ptp([*ends, signal.value, *([] if len(ends) == 2 else [np.median(values)])])
    for row in np.flatnonzero((values < signal.low - margin) | (values > signal.high + margin))[:1]:
        raise table.rows[row][column].error(
            f"has {values[row]:g}, outside the range of {signal.name}, {signal.low:g} to {signal.high:g}",
            "correct it, or give the column in the model's unit",
        )


def _put_in_order(table: Table, clock: int, units: Row | None, process: Process) -> None:
    """Oldest first. Refuses rows that are not one sample apart, since the model would not fit them."""
    readings = _times([row[clock] for row in table.rows], units, process)
    steps = min(
        (np.diff(times) / process.sample for times in readings),
        key=lambda each: np.abs(np.abs(each) - 1).sum(),
    )
    if len(steps) and np.median(steps) < 0:
        table.rows.reverse()
        steps = -steps[::-1]
    off_grid = np.abs(np.cumsum(steps - 1)) > 2 * _JITTER
    for index in np.flatnonzero(off_grid | (np.abs(steps - 1) > 2 * _JITTER))[:1]:
        gap, sample = (
            f"{value * process.sample:g} {process.time_unit or ''}".strip() for value in (steps[index], 1)
        )
        message = f"is {gap} after the row before, but the controller's sample is {sample}"
        raise table.rows[index + 1][clock].error(message, "give one row for each sample, with no gaps")


def _times(cells: Sequence[Cell], units: Row | None, process: Process) -> list[Array]:
    """Each way of reading the column, in the process's unit: a date may have its day or month first."""
    if process.time_unit is None:
        if cells[0].digits() is None:
            message = "this log has clock times, but the process does not say what unit its sample is in"
            raise InputError(Problem(message, cells[0].place, "give the process a time_unit"))
        return [np.array([cell.real() for cell in cells])]
    unit, ways, errors = SECONDS[process.time_unit], [], []
    for day_first in (True, False):
        try:
            kind, seconds = read_times(cells, units, unit, day_first, Notes(None))
        except InputError as error:
            errors.append(error)
            continue
        ways.append(np.array(past_midnight(seconds) if kind == "clock" else seconds) / unit)
        if kind != "dates":
            break
    if not ways:
        raise errors[0]
    return ways
