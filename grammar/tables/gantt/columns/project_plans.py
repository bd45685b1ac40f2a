"""What sets the exports of MS Project, GanttProject and their like apart: outlines and predecessors."""

from __future__ import annotations

import itertools
import re

from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.values.options import Columns

_PREDECESSORS = re.compile(r"predecessor|vorgänger|prédécesseur|predecesora|предшественник|前置|先行|선행")
_FOLLOWS = re.compile(r"^(?:follows|after|dependson|dependenc(?:y|ies)|preds?|prerequisites?)$")
_SUCCESSORS = re.compile(r"successor|nachfolger|successeur|sucesora")
_LAG = re.compile(
    r"(?:link|predecessor|dependency|min)?lag(?:time)?(?:s|mins?|minutes|h|hrs?|hours|d|days|weeks)?"
)
_KIND = re.compile(r"(?:link|predecessor|dependency|relation|relationship)?type|relation(?:ship)?")
_KIND_VALUES = {"", "FS", "SS", "FF", "SF"}
_OUTLINE = re.compile(r"^wbs|^outline(?!level)|^pspcode|^gliederungsnummer|^개요번호|^сдр")
_LEVEL = re.compile(r"^(?:outlinelevel|gliederungsebene|уровеньструктуры|大纲级别|개요수준)$")
_SUMMARY = re.compile(r"^(?:summary|sammelvorgang)$")
_OUTLINE_NUMBER = re.compile(r"\d+(?:\.\d+)*")


def _column(table: Table, name: re.Pattern[str]) -> int | None:
    return next((c for c, header in enumerate(table.header) if name.search(key(header))), None)


def link_columns(table: Table) -> Columns:
    """`Predecessor 2` goes with `Predecessor 1`. `WBS predecessors` only says the same another way."""
    details = [*itertools.chain(*detail_columns(table))]
    stems = {
        column: key(header).rstrip("0123456789")
        for column, header in enumerate(table.header)
        if column not in details
    }
    found: dict[str, tuple[int, ...]] = {}
    for role, name in (
        ("predecessors", _PREDECESSORS),
        ("predecessors", _FOLLOWS),
        ("successors", _SUCCESSORS),
    ):
        if first := next(filter(name.search, stems.values()), None):
            found.setdefault(role, tuple(column for column, stem in stems.items() if stem == first))
    return found


def detail_columns(table: Table) -> tuple[list[int], list[int]]:
    """Those that may give each row's links their kind, and their lag."""
    names = dict(enumerate(map(key, table.header)))
    kinds = [
        column
        for column, name in names.items()
        if _KIND.fullmatch(name) and {row.texts[column].upper() for row in table.rows} <= _KIND_VALUES
    ]
    return kinds, [column for column, name in names.items() if _LAG.fullmatch(name)]


def is_project_plan(table: Table) -> bool:
    names = (_PREDECESSORS, _OUTLINE, _LEVEL, re.compile("^resourcenames$"))
    return any(_column(table, name) is not None for name in names)


def summary_rows(table: Table) -> set[Row]:
    """Those that only span the tasks below them."""
    pairs = list(itertools.pairwise(table.rows))
    if (flag := _column(table, _SUMMARY)) is not None:
        return {row for row in table.rows if row.texts[flag].casefold() in {"yes", "true", "ja"}}
    if (level := _column(table, _LEVEL)) is not None:
        depths = {row: int(text) for row in table.rows if (text := row.texts[level][:3]).isdecimal()}
        return {row for row, below in pairs if depths.get(below, 0) > depths.get(row, 1000)}
    if (outline := _outline_column(table)) is not None:
        return {row for row, below in pairs if below.texts[outline].startswith(f"{row.texts[outline]}.")}
    return set()


def summaries_above(table: Table) -> dict[Row, list[Row]]:
    """For each task, the summaries that it lies in, from the nearest outward."""
    summaries = summary_rows(table)
    level, outline = _column(table, _LEVEL), _outline_column(table)
    if not summaries or (level is None and outline is None):
        return {}
    above = {}
    path: list[tuple[int, Row]] = []
    for row in table.rows:
        if level is not None:
            depth = int(text) if (text := row.texts[level][:3]).isdecimal() else 0
        else:
            depth = row.texts[outline or 0].count(".")
        path = [(own, summary) for own, summary in path if own < depth]
        above[row] = [summary for _, summary in reversed(path)]
        if row in summaries:
            path.append((depth, row))
    return above


def _outline_column(table: Table) -> int | None:
    """By its header, or else by numbers such as 2.4.1 that each have their 2.4."""
    if (named := _column(table, _OUTLINE)) is not None:
        return named
    for column in range(len(table.header)):
        numbers = {row.texts[column] for row in table.rows if _OUTLINE_NUMBER.fullmatch(row.texts[column])}
        parents = {number.rpartition(".")[0] for number in numbers if number.count(".") > 1}
        if parents and parents <= numbers:
            return column
    return None
