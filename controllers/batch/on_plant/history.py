"""Turns a table of past batches into records that a controller can learn from."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from batchproof.controllers.batch.on_plant.alignment import Alignment, Course, aligned, as_run, on_samples
from batchproof.controllers.batch.on_plant.wild_values import wild_inputs, wild_readings, wild_results
from batchproof.controllers.batch.record import BatchRecord
from batchproof.controllers.shared.qp import Array
from batchproof.grammar.batch_control.controller import Controller
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.tables.series.batches import (
    LoggedBatch,
    in_order,
    lab_results,
    own_results,
    rows_by_batch,
)
from batchproof.grammar.tables.series.clock import read_times, stated_unit
from batchproof.grammar.tables.series.columns import BATCH, TIME, Series, refuse_unknown
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import flag
from batchproof.grammar.tables.values.selection import column_named
from batchproof.grammar.tables.values.units_row import take_units_row
from batchproof.grammar.wording import counted, listed

File = str | os.PathLike[str]

_MOST_GAPS = 0.2
_FAR_OFF = 2
"""A batch this many times too short or too long is a fragment, two batches, or in another unit of time."""


@dataclass(frozen=True, slots=True)
class History:
    """Where past batches are, and how to read them."""

    path: File
    lab: File | None = None
    """The lab results, a row for each batch. Without it they are columns of the first table."""
    columns: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """The header for "batch", "time" or a signal, where it is not that name."""
    where: Sequence[str] = field(default=(), kw_only=True)
    discard: Collection[str] = field(default=(), kw_only=True)
    """Batches to leave out."""
    sheet: str | None = field(default=None, kw_only=True)
    day_first: bool | None = field(default=None, kw_only=True)
    align: str | None = field(default=None, kw_only=True)
    """By "clock", "stretch", or the column of a signal of progress. By default one of the first two."""


class Past(NamedTuple):
    records: list[BatchRecord]
    """Aligned, and in the order in which they ran."""
    as_run: list[BatchRecord]
    alignment: Alignment | None
    warnings: list[str]


def read_history(
    history: History, declared: Controller, schedule: Sequence[str], allowed: Collection[int]
) -> Past:
    """`schedule` has the planned batches' names, and `allowed` the lengths that the step may have."""
    sampled = {**declared.inputs, **declared.outputs, **declared.secondary}
    signals = {**sampled, **declared.qualities}
    refuse_unknown(history.columns, [BATCH, TIME, *signals], "the controller")
    if history.lab is not None and not declared.qualities:
        message = "there are lab results, but this controller has no `quality` line"
        raise InputError(Problem(message, declared.place))
    series, notes = Series(history.path, signals, history.columns, history.sheet), Notes(None)
    columns, by = series.require(list(sampled)), None if history.align == TIME else history.align
    if by not in (None, "clock", "stretch"):
        columns.append(series.require([by])[0] if by in signals else column_named(series.table, str(by)))
    logged, lengths = _logged(history, series, columns, declared, schedule, allowed, notes)
    units = {name: signal.unit for name, signal in (sampled if history.lab else signals).items()}
    notes.warnings += map(Problem, series.unit_doubts(units))
    results = _results(history, series, declared, logged, notes)
    courses = list(_courses(logged, lengths, columns, declared, notes))
    records, alignment = aligned(courses, declared, by)
    records = [
        replace(record, quality={name: own.get(record.name) for name, own in results.items()})
        for record in records
    ]
    return Past(
        records, as_run(courses, declared), alignment, [warning.message for warning in notes.warnings]
    )


def _logged(
    history: History,
    series: Series,
    columns: Sequence[int],
    declared: Controller,
    schedule: Sequence[str],
    allowed: Collection[int],
    notes: Notes,
) -> tuple[list[LoggedBatch], list[int]]:
    """The batches that are of a likely length, and how many samples each lasts."""
    if (column := series.time()) is None:
        raise series.missing(TIME)
    units = take_units_row(series.table, values=columns, labels=[column])
    where, discard = (
        [each] if isinstance(each, str) else list(map(str, each)) for each in (history.where, history.discard)
    )
    groups = rows_by_batch(series, where, discard, notes)
    cells = [row[column] for rows in groups.values() for row in rows]
    times = read_times(cells, units, SECONDS[declared.time_unit], history.day_first, notes)
    logged = in_order(groups, column, times, schedule, notes)
    lengths = np.array([_times(batch, declared)[-1] for batch in logged]).round()
    if (lengths == declared.samples - 1).all() and not any(batch.seconds[0] for batch in logged):
        notes.warnings.append(
            Problem(f"no batch has a row for the step's end, at {declared.shown(declared.samples)}")
        )
        lengths += 1

    least, most = min(allowed), max(allowed)
    wanted = declared.shown(least, most)
    is_odd = (lengths < least) | (lengths > most)
    is_far = (lengths * _FAR_OFF < least) | ~(lengths <= most * _FAR_OFF)
    are_alike = len(logged) > 1 and not np.ptp(lengths)
    if 2 * is_far.sum() > len(logged) or (are_alike and is_odd.all() and not history.align):
        span = f"{float(np.median(lengths) * declared.sample):g} {declared.time_unit}"
        which = "every" if are_alike else "a usual"
        message = f"the rows of {which} batch span {span}, but the step lasts {wanted}"
        hint = "give the rows of this step alone, both ends included" + (
            "" if is_far.any() else ", or give --align"
        )
        if times.kind == "numbers" and not stated_unit(cells[0], units):
            hint += f"; times are read in {declared.time_unit} unless their header is like: time (s)"
        raise InputError(Problem(message, Place(series.table.file), hint))
    if times.kind != "dates":
        _refuse_other_starts(logged, ~is_far & (lengths != declared.samples), column, declared)
    for marks, fate in ((is_odd & ~is_far, "used all the same"), (is_far, "left out")):
        pairs = compress(zip(logged, lengths.tolist(), strict=True), marks)
        if odd := [
            f"{batch.name} ({length * float(declared.sample):g} {declared.time_unit})"
            for batch, length in pairs
        ]:
            notes.warnings.append(Problem(f"the step lasts {wanted}, unlike {listed(odd)}, {fate}"))
    return list(compress(logged, ~is_far)), lengths[~is_far].astype(int).tolist()


def _refuse_other_starts(
    logged: Sequence[LoggedBatch], is_unequal: Iterable[bool], column: int, declared: Controller
) -> None:
    """Where the clock starts anew for each batch, one that lacks its first rows would be shifted."""
    ((usual, count),) = Counter(batch.seconds[0] for batch in logged).most_common(1)
    sample = declared.sample * SECONDS[declared.time_unit]
    for batch in compress(logged, is_unequal):
        if (
            2 * count > len(logged)
            and usual + sample / 2 < batch.seconds[0] < usual + sample * declared.samples
        ):
            cell = batch.rows[0][column]
            hint = f"give its first rows, or {flag('discard', batch.name)}"
            raise cell.error(f"has {cell.text} where batch {batch.name} starts, later than most do", hint)


def _results(
    history: History, series: Series, declared: Controller, logged: Sequence[LoggedBatch], notes: Notes
) -> dict[str, dict[str, float]]:
    """By quality and batch."""
    names = [batch.name for batch in logged]
    if history.lab is not None:
        units = {name: signal.unit for name, signal in declared.qualities.items()}
        results = lab_results(history.lab, units, history.columns, names, notes)
    else:
        sampled, columns = (
            {*declared.outputs, *declared.secondary},
            {name: series.signal(name) for name in declared.qualities},
        )
        results = {
            name: {} if column is None else own_results(logged, column, is_sampled=name in sampled)
            for name, column in columns.items()
        }
    for quality, own in results.items():
        if lacking := [name for name in names if name not in own]:
            notes.warnings.append(Problem(f"there is no lab result of {quality} for {listed(lacking)}"))
        for name in list(compress(own, wild_results(np.array(list(own.values()))))):
            message = f"{quality} is {own.pop(name):g} in {name}, far from the rest, and is left out"
            notes.warnings.append(Problem(message))
    return results


def _courses(
    logged: Sequence[LoggedBatch],
    lengths: Sequence[int],
    columns: Sequence[int],
    declared: Controller,
    notes: Notes,
) -> Iterator[Course]:
    ends = np.cumsum([len(declared.inputs), len(declared.outputs), len(declared.secondary)])
    gaps, is_resampled = 0, False
    for batch, length, values in zip(logged, lengths, _values(logged, columns, declared, notes), strict=True):
        times = on_samples(_times(batch, declared))
        if length + 1 - len(times) > max(_MOST_GAPS * length, 1) or len(times) < 2:
            rows = counted(len(times), "row")
            message = f"batch {batch.name} has only {rows} for {length} samples of {declared.shown(1)}"
            raise InputError(
                Problem(
                    message, batch.rows[0].place, "set the controller's `sample` to the table's time step"
                )
            )
        inputs, outputs, secondary, progress = np.hsplit(values, ends)
        for position in np.flatnonzero(np.isnan(inputs[0]))[:1]:
            predicate = f"has no usable value where batch {batch.name} starts"
            raise batch.rows[0][columns[position]].error(predicate, "give every input's first value")
        gaps += int(np.isnan(inputs[:-1]).sum() + (np.diff(times) - 1).clip(0).round().sum() * ends[0])
        for row in np.flatnonzero(np.isnan(inputs).any(axis=1)):
            np.copyto(inputs[row], inputs[row - 1], where=np.isnan(inputs[row]))
        is_resampled |= bool((times % 1).any())
        yield Course(batch.name, times, length, inputs, outputs, secondary, progress.ravel())
    if gaps:
        message = (
            f"the table lacks {counted(gaps, 'value')} of the inputs; each is taken to be the one before it"
        )
        notes.warnings.append(Problem(message))
    if is_resampled:
        message = "some rows lie between the samples, so readings are interpolated and inputs averaged"
        notes.warnings.append(Problem(message))


def _values(
    logged: Sequence[LoggedBatch], columns: Sequence[int], declared: Controller, notes: Notes
) -> list[Array]:
    """For each batch, by row and column. NaN stands for what is missing or wild."""
    values = np.full((len(logged), max(len(batch.rows) for batch in logged), len(columns)), np.nan)
    for own, batch in zip(values, logged, strict=True):
        own[: len(batch.rows)] = [
            [np.nan if row[c].is_missing else row[c].real() for c in columns] for row in batch.rows
        ]
    for index, signal in enumerate(
        [*declared.inputs.values(), *declared.outputs.values(), *declared.secondary.values()]
    ):
        own = values[:, :, index]
        wild = (wild_inputs if index < len(declared.inputs) else wild_readings)(own, signal)
        if cells := [logged[batch].rows[row][columns[index]] for batch, row in np.argwhere(wild)]:
            where = listed([f"{cell.text} in row {cell.row.number}" for cell in cells], most=3)
            notes.warnings.append(
                Problem(f"{signal.name} jumps far from the rest, and is left out, where it is {where}")
            )
            own[wild] = np.nan
    return [own[: len(batch.rows)] for own, batch in zip(values, logged, strict=True)]


def _times(batch: LoggedBatch, declared: Controller) -> Array:
    """In samples from its first row."""
    sample = float(declared.sample * SECONDS[declared.time_unit])
    return np.array([(time - batch.seconds[0]) / sample for time in batch.seconds])
