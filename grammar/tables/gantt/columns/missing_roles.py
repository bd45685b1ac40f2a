"""Asks for the columns that a Gantt table cannot do without, and offers the likeliest."""

from __future__ import annotations

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    holds_numbers,
    role_of,
    spelling,
    time_columns,
    unused_columns,
    values_of,
)
from batchproof.grammar.tables.gantt.columns.unused import NO_WORK, names_equipment
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.header_parts import mentions, part_of
from batchproof.grammar.tables.values.options import Columns, Question, flags
from batchproof.grammar.tables.values.units import is_measure
from batchproof.grammar.wording import listed

_ONE_UNIT = {"unit": "Line"}


def require_roles(table: Table, columns: Columns, *, has_unit: bool, is_history: bool) -> None:
    has_unit |= is_history and "step" in columns and not _near(table, columns, "unit")  # Its steps will do.
    absent = [role for role in ("start", "end", "duration") if role not in columns]
    missing = ([] if has_unit or "unit" in columns else ["unit"]) + absent[:-1]
    if absent == ["start"] and _near(table, columns, "start"):
        missing.append("start")  # The end less a net running time would be too late a start.
    if not missing:
        return
    near = {role: _near(table, columns, role) for role in missing}
    times = [c for c in time_columns(table, unused_columns(table, columns)) if not role_of(table, c)]
    if near.get("start") == near.get("end") == [] and len(times) == 2:
        near |= {"start": times[:1], "end": times[1:]}
    near |= _pair(table, near.get("start", []), near.get("end", []))
    if near.get("unit") and all(names_equipment(table, column) for column in near["unit"]):
        del near["unit"][1:]  # The others are asked about in their turn.
    unknown = "HEADER" if table.header_row else "NUMBER"
    choices = {role: spelling(table, *near[role]) if len(near[role]) == 1 else unknown for role in missing}
    hint = f"{_headers(table)}; give {flags({'columns': choices})}"
    if "batch" not in columns:
        hint += ", and likewise any batch and step"
    if "start" in missing and len(times) > 3:
        hint += '; if a row has several steps, head their times as in "Mix start" and "Mix end"'
    answer: dict[str, object] = {"columns": choices}
    if choices.get("unit") == unknown:
        hint += "; if every bar is on one unit, name that with --unit"
        if table.header_row and not near["unit"]:
            del choices["unit"]
            answer |= _ONE_UNIT
    work = [c for c in unused_columns(table, columns) if key(table.header[c]) in {"work", "effort"}]
    lengths = [
        c for c in _near(table, columns, "duration") + work if not NO_WORK.search(key(table.header[c]))
    ]
    if near.get("end") == [] and len(lengths) == 1:
        del choices["end"]
        choices["duration"] = spelling(table, *lengths)
        hint += f"; {table.label(lengths[0])} may be the duration"
    roles = listed([role.replace("end", "end (or the duration)") for role in missing])
    raise Question(Problem(f"cannot tell which column holds the {roles}", table.place, hint), answer)


def _near(table: Table, columns: Columns, role: str) -> list[int]:
    near = [column for column in unused_columns(table, columns) if mentions(table.header[column], role)]
    if role != "unit":
        return near
    # "Machine load" and "Unit cost" measure something, as does a "Unit" of kg and L.
    near = [c for c in near if not time_columns(table, [c])]
    near = [c for c in near if not ("size" in columns and all(map(is_measure, values_of(table, c))))]
    return [c for c in near if len(near) == 1 or not holds_numbers(table, c)]


def _pair(table: Table, starts: list[int], ends: list[int]) -> dict[str, list[int]]:
    """The one start and end that are of the same thing, if there is but one such pair."""
    owners = {c: key(part.owner) for c in (*starts, *ends) if (part := part_of(table.header[c]))}
    pairs = [(start, end) for start in starts for end in ends if owners.get(start, "") == owners.get(end)]
    return {"start": [pairs[0][0]], "end": [pairs[0][1]]} if len(pairs) == 1 else {}


def _headers(table: Table) -> str:
    if table.header_row:
        return f"the columns are {listed([table.label(column) for column in table.columns], most=30)}"
    first = [f"{column + 1}: {table.rows[0].texts[column]}" for column in table.columns]
    return f"there is no header, and the first row has {listed(first, most=30)}"
