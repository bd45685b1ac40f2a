"""Picks the rows of a Gantt table that are bars. No other row goes in silence."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.tables.gantt.columns.contents import spelling
from batchproof.grammar.tables.gantt.columns.project_plans import is_project_plan, summary_rows
from batchproof.grammar.tables.grid.table import MISSING, Row, Table, key
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns, Question, flag
from batchproof.grammar.tables.values.selection import select_rows
from batchproof.grammar.wording import listed

_TWO_TIMES = re.compile(r"([;,\t|])\d[-\d.:/ T]{0,30}\1\d")
_FORMULA_ERROR = re.compile(r"#(?:REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|BEZUG!|WERT!|NV)")
_DITTO = frozenset(
    {'"', "''", '""', "”", "〃", '-"-', "^", "↑", "同上"}
    | {"ditto", "dito", "do.", "idem", "same", "as above", "same as above", "see above"}
)
_FILL_DOWN = {"fill_down": True}
_TOTAL = re.compile(
    r"(?:grand |sub)?totals?|sum|summe|gesamt|makespan|итого|всего|合计|合計|합계", re.IGNORECASE
)


def repeat_names_down(table: Table, columns: Columns) -> None:
    for role in ("unit", "batch", "product", "day"):
        for column in columns.get(role, ()):
            above = ""
            for row in table.rows:
                if _has(row, columns, "start", "end"):
                    is_repeat = not row.texts[column] or row.texts[column].casefold() in _DITTO
                    row.texts[column] = above if is_repeat else row.texts[column]
                above = row.texts[column] or above


def bar_rows(
    table: Table, columns: Columns, where: Sequence[str], notes: Notes, *, needs_units: bool
) -> list[Row]:
    rows = select_rows(table, where, notes) if where else list(table.rows)
    if where:
        notes.assumptions.append(
            f"Only the {len(rows):,} of {len(table.rows):,} rows with {listed(list(where))} are checked."
        )

    def leave_out(test: Callable[[Row], bool], reason: str) -> None:
        gone = dict.fromkeys(filter(test, rows))
        notes.leave_out(list(gone), reason)
        rows[:] = [row for row in rows if row not in gone]

    leave_out(repeats_header(table, columns), "the header again")
    gappy = _with_gaps(rows, columns)
    leave_out(lambda row: row in gappy and _is_caption(row, columns), "a heading, a remark or a total")
    if rows and not any(_has_unit(row, columns) for row in rows):
        label = table.label(columns["unit"][0])
        message = f"the table assigns no units: {label} is empty in every row, so there is nothing to check"
        hint = "assign the tasks and export it again, or give --column unit=HEADER"
        raise InputError(Problem(message, table.place, hint))
    if is_project_plan(table):
        leave_out(summary_rows(table).__contains__, "a summary of the tasks below it")
        # A task that nobody is assigned to still holds up those that follow it.
        has_links = any(_has(row, columns, "predecessors", "successors") for row in rows)
        leave_out(
            lambda row: not (_has_unit(row, columns) or (has_links and _lasts(row, columns))),
            "no unit is assigned",
        )
    elif needs_units:
        refuse_no_unit([row for row in rows if row in gappy and not _has_unit(row, columns)], rows, columns)
    if not rows:
        raise InputError(Problem("the table has no bars", Place(table.file)))
    _refuse_gaps(rows, columns)
    return rows


def _with_gaps(rows: Sequence[Row], columns: Columns) -> set[Row]:
    """Those that have nothing, or only a ruled line, in some column that is used. The rest are bars."""
    gappy: set[Row] = set()
    for column in {column for chosen in columns.values() for column in chosen}:
        texts = [row.texts[column] for row in rows]
        if gaps := {text for text in set(texts) if text.strip("-=_:").casefold() in MISSING}:
            gappy.update(row for row, text in zip(rows, texts, strict=True) if text in gaps)
    return gappy


def _has(row: Row, columns: Columns, *roles: str) -> bool:
    return any(not row[column].is_missing for role in roles for column in columns.get(role, ()))


def _has_unit(row: Row, columns: Columns) -> bool:
    """With no column for it, `--unit` gives every row one."""
    return "unit" not in columns or _has(row, columns, "unit")


def repeats_header(table: Table, columns: Columns) -> Callable[[Row], bool]:
    used = [column for chosen in columns.values() for column in chosen]
    like = {
        text for text in {row.texts[used[0]] for row in table.rows} if key(text) == key(table.header[used[0]])
    }
    if table.header_row is None:
        like.clear()
    return lambda row: (
        row.texts[used[0]] in like and all(key(row.texts[c]) == key(table.header[c]) for c in used)
    )


def refuse_joined_cells(rows: Sequence[Row]) -> None:
    for row in rows:
        filled = [text for text in row.texts if text]
        if len(filled) == 1 and _TWO_TIMES.search(filled[0]):
            hint = "separate its cells as in the other rows"
            raise InputError(Problem("this looks like a bar, but all of it is in one cell", row.place, hint))


def _is_caption(row: Row, columns: Columns) -> bool:
    refuse_joined_cells([row])
    filled = [text for text in row.texts if text]
    if len(filled) == 1 or not _has(row, columns, *columns) or not "".join(filled).strip("-=_:"):
        return True
    is_total = _TOTAL.fullmatch(filled[0].rstrip(": ")) is not None
    return is_total and not all(_has(row, columns, role) for role in ("unit", "start") if role in columns)


def _lasts(row: Row, columns: Columns) -> bool:
    start, end = ([row.texts[column] for column in columns.get(role, ())] for role in ("start", "end"))
    return _has(row, columns, "start") and _has(row, columns, "end") and start != end


def refuse_no_unit(bare: Sequence[Row], rows: Sequence[Row], columns: Columns) -> None:
    if bare:
        column = columns["unit"][0]
        without = flag("where", f"{spelling(rows[0].table, column)}!=")
        hint = f"fill it in, or give --fill-down to repeat the one above; if they are no work, give {without}"
        error = bare[0][column].error(f"names no unit in {rows_named(bare)}", hint)
        is_habit = 3 * len(bare) >= len(rows) and bare[0] is not rows[0]
        raise Question(error.problems, _FILL_DOWN if is_habit else None)


def _refuse_gaps(rows: Sequence[Row], columns: Columns) -> None:
    for column in (c for role in ("unit", "batch", "product") for c in columns.get(role, ())):
        for text, row in {row.texts[column]: row for row in reversed(rows)}.items():
            cell = row[column]
            if _FORMULA_ERROR.fullmatch(text):
                raise cell.error(f"has {text} in place of a name", "mend the formula")
            if text.casefold() in _DITTO:
                hint = "write the name, or give --fill-down to repeat the one above"
                raise Question(cell.error(f"has {text} in place of a name", hint).problems, _FILL_DOWN)
    for column in columns.get("batch", ())[:1]:
        named = [row.texts[column] for row in rows if row.texts[column]]
        if 1 < len(named) == len(set(named)) and 2 * len(named) <= len(rows) and rows[0].texts[column]:
            gap = next(row for row in rows if not row.texts[column])
            hint = "give --fill-down to repeat the one above, or --column batch= to let each bar stand alone"
            error = gap[column].error("names each batch once, and is empty below it", hint)
            raise Question(error.problems, _FILL_DOWN)
