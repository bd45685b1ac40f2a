"""What a table's columns hold, and how options name them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from batchproof.grammar.tables.grid.numbers import spelled
from batchproof.grammar.tables.grid.table import Table
from batchproof.grammar.tables.values.dates import read_stamp
from batchproof.grammar.tables.values.header_names import Meaning, meaning
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.selection import column_named

_ROWS_SAMPLED = 5000
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d\D*(?:\d\d\D*)?")


def spelling(table: Table, *columns: int) -> str:
    """How `--column` names these columns."""
    names = table.header
    is_clear = [bool(name) and names.count(name) == 1 and name.isprintable() for name in names]
    return "+".join(
        names[c] if is_clear[c] and (len(columns) == 1 or "+" not in names[c]) else str(c + 1)
        for c in columns
    )


def columns_named(table: Table, text: str) -> tuple[int, ...]:
    if text in table.header or "+" not in text:
        return (column_named(table, text),)
    return tuple(column_named(table, part) for part in text.split("+"))


def role_of(table: Table, column: int) -> Meaning | None:
    """By its header. But an `Oven in` of times names no oven."""
    header = table.header[column]
    return (
        None
        if header[-3:].casefold() in {" in", "_in", "-in"} and time_columns(table, [column])
        else meaning(header)
    )


def columns_of(table: Table, *roles: str) -> list[int]:
    """Those with a usual header for any of the roles, from the surest to the least sure."""
    known = {
        c: found for c in range(len(table.header)) if (found := role_of(table, c)) and found.role in roles
    }
    return sorted(known, key=lambda column: known[column].doubt)


def given_columns(table: Table, given: Mapping[str, str], *roles: str) -> list[int]:
    return [column for role in roles if given.get(role) for column in columns_named(table, given[role])]


def unused_columns(table: Table, columns: Columns) -> list[int]:
    used = {column for chosen in columns.values() for column in chosen}
    return [column for column in table.columns if column not in used]


def values_of(table: Table, column: int) -> list[str]:
    """From the first rows, and none that is empty."""
    return [row.texts[column] for row in table.rows[:_ROWS_SAMPLED] if row.texts[column]]


def mostly(answers: Sequence[object]) -> bool:
    return 2 * sum(map(bool, answers)) > len(answers)


def holds_times_of_day(table: Table, column: int) -> bool:
    return mostly([_TIME_OF_DAY.fullmatch(value) for value in values_of(table, column)])


def holds_dates(table: Table, column: int) -> bool:
    return mostly([read_stamp(value) for value in values_of(table, column)])


def time_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Those with dates or times of day, whatever their headers."""
    return [c for c in columns if not holds_numbers(table, c) and holds_dates(table, c)]


def holds_numbers(table: Table, column: int) -> bool:
    return mostly([spelled(value) for value in values_of(table, column)])


def are_copies(table: Table, columns: Sequence[int]) -> bool:
    return all(len({row.texts[column] for column in columns}) == 1 for row in table.rows)


def say_the_same(table: Table, columns: Sequence[int]) -> bool:
    """As a code and its name do."""
    together = len({tuple(row.texts[column] for column in columns) for row in table.rows})
    return all(len({row.texts[column] for row in table.rows}) == together for column in columns)
