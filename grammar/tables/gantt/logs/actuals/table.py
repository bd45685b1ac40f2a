"""Finds the sheet, the columns and the rows that tell what has really begun."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Sequence
from dataclasses import replace

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.tables.gantt.columns.choose_sheet import open_table
from batchproof.grammar.tables.gantt.columns.clocks import question_time_columns
from batchproof.grammar.tables.gantt.columns.columns import find_columns
from batchproof.grammar.tables.gantt.columns.contents import columns_of, given_columns
from batchproof.grammar.tables.gantt.columns.events import pair_events
from batchproof.grammar.tables.gantt.columns.rows import bar_rows, refuse_joined_cells, repeat_names_down
from batchproof.grammar.tables.gantt.columns.wide import unfold_steps
from batchproof.grammar.tables.gantt.logs.actual_times import ACTUAL, PLANNED, prefer_actual_times
from batchproof.grammar.tables.gantt.times.clock_digits import add_colons
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.values.header_parts import mentions
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import ROLES, Columns, TableOptions
from batchproof.grammar.wording import listed

_EDGES = ("start", "end")
_OF_A_PLAN = [role for role in ROLES if role not in {"unit", "batch", "step", "product", *_EDGES}]
"""A duration is among them: beside an empty end it is the planned one, or the time so far."""
_NOT_YET = {
    "start": {"planned", "scheduled", "notstarted", "pending", "queued"},
    "end": {"running", "inprogress", "inprocess", "started", "ongoing"},
}
_BROKEN_OFF = re.compile(
    r"abort(?:ed)?|cancell?ed|failed|rejected|scrapped|(?:on)?hold|held|paused|suspended|abgebrochen|storniert"
)
_PROGRESS = re.compile(
    r"progress|(?:percent|pct)(?:complete|done)|.*%.*(?:complete|done).*|(?:complete|done).*%.*"
)
_PART_DONE = re.compile(r"\d\d?(?:[.,]\d+)? ?%?")


def begun_rows(
    path: str | os.PathLike[str], options: TableOptions, plant: Plant, notes: Notes
) -> tuple[list[Row], Columns]:
    """Those that have a start or an end, one for each step."""
    table = open_table(path, replace(options, sheet=options.sheet or _sheet(path, options, notes)), notes)
    written = table.header
    prefer_actual_times(table, options, notes)
    edges = _edges(table, options)
    if len(edges) > 1 and all(row[column].is_missing for row in table.rows for column in edges):
        refuse_joined_cells(table.rows)
        return [], {}
    pair_events(table, options, notes, may_be_running=True)
    # What this assumes of units holds for a schedule alone.
    unfolded = unfold_steps(table, options, replace(notes, assumptions=[], held_back=[]))
    if unfolded is not options:
        notes.assume("each row is a batch, with a start and an end for each step")
    add_colons(table, unfolded.columns, options.time_unit, notes)
    roles = _roles(table, unfolded, notes)
    question_time_columns(table, roles, notes)
    used = [c for c in edges if not table.header[c] or c in (*roles["start"], *roles["end"])]
    given = given_columns(table, options.columns, *_EDGES)
    _question_planned_times(table, [written[column] for column in used if column not in given], notes)
    if options.fill_down:
        repeat_names_down(table, roles)
    # A batch's name alone is no heading to warn of.
    table.rows = [row for row in table.rows if "".join(row.texts) not in plant.batches or _has(row, roles)]
    needed = {role: columns for role, columns in roles.items() if role != "unit" or "step" not in roles}
    rows = bar_rows(table, needed, options.where, notes, needs_units=False) if table.rows else []
    if unfolded is options:  # A wide table's state is that of the whole batch.
        _question_states(rows, roles, table, notes)
        _question_progress(rows, roles, table, notes)
    return [row for row in rows if _has(row, roles)], roles


def has_time(row: Row, roles: Columns, edge: str) -> bool:
    """A column that gives both edges their day gives neither a time."""
    own = set(roles[edge]) - (set(roles["start"]) & set(roles["end"]))
    return any(not row[column].is_missing for column in own or roles[edge])


def _has(row: Row, roles: Columns) -> bool:
    return any(has_time(row, roles, edge) for edge in _EDGES)


def _edges(table: Table, options: TableOptions, edges: tuple[str, ...] = _EDGES) -> list[int]:
    """The columns that may hold a start or an end."""
    found = []
    for edge in edges:
        named = [c for c, name in enumerate(table.header) if mentions(name, edge)]
        found += given_columns(table, options.columns, edge) or [*columns_of(table, edge), *named]
    return sorted(set(found))


def _sheet(path: str | os.PathLike[str], options: TableOptions, notes: Notes) -> str | None:
    """A workbook may hold the schedule too, which must not pass for what happened."""
    sheets = open_table(path, options, Notes(None)).sheets
    if len(sheets) < 2:
        return None
    timed, marked = [], []
    for name in sheets:
        with contextlib.suppress(InputError):
            table = open_table(path, replace(options, sheet=name), Notes(None))
            if edges := _edges(table, options):
                timed.append(name)
                if ACTUAL.search(" ".join([name, *(table.header[column] for column in edges)])):
                    marked.append(name)
    if len(likely := marked or timed) > 1:
        names = listed([f'"{name}"' for name in likely])
        hint = 'call that sheet "Actuals", or give --sheet NAME'
        raise InputError(Problem(f"sheets {names} could each hold the actuals", Place(os.fspath(path)), hint))
    if likely:
        notes.assume(f'sheet "{likely[0]}" is read')
    return next(iter(likely), None)


def _question_planned_times(table: Table, headers: Sequence[str], notes: Notes) -> None:
    """A planned end in place of an actual one would have a running step finish on time."""
    plain = [name for name in headers if not ACTUAL.search(name)]
    if planned := [f'"{name}"' for name in plain if len(plain) < len(headers) or PLANNED.search(name)]:
        hint = 'head the actual times "Actual start" and "Actual end"'
        notes.doubt(
            Problem(f"the times in {listed(planned)} look like those of the schedule", table.place, hint)
        )


def _question_states(rows: Sequence[Row], roles: Columns, table: Table, notes: Notes) -> None:
    """Some exports fill in the planned times until the real ones are known."""
    for column in (c for c, name in enumerate(table.header) if key(name).endswith(("status", "state"))):
        for edge, states in _NOT_YET.items():
            if early := [r for r in rows if key(r.texts[column]) in states and has_time(r, roles, edge)]:
                state = f'{table.label(column)} says "{early[0].texts[column]}"'
                message = f"{state}, so the {edge} may be only planned ({rows_named(early)})"
                notes.doubt(Problem(message, early[0].place, "empty the times that are yet to come"))
        if stopped := [r for r in rows if _BROKEN_OFF.fullmatch(key(r.texts[column])) and _has(r, roles)]:
            state = f'{table.label(column)} says "{stopped[0].texts[column]}"'
            message = f"{state}, so the batch may not go on as its recipe says ({rows_named(stopped)})"
            notes.doubt(Problem(message, stopped[0].place, "change the schedule to what will be done now"))


def _question_progress(rows: Sequence[Row], roles: Columns, table: Table, notes: Notes) -> None:
    """A workbook keeps 100% as 1, so that is whole."""
    for column in (
        c for c, name in enumerate(table.header) if _PROGRESS.fullmatch(name.casefold().replace(" ", ""))
    ):
        begun = (row for row in rows if _PART_DONE.fullmatch(row.texts[column]) and row.texts[column] != "1")
        if early := [row for row in begun if has_time(row, roles, "end")]:
            share = f"{table.label(column)} says {early[0].texts[column]}"
            message = f"{share}, so the end may be only planned ({rows_named(early)})"
            notes.doubt(Problem(message, early[0].place, "empty the times that are yet to come"))


def _roles(table: Table, options: TableOptions, notes: Notes) -> Columns:
    """A column of units is optional, as the schedule knows them."""
    columns = {**options.columns, **dict.fromkeys(_OF_A_PLAN, "")}
    if len(absent := [edge for edge in _EDGES if not _edges(table, options, (edge,))]) == 1:
        hint = (
            "actuals have a start, and an end that is empty while the step runs; "
            f"add the column, or give --column {absent[0]}=HEADER"
        )
        raise InputError(Problem(f"no column holds the {absent[0]}", table.place, hint))
    units = given_columns(table, columns, "unit") or ([] if "unit" in columns else columns_of(table, "unit"))
    has_units = options.unit is None and any(not row[c].is_missing for c in units for row in table.rows)
    chosen = replace(options, columns=columns, unit=None if has_units else "")
    roles = find_columns(table, chosen, replace(notes, is_history=True))
    if options.unit:
        roles = {**roles, "unit": (table.add_column("Unit"),)}
        for row in table.rows:
            row.texts[-1] = options.unit
    return roles
