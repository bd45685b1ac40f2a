"""Tells a table that is read wrongly from a schedule that is wrong, and names the option that is missing."""

from __future__ import annotations

import heapq
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import by_batch, in_order
from batchproof.grammar.tables.gantt.columns.contents import spelling, unused_columns
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.header_names import STAGE, meaning
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Answer, Columns, TableOptions, flag, flags
from batchproof.grammar.tables.values.seconds import Seconds
from batchproof.grammar.wording import counted, listed

_Key = TypeVar("_Key", bound=Hashable)
_FEWEST_TO_DOUBT = 3
_FEWEST_TO_REFUSE = 10
_FEWEST_TO_REFUSE_UNEXPLAINED = 50
_PLAN_HEADER = re.compile(
    r"scenario|szenario|plan|version|variant|run|solution|instance|week|date|day|iteration"
)


class _Doubt(NamedTuple):
    problem: Problem
    answer: Answer | None
    """None if the table is to be checked all the same."""


def question_overlaps(
    bars: Sequence[TableBar],
    columns: Columns,
    options: TableOptions,
    settled: Collection[str],
    notes: Notes,
    *,
    are_chains: bool,
) -> None:
    """Refuses a table whose overlaps are wholesale, and warns where there are too few to tell.

    `settled` are units whose number the user has given.
    """
    if notes.as_is:
        return
    units = defaultdict(list)
    for bar in bars:
        for unit in bar.units:
            units[unit].append(bar)
    clashes = {unit: clashing for unit, own in units.items() if (clashing := clashes_in([own]))}
    early = _early(bars) if are_chains else []
    if "tolerance" not in options.rules and (hair := _by_a_hair(clashes, units, early)):
        notes.warnings.append(hair)
        return
    # Where bars would clash on a unit whatever the answer, the verdict needs none.
    doubt = _on_units(bars, units, clashes, columns, settled) or _in_batches(
        bars, early, columns, may_refuse=not clashes
    )
    if doubt and doubt.answer:
        notes.doubt(*doubt)
    elif doubt:
        notes.warnings.append(doubt.problem)


def _early(bars: Sequence[TableBar]) -> list[tuple[TableBar, TableBar]]:
    """Each bar that starts before the previous one of its batch has ended, and that one."""
    pairs = (pair for own in by_batch(bars).values() for pair in itertools.pairwise(in_order(own)))
    return [(before, bar) for before, bar in pairs if bar.start < before.end]


def _by_a_hair(
    clashing: Collection[str],
    units: Mapping[str, Sequence[TableBar]],
    early: Sequence[tuple[TableBar, TableBar]],
) -> Problem | None:
    """Clocks and rounding leave overlaps of a second or so."""
    in_turn = (sorted(units[unit], key=lambda bar: bar.start) for unit in clashing)
    pairs = [*early, *(pair for own in in_turn for pair in itertools.pairwise(own))]
    depths = {bar: before.end - bar.start for before, bar in pairs if bar.start < before.end}
    if not depths or (worst := max(depths.values())) >= 60 or any(20 * worst > bar.length for bar in depths):
        return None
    most = "1s" if worst <= 1 else "1min"
    message = f"no bars overlap by more than {most[0]} {most[1:]}"
    return Problem(
        message, next(iter(depths)).row.place, f"if that is noise in the times, give --tolerance {most}"
    )


def _grouped(bars: Iterable[TableBar], owner: Callable[[TableBar], _Key]) -> dict[_Key, list[TableBar]]:
    groups = defaultdict(list)
    for bar in bars:
        groups[owner(bar)].append(bar)
    return groups


def _loads(bars: Iterable[TableBar]) -> list[tuple[TableBar, int]]:
    """Each bar, and how many others are running when it starts."""
    ends: list[Seconds] = []
    loads = []
    for bar in sorted(bars, key=lambda bar: bar.start):
        while ends and ends[0] <= bar.start:
            heapq.heappop(ends)
        loads.append((bar, len(ends)))
        heapq.heappush(ends, bar.end)
    return loads


def clashes_in(groups: Iterable[Sequence[TableBar]]) -> list[TableBar]:
    return [bar for group in groups for bar, others in _loads(group) if others]


def _split(groups: Iterable[Sequence[TableBar]], column: int) -> list[list[TableBar]]:
    return [part for group in groups for part in _grouped(group, lambda bar: bar.row.texts[column]).values()]


def _explaining_column(
    groups: Collection[Sequence[TableBar]], bars: Sequence[TableBar], columns: Columns
) -> int | None:
    """An unused column of few values, within each of which the overlaps all but vanish."""
    table = bars[0].row.table
    before = len(clashes_in(groups))
    ranks = {}
    for column in unused_columns(table, columns):
        values = len({bar.row.texts[column] for bar in bars})
        if 1 < values <= len(bars) / 2:
            parts = _split(groups, column)
            left = len(clashes_in(parts))
            if 10 * left <= before and 3 * len(parts) <= 2 * sum(map(len, parts)):
                ranks[column] = (left, len(parts), meaning(table.header[column]) is None)
    return min(ranks, key=ranks.__getitem__, default=None)


def _on_units(
    bars: Sequence[TableBar],
    units: Mapping[str, Sequence[TableBar]],
    clashes: Mapping[str, Sequence[TableBar]],
    columns: Columns,
    settled: Collection[str],
) -> _Doubt | None:
    crowded = {unit: units[unit] for unit, own in clashes.items() if 5 * len(own) >= len(units[unit])}
    total = sum(len(clashes[unit]) for unit in crowded)
    if total < _FEWEST_TO_DOUBT:
        return None
    table, place = bars[0].row.table, clashes[next(iter(crowded))][0].row.place
    late = {bar for own in clashes.values() for bar in own}
    message = f"{len(late):,} of {len(bars):,} bars start while another is on their unit"
    if (column := _explaining_column(crowded.values(), bars, columns)) is not None:
        hint, answer = _column_hint(bars, columns, column, is_free=not settled)
        return _Doubt(Problem(message, place, hint), answer if total >= _FEWEST_TO_REFUSE else None)
    total = sum(len(clashes[unit]) for unit in crowded if unit not in settled)
    if total < _FEWEST_TO_DOUBT:
        return None
    is_stage = meaning(table.header[columns["unit"][0]]) == STAGE
    pooled = [unit for unit in (clashes if is_stage else crowded) if unit not in settled]
    answer = {"pools": {unit: 1 + max(others for _, others in _loads(units[unit])) for unit in pooled}}
    hint = "if a name stands for several like units, say how many there are "
    hint += f"(the schedule needs at least {flags(answer)})"
    fewest = _FEWEST_TO_REFUSE if is_stage else _FEWEST_TO_REFUSE_UNEXPLAINED
    is_sure = total >= fewest and len(pooled) == len(clashes)
    return _Doubt(Problem(message, place, hint), answer if is_sure else None)


def _column_hint(
    bars: Sequence[TableBar], columns: Columns, column: int, *, is_free: bool
) -> tuple[str, Answer | None]:
    """The answer covers every row. Its units have new names, so there is none unless they are `is_free`."""
    table = bars[0].row.table
    names = {"unit": spelling(table, *sorted((*columns["unit"], column)))}
    batches = by_batch(bars).values()
    if "batch" in columns and clashes_in(batches) and not clashes_in(_split(batches, column)):
        names["batch"] = spelling(table, *columns["batch"], column)
    answer = {"columns": names}
    values = list(dict.fromkeys(bar.row.texts[column] for bar in bars))
    each = listed([flag("where", f"{spelling(table, column)}={value}") for value in values])
    plans = f"if {table.label(column)} tells schedules apart, check each in a run of its own: {each}"
    if not is_free:
        return plans, None
    if "batch" in names or _PLAN_HEADER.search(key(table.header[column])):
        return f"{plans}; or all side by side: {flags(answer)}", answer
    units = f"if {table.label(column)} is part of the unit's name, give {flags(answer)}"
    found = meaning(table.header[column])
    return units if found and found.role == "unit" else f"{units}; {plans}", answer


def _in_batches(
    bars: Sequence[TableBar],
    early: Sequence[tuple[TableBar, TableBar]],
    columns: Columns,
    *,
    may_refuse: bool,
) -> _Doubt | None:
    batches = by_batch(bars)
    streams = [
        bar for before, bar in early if before.start <= bar.start and set(before.units).isdisjoint(bar.units)
    ]
    stream_hint = "if a stage feeds the next while it runs, give --overlapping"
    if len(early) < _FEWEST_TO_DOUBT or 2 * len({bar.batch for _, bar in early}) < len(batches):
        rows = rows_named([bar.row for bar in streams])
        message = f"a bar starts while the one before it in its batch runs ({rows})"
        return _Doubt(Problem(message, streams[0].row.place, stream_hint), None) if streams else None
    table = bars[0].row.table
    message = f"{counted(len(early), 'bar')} start before the previous bar of their batch has ended"
    answer: Answer
    if not clashes_in(batches.values()):
        label = table.label(columns.get("order", columns.get("step", ()))[0])
        answer = {"columns": {"step": ""}}
        hint = f"if {label} is not the order of a batch's steps, give {flags(answer)} to go by their starts"
    else:
        answer = {"overlapping": True} if len(streams) == len(early) else {"unordered": True}
        hint = f"{stream_hint}; if a batch's bars have no order, give --unordered"
        if (column := _explaining_column(batches.values(), bars, columns)) is not None:
            answer = {"columns": {"batch": spelling(table, *columns.get("batch", ()), column)}}
            hint += f"; if {table.label(column)} is part of the batch's name, give {flags(answer)}"
    is_sure = may_refuse and len(early) >= _FEWEST_TO_REFUSE
    return _Doubt(Problem(message, early[0][1].row.place, hint), answer if is_sure else None)
