"""Reads a column of predecessors, such as `3FS+2 days; 5SS`, into links between rows."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from batchproof.grammar.tables.gantt.columns.contents import unused_columns
from batchproof.grammar.tables.gantt.columns.project_plans import detail_columns
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.values.header_units import time_unit_of
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.selection import comparable

_KINDS = {
    name: kind
    for kind, names in {
        "FS": "fs ea fd fc он",
        "SS": "ss aa dd cc нн",
        "FF": "ff ee оо",
        "SF": "sf ae df cf но",
    }.items()
    for name in names.split()
}
"""In English, German, French, Spanish and Russian."""
_ENDING = re.compile(rf"[\s:-]*(?P<kind>{'|'.join(_KINDS)})?\s*(?P<lag>[-+=].+)?")
_DECIMAL_COMMA = re.compile(r"([-+]\s*\d+),(\d+\s*[^\d,;\s])")
_ID_HEADER = re.compile(
    r"(?:task|activity|unique|vorgangs?)?(?:id|no|nr|number|uid)|row|index|ид|wbs|outlinenumber|"
)


class RowLink(NamedTuple):
    row: Row
    after: Row
    kind: str
    """FS, SS, FF or SF: from the finish or start of `after` to the start or finish of `row`."""
    lag: str
    """As written, with its sign."""


class RowLinks(NamedTuple):
    links: list[RowLink]
    unknown: list[tuple[Row, str]]
    """What names no row."""
    routed: set[Row]
    """Those that name steps of their own batch, or `nothing`, and so give its route."""


def read_predecessors(table: Table, columns: Columns) -> RowLinks:
    first, *others = (
        _read(table, columns, role) for role in ("predecessors", "successors") if role in columns
    )
    for other in others:
        first.links.extend(other.links)
        first.unknown.extend(other.unknown)
    return first


def _read(table: Table, columns: Columns, role: str) -> RowLinks:
    """Rows are named by whichever column of IDs, steps or batches knows most of the names."""
    kinds, lags = (
        detail_columns(table) if role == "predecessors" or "predecessors" not in columns else ([], [])
    )
    items = [
        (row, _in_full(item, row, kinds, lags))
        for column in columns[role]
        for row in table.rows
        for item in _items(row, column)
    ]
    header = key(table.header[columns[role][0]])
    ids = [c for c in unused_columns(table, columns) if _ID_HEADER.fullmatch(key(table.header[c]))]
    ids.sort(key=lambda column: len(key(table.header[column])) < 3 or key(table.header[column]) not in header)
    steps = [*columns.get("order", ()), *columns.get("step", ())]
    batch = columns.get("batch", ())
    namings: list[tuple[int, tuple[int, ...]]] = [(column, ()) for column in columns.get("id", ())] or [
        *((column, ()) for column in ids if _is_unique(table, column)),
        *((column, batch) for column in (*steps, *ids) if batch),
        *((column, ()) for column in (*steps, *batch[:1]) if column in batch or _is_unique(table, column)),
    ]
    readings = [_resolve(table, items, column, within) for column, within in namings]
    best = min(readings, key=lambda each: len(each.unknown), default=RowLinks([], items, set()))
    if role == "successors":
        return best._replace(links=[link._replace(row=link.after, after=link.row) for link in best.links])
    return best


def _in_full(link: str, row: Row, kinds: Sequence[int], lags: Sequence[int]) -> str:
    """With the kind and the lag that stand in columns of their own."""
    link += "".join(row.texts[column].casefold() for column in kinds)
    for cell in (row[column] for column in lags):
        if cell.text.strip("0.,") and not cell.is_missing:
            digits, unit = cell.digits(), time_unit_of(row.table.header[cell.column]).strip(" ()")
            lag = f"{digits}{unit}" if digits else cell.text.casefold()
            link += "fs" * (link[-2:] not in _KINDS) + "+" * (lag[0] not in "+-") + lag
    return link


def _items(row: Row, column: int) -> list[str]:
    text = "" if row[column].is_missing or row.texts[column] == row.table.header[column] else row[column].text
    items = (
        comparable(item.strip("[]'\" "))
        for item in re.split("[;,|\n]|(?<=\\d) ?(?:&|and) ?(?=\\d)", _DECIMAL_COMMA.sub(r"\1.\2", text))
    )
    return [
        part
        for item in items
        for part in (item.split() if item.replace(" ", "").isdecimal() else [item])
        if part
    ]


def _is_unique(table: Table, column: int) -> bool:
    names = [text for row in table.rows if (text := row.texts[column]) not in {"", table.header[column]}]
    return len(set(names)) == len(names)


def _resolve(table: Table, items: list[tuple[Row, str]], column: int, within: tuple[int, ...]) -> RowLinks:
    def batch_of(row: Row) -> tuple[str, ...]:
        return tuple(comparable(row.texts[each]) for each in within)

    named: dict[tuple[str, ...], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in table.rows:
        named[batch_of(row)][comparable(row.texts[column])].append(row)
    found = RowLinks([], [], {row for row, _ in items if within})
    for row, item in items:
        rows: Mapping[str, list[Row]] = named[batch_of(row)]
        if parts := _split(item, rows):
            name, kind, lag = parts
            found.links.extend(RowLink(row, after, kind, lag) for after in rows[name] if after is not row)
        elif item != "nothing":
            found.unknown.append((row, item))
    return found


def _split(item: str, names: Container[str]) -> tuple[str, str, str] | None:
    """The longest name that leaves only a kind and a lag, since `A-1` may be either."""
    for end in range(min(len(item), 200), 0, -1):
        if item[:end] in names and (ending := _ENDING.fullmatch(item, end)):
            if ending["lag"] and not ending["kind"] and ending["lag"][1:].strip() in names:
                return None  # `1-3` and `1+2` may be several rows.
            return item[:end], _KINDS[ending["kind"] or "fs"], ending["lag"] or ""
    return None
