"""Event logs, which give a bar's start and its end a row each."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import zip_longest

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    columns_of,
    given_columns,
    holds_dates,
    holds_numbers,
    values_of,
)
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.values.header_units import time_unit_of
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import TableOptions

_STAMP = re.compile(r"(?:time|event)?(?:timestamp|datetime|time|date|zeit|zeitstempel)(?:s|min|h|utc)?")
_STARTS = frozenset({"start", "started", "begin", "resume", "resumed"})
_ENDS = frozenset(
    {"complete", "completed", "end", "ended", "finish", "finished", "stop", "suspend", "ateabort"}
)


def pair_events(table: Table, options: TableOptions, notes: Notes, *, may_be_running: bool = False) -> None:
    """If the table is such a log, each start's row becomes a bar, with the time of its end."""
    stamps = [c for c, name in enumerate(table.header) if _STAMP.fullmatch(key(name))]
    if len(stamps) != 1 or columns_of(table, "start") or "start" in options.columns:
        return
    (stamp,) = stamps
    kinds = next((c for c in table.columns if _tells_events(table, c)), None)
    if kinds is None or not (holds_dates(table, stamp) or holds_numbers(table, stamp)):
        return
    others = [row for row in table.rows if key(row.texts[kinds]) not in _STARTS | _ENDS]
    notes.leave_out(others, "neither a start nor an end")
    notes.assume(f"each start in {table.label(kinds)} is paired with an end of the same batch, step and unit")
    pairs = _pairs(table, kinds, _naming_columns(table, options, kinds), notes, may_be_running)
    table.spent.add(kinds)
    unit = time_unit_of(table.header[stamp])
    table.header = (*table.header[:stamp], f"Start{unit}", *table.header[stamp + 1 :])
    end = table.add_column(f"End{unit}")
    table.rows = sorted((start for start, _ in pairs), key=lambda row: row.number)
    for start, finish in pairs:
        start.texts[end] = finish.texts[stamp] if finish else ""


def _tells_events(table: Table, column: int) -> bool:
    values = set(map(key, set(values_of(table, column))))
    return bool(values & _STARTS and values & _ENDS)


def _naming_columns(table: Table, options: TableOptions, kinds: int) -> list[int]:
    roles = ("batch", "step", "unit")
    return [
        c for c in (*given_columns(table, options.columns, *roles), *columns_of(table, *roles)) if c != kinds
    ]


def _pairs(
    table: Table, kinds: int, naming: list[int], notes: Notes, may_be_running: bool
) -> list[tuple[Row, Row | None]]:
    events: dict[tuple[str, ...], tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for row in table.rows:
        if (kind := key(row.texts[kinds])) in _STARTS | _ENDS:
            events[tuple(row.texts[column] for column in naming)][kind in _ENDS].append(row)
    if notes.is_history:
        # Once an event is lost, the others of its kind could be paired wrongly.
        for name in [name for name, (starts, ends) in events.items() if len(starts) != len(ends)]:
            notes.leave_out(
                [row for rows in events.pop(name) for row in rows], "starts and ends do not pair up"
            )
    elif lone := [
        row
        for starts, ends in events.values()
        for row in (*starts[len(ends) + may_be_running :], *ends[len(starts) :])
    ]:
        message = f"a start has no end, or an end no start, in {rows_named(lone)}"
        raise InputError(Problem(message, lone[0].place, "add the other event, or remove this one"))
    return [pair for starts, ends in events.values() for pair in zip_longest(starts, ends)]
