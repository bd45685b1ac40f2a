"""Headers that take two rows."""

from __future__ import annotations

from collections.abc import Sequence

from batchproof.grammar.tables.gantt.columns.contents import columns_of
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.header_names import meaning
from batchproof.grammar.tables.values.header_parts import part_of
from batchproof.grammar.tables.values.units import is_unit
from batchproof.grammar.tables.values.units_row import join_units_row, unit_in


def join_header_rows(table: Table) -> None:
    """Takes in a row of groups above the header, a row of parts under it, and a row of units."""
    if table.header_row is None:
        return
    names = [name for name in table.header if meaning(name)]
    is_wanting = len(set(names)) < len(names) or "" in table.header or "Time" in table.header
    if is_wanting and table.titles and (joined := _stacked(table.titles[-1].texts, table.header)):
        table.header = joined
    elif table.rows and (joined := _stacked(table.header, table.rows[0].texts)):
        table.header = joined
        del table.rows[0]
    if table.rows and all(is_unit(unit) for cell in table.rows[0] if (unit := unit_in(cell))):
        join_units_row(table, ())
    _name_dates(table)


def _name_dates(table: Table) -> None:
    """In `Date, Start, Date, End`, the second date is that of the end."""
    days, edges = sorted(columns_of(table, "day")), sorted(columns_of(table, "start", "end"))
    names = {key(table.header[day]).rstrip("0123456789") for day in days}
    if (
        len(days) == len(edges) == 2
        and len(names) == 1
        and days[0] - edges[0] == days[1] - edges[1] in {-1, 1}
    ):
        own = {day: f"{table.header[edge]} date" for day, edge in zip(days, edges, strict=True)}
        table.header = tuple(own.get(column, name) for column, name in enumerate(table.header))


def _stacked(top: Sequence[str], bottom: Sequence[str]) -> tuple[str, ...] | None:
    """`Start` over `Date` and `Time`, or `Planned` over `Start` and `End`. None if that tells no more."""
    if any(character.isdecimal() for text in bottom for character in text) or sum(map(bool, top)) < 2:
        return None
    names = []
    group = ""
    for above, below in zip(top, bottom, strict=False):
        is_part = bool(below) and below != above
        group = (above or group) if is_part else ""
        whole = f"{group} {below}".strip() if is_part else above
        found = meaning(below)
        is_repeated = bottom.count(below) > 1
        keeps_own_name = (
            found and found.role not in {"start", "end", "day"} and not (meaning(whole) or is_repeated)
        )
        names.append(below if keeps_own_name else whole)

    def times(header: Sequence[str]) -> int:
        return len(
            {
                name
                for name in header
                if (found := meaning(name) or part_of(name)) and found.role in {"start", "end"}
            }
        )

    repeats = len(set(filter(meaning, bottom))) < len(list(filter(meaning, bottom)))
    tells_more = times(names) > times(top) and (times(names) > times(bottom) or repeats or not all(bottom))
    return tuple(names) if tells_more and times(names) >= times(bottom) else None
