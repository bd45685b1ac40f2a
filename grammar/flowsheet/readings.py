"""Reads a table of readings: a list of tags, a historian's export, or the weighings of batches."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from unicodedata import normalize

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.flowsheet import cells, flow_units
from batchproof.grammar.flowsheet.cells import AccuracyColumns, Columns
from batchproof.grammar.flowsheet.gaps import FLAG, Gaps
from batchproof.grammar.flowsheet.model import LARGEST, POINTS, Accuracy, Flowsheet
from batchproof.grammar.flowsheet.weighing_table import read_weighings
from batchproof.grammar.plant import Plant
from batchproof.grammar.syntax.diagnostics import Log, suggestion
from batchproof.grammar.tables.grid.reader import read_table
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.series.clock import DATE_NAMES, TIME_NAMES, time_name
from batchproof.grammar.tables.series.columns import take_summaries
from batchproof.grammar.tables.values.units import split_unit
from batchproof.grammar.tables.values.units_row import take_units_row
from batchproof.grammar.wording import did_you_mean, listed

MOST_VALUES = 5_000_000
"""Rows times variables in one history."""

_TAG = ("meter", "tag", "tag name", "stream", "name")
_HEADERS = frozenset(
    map(key, (*_TAG, *TIME_NAMES, *cells.READING, *POINTS, "sigma", "date", "batch", "step"))
)
_PROCESS_VALUE = re.compile(r"[./:]pv$", re.IGNORECASE)
_FLAG_OF = re.compile(rf"(.+)[-_ ./:](?:{'|'.join(FLAG)})", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Readings:
    values: Mapping[str, Sequence[float]]
    """For each meter, one for each row. NaN is a gap."""
    times: Sequence[str] | None = None
    """None for one set of readings."""
    accuracies: Mapping[str, Accuracy] = field(default_factory=dict)
    warnings: Sequence[Problem] = ()


class Tags:
    """Finds a meter by its tag, or by what it measures."""

    def __init__(self, flowsheet: Flowsheet) -> None:
        meters = flowsheet.meters
        self._exact = {meter.variable: meter.name for meter in reversed(list(meters.values()))}
        self._exact.update({name: name for name in meters})
        self._streams = flowsheet.streams
        self._folded: dict[str, str | None] = {}
        for name, meter in [
            *self._exact.items(),
            *((name, None) for name in self._streams if name not in self._exact),
        ]:
            self._folded[_fold(name)] = meter if self._folded.get(_fold(name), meter) == meter else None

    def find(self, text: str) -> str | None:
        text = normalize("NFC", text)
        for spelling in (text, _PROCESS_VALUE.sub("", split_unit(text)[0])):
            if found := self._exact.get(spelling) or self._folded.get(_fold(spelling)):
                return found
        return None

    def unknown(self, text: str, place: Place | None) -> Problem:
        if text in self._streams:
            return Problem(f"{text} has no meter", place, "give it one, or a sigma, where it is declared")
        return Problem(f"no meter {text}", place, suggestion(text, list(self._exact)))

    def unused(self, names: Sequence[str], place: Place, silent: Sequence[str]) -> list[Problem]:
        """One warning for the tags that match no meter. One of the `silent` meters may be what was meant."""
        if not names:
            return []
        near = (f"for {name}, {hint}" for name in names[:20] if (hint := did_you_mean(name, silent)))
        return [
            Problem(
                f"there is no meter for {listed(names)}, so those readings are not used",
                place,
                next(near, ""),
            )
        ]


def _fold(name: str) -> str:
    """Without letter case and separators, but `1.2` is not `12`."""
    return re.sub(r"(?<!\d)[-_ ]+|[-_ ]+(?!\d)", "", name.casefold())


def read_readings(
    path: str | os.PathLike[str], flowsheet: Flowsheet, plant: Plant | None, *, sheet: str | None = None
) -> Readings | Flowsheet:
    """The readings; or, from a table of weighings, the flowsheet with those added."""
    tags = Tags(flowsheet)
    table = read_table(
        path, sheet=sheet, names=lambda text: cells.bare(text) in _HEADERS or bool(tags.find(text))
    )
    columns = Columns(table)
    if not table.rows:
        raise InputError(Problem("the table has no readings", table.place))
    if plant and Columns(table).find("step") is not None and not any(map(tags.find, table.header)):
        return read_weighings(columns, flowsheet, plant)
    named = {time_name(header): split_unit(header)[0] for header in table.header}
    clocks = (columns.find(*filter(None, map(named.get, names))) for names in (DATE_NAMES, TIME_NAMES))
    times = [column for column in clocks if column is not None]
    probe = Columns(table)
    if probe.find(*_TAG) is not None and probe.find(*cells.READING) is not None:
        found = _listed(columns, tags, times, flowsheet)
    else:
        found = _across(columns, tags, times, flowsheet)
    if not found.values:
        hint = (
            f"the meters are {listed(list(flowsheet.meters))}" if flowsheet.meters else "declare the meters"
        )
        raise InputError(Problem("nothing in this table names a meter", table.place, hint))
    return found


def _label(row: Row, times: Sequence[int]) -> str:
    return " ".join(row[column].text for column in times).strip()


def _listed(columns: Columns, tags: Tags, times: Sequence[int], flowsheet: Flowsheet) -> Readings:
    """One reading in each row; with a time column, a history."""
    table, log = columns.table, Log()
    tag, reading, accuracy = (
        columns.require(*_TAG),
        columns.require(*cells.READING),
        AccuracyColumns.find(columns),
    )
    meters = {text: tags.find(text) for text in dict.fromkeys(row[tag].text for row in table.rows)}
    known = [row for row in table.rows if meters[row[tag].text]]
    # One reading of each tag is one set, whenever taken.
    stamps = times if sum(map(bool, meters.values())) < len(known) else []
    labels = {label: at for at, label in enumerate(dict.fromkeys(_label(row, stamps) for row in known))}
    refuse_long_history(len(labels), len(flowsheet.meters), table.place)
    numbers = table.floats(reading, text_is_gap=True) if times else []
    values: dict[str, list[float]] = {}
    accuracies: dict[str, Accuracy] = {}
    first: dict[tuple[str, int], int] = {}
    flag, unit, gaps = columns.find(*FLAG), columns.find(*flow_units.COLUMN), Gaps()
    units: dict[str, str] = {}
    for at, row in enumerate(table.rows):
        with cells.noting_errors(log):
            cells.refuse_short(row, max(tag, reading))
            meter = meters[row[tag].text]
            if meter is None:
                if times or cells.is_blank(row[reading]):
                    continue
                raise InputError(tags.unknown(row[tag].text, row[tag].place))
            when = labels[_label(row, stamps)]
            if first.setdefault((meter, when), row.number) != row.number:
                raise row[tag].error(
                    f"has {row[tag].text}, as does row {first[meter, when]}", "keep one of them"
                )
            if (own := accuracy.read(row)) and accuracies.setdefault(meter, own) != own:
                raise row[accuracy.first or 0].error(
                    f"differs from an earlier one for {meter}", "give a meter one accuracy"
                )
            if flag is not None and gaps.is_bad(row[flag]):
                value = None
            elif times:
                value = gaps.number(row[reading], numbers[at])
            else:
                value = cells.optional_number(row, reading)
            if not units.get(meter):
                units[meter] = columns.unit_in(row, unit, reading)
            if meter not in values:
                values[meter] = [math.nan] * len(labels)
            values[meter][when] = math.nan if value is None else value
    log.stop_if_failed()
    strangers = [text or "a row with no tag" for text, meter in meters.items() if times and meter is None]
    silent = [name for name in flowsheet.meters if name not in values]
    warnings = [*columns.unused(), *tags.unused(strangers, table.place, silent), *gaps.warnings()]
    warnings += flow_units.check_units(flowsheet, units, table.place)
    return Readings(values, list(labels) if stamps else None, accuracies, warnings)


def _across(columns: Columns, tags: Tags, times: list[int], flowsheet: Flowsheet) -> Readings:
    """One column for each meter."""
    table, log = columns.table, Log()
    own: dict[str, int] = {}
    for column, header in enumerate(table.header):
        if header and (meter := tags.find(header)) and own.setdefault(meter, column) != column:
            message = f"columns {own[meter] + 1} and {column + 1} both hold the readings of {meter}"
            raise InputError(Problem(message, table.place, "keep one of them"))
    times = [column for column in times if column not in own.values()]
    if not times and len(table.rows) > 1:
        times = [column for column in table.columns[:1] if column not in own.values()]
    units = {meter: columns.unit(column) for meter, column in own.items()}
    if under := take_units_row(table, values=own.values(), labels=times):
        units = {meter: units[meter] or under[column].text for meter, column in own.items()}
    notes = list(flow_units.check_units(flowsheet, units, table.place))
    for row in take_summaries(table, times):
        notes.append(Problem("this row sums up the others, and is left out", row.place))
    for row in table.rows:
        with cells.noting_errors(log):
            cells.refuse_short(row, max(own.values(), default=0))
    log.stop_if_failed()

    is_history = bool(times) or len(table.rows) > 1
    values: dict[str, list[float]] = {}
    flags, gaps = _flag_columns(table, tags), Gaps()
    for meter, column in own.items():
        if is_history:
            numbers = zip(table.rows, table.floats(column, text_is_gap=True), strict=True)
            values[meter] = [
                value if abs(value) <= LARGEST else gaps.number(row[column], value) for row, value in numbers
            ]
        else:
            value = cells.optional_number(table.rows[0], column)
            values[meter] = [math.nan if value is None else value]
        if meter in flags:
            flagged = zip(table.rows, values[meter], strict=True)
            values[meter] = [
                math.nan if math.isnan(each) or gaps.is_bad(row[flags[meter]]) else each
                for row, each in flagged
            ]
    used = {*own.values(), *flags.values(), *times}
    strangers = [
        table.header[column] or table.label(column) for column in table.columns if column not in used
    ]
    silent = [name for name in flowsheet.meters if name not in values]
    labels = [_label(row, times) or f"row {row.number}" for row in table.rows] if is_history else None
    return Readings(
        values, labels, warnings=[*notes, *tags.unused(strangers, table.place, silent), *gaps.warnings()]
    )


def _flag_columns(table: Table, tags: Tags) -> dict[str, int]:
    """By meter, the columns such as `FI101 Quality` and `FI101.Status`."""
    found = ((_FLAG_OF.fullmatch(header), column) for column, header in enumerate(table.header))
    return {
        meter: column
        for parts, column in found
        if parts and not tags.find(parts[0]) and (meter := tags.find(parts[1]))
    }


def refuse_long_history(rows: int, variables: int, place: Place | None) -> None:
    if rows * variables > MOST_VALUES:
        message = f"{rows:,} rows of {variables:,} values are more than the limit of {MOST_VALUES:,} values"
        raise InputError(Problem(message, place, "split the rows, or average them over longer periods"))
