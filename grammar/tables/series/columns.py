"""Finds the columns of the signals, the time and the batch, and the rows that hold their values."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping, Sequence

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.syntax.diagnostics import suggestion
from batchproof.grammar.tables.grid.reader import read_table
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.series.clock import DATE_NAMES, TIME_NAMES, may_be_clock, time_name
from batchproof.grammar.tables.values.header_names import meaning
from batchproof.grammar.tables.values.options import flag
from batchproof.grammar.tables.values.selection import column_named
from batchproof.grammar.tables.values.units import is_same_unit, split_unit
from batchproof.grammar.wording import listed

BATCH, TIME = "batch", "time"

_SUMMARIES = frozenset({"total", "totals", "sum", "mean", "average", "min", "max", "minimum", "maximum"})


class Series:
    """A signal's header is its name, with or without a unit. `given` has any other header, by signal."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        signals: Collection[str],
        given: Mapping[str, str],
        sheet: str | None = None,
    ) -> None:
        wanted = {key(name) for name in (*signals, *given.values())}

        def is_name(header: str) -> bool:
            is_signal = bool({key(header), key(_bare(header))} & wanted)
            return is_signal or _has_role(header, BATCH) or time_name(header) in TIME_NAMES

        self.table = table = read_table(path, sheet=sheet, names=is_name)
        # The header comes again in files that were joined.
        table.rows = [row for row in table.rows if tuple(row.texts) != table.header]
        self._given = given
        self._signals = signals

    def signal(self, name: str) -> int | None:
        others = set(self._signals) - {name}
        if not any(time_name(header) == TIME for header in self.table.header):
            others.add("t")  # It is then the time, not T.
        return self._only(
            name,
            lambda header: header == name,
            lambda header: _bare(header) == name,
            lambda header: key(_bare(header)) == key(name) != "" and _bare(header) not in others,
        )

    def require(self, names: Sequence[str]) -> list[int]:
        columns: list[int] = []
        for name in names:
            if (column := self.signal(name)) is None:
                raise self.missing(name)
            if column in columns:
                message = f"one column could be {names[columns.index(column)]} or {name}"
                raise InputError(Problem(message, self.table.place, "give each a column of its own"))
            columns.append(column)
        return columns

    def batch(self) -> int:
        column = self._only(
            BATCH, lambda h: key(h) == BATCH, lambda h: _has_role(h, BATCH), lambda h: key(h) == "run"
        )
        if column is None:
            raise self.missing(BATCH)
        return column

    def time(self) -> int | None:
        """By its name; or else the one column whose header and values both look like a clock's."""
        table, taken = self.table, set(map(self.signal, self._signals))
        free = {header: column for column, header in enumerate(table.header) if column not in taken}

        def called(name: str) -> Callable[[str], bool]:
            return lambda header: header in free and time_name(header) == name

        return self._only(
            TIME,
            *map(called, (*TIME_NAMES, "t")),
            lambda header: header in free and may_be_clock(table, free[header]),
            *map(called, DATE_NAMES),
        )

    def of_role(self, role: str) -> list[int]:
        headers = enumerate(self.table.header)
        return [c for c, header in headers if _has_role(header, role) and _bare(header) not in self._signals]

    def unit_doubts(self, units: Mapping[str, str]) -> list[str]:
        """`units` is by signal. Only warnings, since a unit is a free label that has many spellings."""
        columns = {self.signal(name): unit for name, unit in units.items() if unit}
        headers = {self.table.header[column]: unit for column, unit in columns.items() if column is not None}
        file = self.table.file
        return [
            f'{file}: "{header}" is taken to be in {unit}, as the model has it; no value is converted'
            for header, unit in headers.items()
            if not is_same_unit(split_unit(header)[1] or unit, unit)
        ]

    def missing(self, name: str) -> InputError:
        headers = listed([f'"{header}"' for header in self.table.header if header], most=20)
        known = f"the columns are {headers}" if headers else "the table has no header"
        hint = f"{known}; name the right one with {flag('column', f'{name}=HEADER')}"
        return InputError(Problem(f"there is no column for {name}", self.table.place, hint))

    def _only(self, name: str, *tests: Callable[[str], bool]) -> int | None:
        """The column that was given, or else the one that passes the first test that any does."""
        if name in self._given:
            return column_named(self.table, self._given[name])
        for test in tests:
            found = [column for column, header in enumerate(self.table.header) if test(header)]
            if len(found) > 1:
                message = f"columns {listed([str(column + 1) for column in found])} could each be {name}"
                hint = f"choose one, as in {flag('column', f'{name}={found[0] + 1}')}"
                raise InputError(Problem(message, self.table.place, hint))
            if found:
                return found[0]
        return None


def refuse_unknown(given: Collection[str], known: Sequence[str], owner: str) -> None:
    for name in given:
        if name not in known:
            message = f"--column names {name}, which {owner} does not have"
            raise InputError(Problem(message, None, suggestion(name, known)))


def take_summaries(table: Table, labels: Sequence[int]) -> list[Row]:
    """Takes out the last rows, if they are labelled as totals or the like."""
    rows = []
    while len(table.rows) > 1 and key("".join(table.rows[-1].texts[c] for c in labels)) in _SUMMARIES:
        rows.append(table.rows.pop())
    return rows


def _bare(header: str) -> str:
    return split_unit(header)[0].partition(" /")[0]


def _has_role(header: str, role: str) -> bool:
    found = meaning(header)
    return found is not None and found.role == role
