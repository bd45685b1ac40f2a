"""Settles which columns of a Gantt table play which role."""

from __future__ import annotations

import re
from collections.abc import Mapping

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    are_copies,
    columns_named,
    holds_dates,
    holds_numbers,
    holds_times_of_day,
    mostly,
    role_of,
    say_the_same,
    spelling,
    unused_columns,
    values_of,
)
from batchproof.grammar.tables.gantt.columns.missing_roles import require_roles
from batchproof.grammar.tables.gantt.columns.project_plans import detail_columns, link_columns
from batchproof.grammar.tables.gantt.columns.step_groups import TIMES
from batchproof.grammar.tables.gantt.columns.unused import describe_columns
from batchproof.grammar.tables.grid.numbers import spelled
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.dates import read_stamp, weekday_of
from batchproof.grammar.tables.values.header_names import (
    STAGE,
    Meaning,
    meaning,
    role_of_value,
)
from batchproof.grammar.tables.values.header_units import seconds_of_header
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import ROLES, Columns, Question, TableOptions, flag
from batchproof.grammar.tables.values.units import is_measure
from batchproof.grammar.wording import listed

_MEASURE_HEADER = re.compile(r"uom|measure|mengeneinheit|^b?me$|^(?:qty|quantity|size|volume|base)unit$")
_WEEK_HEADER = re.compile(r"(?:week|wk|cw|kw|woche|semaine|semana)(?:no|nr|number)?")
_RANKING = re.compile(r"seq|order|(?:no|nr|num|number|index|idx)$")


def find_columns(table: Table, options: TableOptions, notes: Notes) -> Columns:
    given = options.columns if options.unit is None else {**options.columns, "unit": ""}
    for role in given:
        if role not in ROLES:
            hint = f"the roles are {listed(ROLES, len(ROLES))}"
            raise InputError(Problem(f'there is no role "{role}"', None, hint))
    columns = {role: columns_named(table, text) for role, text in given.items() if text}
    taken = {column for chosen in columns.values() for column in chosen}
    known = {c: found for c in table.columns if c not in taken and (found := role_of(table, c))}
    known |= _told_by_values(table, known)
    for role in (*ROLES, "day"):
        if role not in given and (candidates := _surest(table, known, role)):
            columns |= _choose(table, role, candidates)
    if "unit" not in columns and "unit" not in given:
        stages = [column for column, name in enumerate(table.header) if meaning(name) == STAGE]
        columns |= _choose(table, "unit", stages) if stages else {}
    require_roles(table, columns, has_unit=options.unit is not None, is_history=notes.is_history)
    if "day" in columns and not holds_times_of_day(table, columns.get("start", columns.get("end", ()))[0]):
        del columns["day"]
    if not {"predecessors", "successors"} & given.keys():
        columns |= {role: own for role, own in link_columns(table).items() if own[0] not in taken}
    if {"predecessors", "successors"} & columns.keys():
        table.spent.update(*detail_columns(table))
    columns |= _week_column(table, columns)
    if "size" in columns:
        columns |= _measure_column(table, columns)
    describe_columns(table, columns, given, notes)
    return columns


def _week_column(table: Table, columns: Columns) -> Columns:
    """Where the days are weekdays, one that numbers several weeks."""
    days = columns.get("day", columns.get("start", columns.get("end", ())))[0]
    for column in unused_columns(table, columns):
        if _WEEK_HEADER.fullmatch(key(table.header[column])) and len(set(values_of(table, column))) > 1:
            named = [
                weekday_of(value) is not None and not read_stamp(value) for value in values_of(table, days)
            ]
            return {"week": (column,)} if mostly(named) else {}
    return {}


def _measure_column(table: Table, columns: Columns) -> Columns:
    """The column that gives each size its unit."""
    for column in sorted(unused_columns(table, columns), key=lambda c: abs(c - columns["size"][0] - 0.25)):
        values, header = values_of(table, column), key(table.header[column])
        is_beside = column == columns["size"][0] + 1 and header in {"unit", "units", "einheit"}
        if values and (is_beside or _MEASURE_HEADER.search(header) or mostly(list(map(is_measure, values)))):
            return {"measure": (column,)}
    return {}


def _told_by_values(table: Table, known: Mapping[int, Meaning]) -> dict[int, Meaning]:
    """Plotly calls its columns Task and Resource, and scripts put jobs and machines in either."""
    told = {}
    for column in known:
        if key(table.header[column]) in {"task", "resource"}:
            roles = {role_of_value(value) for value in set(values_of(table, column))}
            if roles in ({"unit"}, {"batch"}):
                told[column] = Meaning(str(roles.pop()), 2)
    return told


def _surest(table: Table, known: Mapping[int, Meaning], role: str) -> list[int]:
    """The columns with the surest name for the role. An empty column serves only if there is no other."""
    ranks = {}
    for column, found in known.items():
        if found.role == role:
            values = set(values_of(table, column))
            has_rivals = any(c != column and other.role in {"unit", "size"} for c, other in known.items())
            is_unit = has_rivals and key(table.header[column]) in {"unit", "einheit"}
            measures = (
                is_unit and values and all(is_measure(v) or v in {"h", "min"} for v in map(key, values))
            )
            if not measures and (values or role in {"unit", "start", "end"}):
                ranks[column] = (not values, found.doubt)
    surest = [column for column in ranks if ranks[column] == min(ranks.values())]
    if role == "step" and len(surest) == 1 and holds_numbers(table, surest[0]):
        names = [c for c in ranks if not holds_numbers(table, c) and known[c].doubt <= 1]
        surest += names[:1]
    return surest


def _choose(table: Table, role: str, candidates: list[int]) -> Columns:
    if len(candidates) == 1:
        return {role: (candidates[0],)}
    if role == "size":
        return {}
    if role == "day":
        dated = [column for column in candidates if holds_dates(table, column)]
        return {role: ((dated or candidates)[0],)}
    if role == "step" and (pair := _step_and_order(table, candidates)):
        return pair
    if role in {"start", "end"} and (parts := _parts_of_time(table, candidates)):
        return {role: parts}
    are_names = role in {"unit", "batch", "step", "product"}
    if are_copies(table, candidates) or (are_names and say_the_same(table, candidates)):
        return {role: (candidates[0],)}
    choices = [flag("column", f"{role}={spelling(table, column)}") for column in candidates]
    likeliest = candidates if role in TIMES and _are_parts(table, candidates) else candidates[:1]
    if role in {"unit", "batch"} or likeliest == candidates:
        choices.append(flag("column", f"{role}={spelling(table, *candidates)}"))
    message = f"{listed([table.label(column) for column in candidates])} could each be the {role}"
    problem = Problem(message, table.place, f"give {listed(choices, word='or')}")
    raise Question(problem, {"columns": {role: spelling(table, *likeliest)}})


def _are_parts(table: Table, columns: list[int]) -> bool:
    """As `Hours` and `Minutes` are, unless each gives the whole time in its own unit."""
    units = [seconds_of_header(table.header[column]) or 0 for column in columns]
    if not all(units) or len(set(units)) < len(units) or not all(holds_numbers(table, c) for c in columns):
        return False
    times = (
        [float(spelled(row.texts[column]) or 0) * unit for column, unit in zip(columns, units, strict=True)]
        for row in table.rows
    )
    return any(max(own) - min(own) > max(units) / 10 for own in times)


def _step_and_order(table: Table, candidates: list[int]) -> Columns:
    """Of two columns, one may name the steps and the other number them."""
    ranking = [column for column in candidates if holds_numbers(table, column)]
    if ranking == candidates:
        ranking = [column for column in candidates if _RANKING.search(key(table.header[column]))]
    if len(candidates) != 2 or len(ranking) != 1:
        return {}
    return {"step": tuple(c for c in candidates if c not in ranking), "order": tuple(ranking)}


def _parts_of_time(table: Table, candidates: list[int]) -> tuple[int, ...]:
    """A day and a time of day; or the one column of dates among columns of numbers."""
    clocks = [column for column in candidates if holds_times_of_day(table, column)]
    if len(candidates) == 2 and len(clocks) == 1:
        return *(column for column in candidates if column not in clocks), *clocks
    worded = [column for column in candidates if not holds_numbers(table, column)]
    return tuple(worded) if len(worded) == 1 and holds_dates(table, worded[0]) else ()
