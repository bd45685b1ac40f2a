"""A log may have the plan's times beside the actual ones, or durations and no times at all."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import columns_of, given_columns
from batchproof.grammar.tables.gantt.columns.step_groups import TIMES
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.header_parts import mentions, part_of
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Columns, TableOptions
from batchproof.grammar.wording import listed

ACTUAL = re.compile(
    r"actual(?:s\b)?|(?<![^\W_])(?:act|ist|real|réel(?:le)?|факт\w*)(?![^\W_])|实际|実績|실제", re.IGNORECASE
)
PLANNED = re.compile(r"(?<![^\W_])(?:plan(?!t)|sched|baseline|target|soll|geplant)", re.IGNORECASE)
_PLAN_WORD = re.compile(r"planned|plan|scheduled?|sched|baseline|target|soll|geplante?[rs]?")
_HAPPENED = {
    "start": re.compile(r"(started|beg[au]n)(at|on)?"),
    "end": re.compile(r"(finished|completed|ended)(at|on)?"),
}


def prefer_actual_times(table: Table, options: TableOptions, notes: Notes) -> None:
    """`Actual start` becomes the start, and the times that may be the plan's lose their headers."""
    given = set(given_columns(table, options.columns, *TIMES))
    if not given:
        _mark_what_happened(table)
    plain = [ACTUAL.sub(" ", name).strip(" ._-") for name in table.header]
    owners: dict[str, dict[int, str]] = defaultdict(dict)
    for column, name in enumerate(plain):
        if (part := part_of(name)) and part.role in TIMES:
            owners[key(part.owner)][column] = part.role
    header, taken = list(table.header), []
    for roles in owners.values():
        actual = {column: role for column, role in roles.items() if ACTUAL.search(header[column])}
        if not actual:
            continue
        # One actual time needs another to go with it: an end, if it is the start, and else the start.
        found = set(actual.values())
        needed = None if len(found) > 1 else "end" if "start" in found else "start"
        for column, role in roles.items():
            if column in actual and not given:
                header[column] = plain[column]
                taken.append(table.label(column))
            elif column not in {*actual, *given} and role != needed and (not given or given & actual.keys()):
                header[column] = ""
                table.spent.add(column)
    table.header = tuple(header)
    if taken:
        notes.assume(f"the times are those in {listed(taken)}")
    _pass_over_planned_times(table, given, notes)


def _mark_what_happened(table: Table) -> None:
    """Beside `Start`, the columns `Started` and `Completed` are the actual times."""
    roles = [
        next((role for role, words in _HAPPENED.items() if words.fullmatch(key(name))), "")
        for name in table.header
    ]
    if sorted(filter(None, roles)) == ["end", "start"] and "start" in map(key, table.header):
        table.header = tuple(
            f"Actual {role}" if role else name for role, name in zip(roles, table.header, strict=True)
        )


def _pass_over_planned_times(table: Table, given: Collection[int], notes: Notes) -> None:
    """Beside `Planned start` and `Planned end`, a plain start and end are what happened."""
    parts = {c: part for c, name in enumerate(table.header) if (part := part_of(name)) and part.role in TIMES}
    marked = [column for column in parts if _PLAN_WORD.search(key(table.header[column]))]
    plain = {(key(part.owner), part.role) for column, part in parts.items() if column not in marked}
    planned = [
        column
        for column in marked
        if all((_PLAN_WORD.sub("", key(parts[column].owner)), role) in plain for role in ("start", "end"))
    ]
    if planned and not any(column in given for column in planned):
        notes.assume(f"the planned times are not used: {listed([table.label(column) for column in planned])}")
        table.header = tuple("" if column in planned else name for column, name in enumerate(table.header))
        table.spent.update(planned)


def start_all_at_once(table: Table, options: TableOptions) -> bool:
    """Whether it has only durations, which are all that it needs. The order of its rows is that of time."""
    durations = [*given_columns(table, options.columns, "duration"), *columns_of(table, "duration")]
    has_times = any(
        options.columns.get(role) or any(mentions(name, role) for name in table.header)
        for role in ("start", "end")
    )
    if has_times or not durations:
        return False
    start = table.add_column("Start")
    for row in table.rows:
        row.texts[start] = "00:00" if row.texts[durations[0]] else ""
    return True


def warn_of_planned_times(table: Table, header: Sequence[str], roles: Columns, notes: Notes) -> None:
    """`header` is as it was before any groups of columns became rows."""
    used = [column for role in TIMES for column in roles.get(role, ())]
    if min(used) >= len(header):
        used = [
            column for column, name in enumerate(header) if (part := part_of(name)) and part.role in TIMES
        ]
    names = [header[column] for column in used if column < len(header)]
    if planned := [f'"{name}"' for name in names if PLANNED.search(name)]:
        message = f"the times in {listed(planned)} look like planned ones"
        notes.warnings.append(Problem(message, table.place, "learn from what really happened"))
