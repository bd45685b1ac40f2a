"""A Gantt chart in plain characters, of the stretch of one run around a moment."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import count, pairwise
from statistics import median_low

from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Run
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import listed, number, printable
from batchproof.report.run.bars import Bars, LaneBar, Span, standstills
from batchproof.report.run.closures import Closures
from batchproof.report.run.gauges import Gauge, Profile, profile_of
from batchproof.report.run.roster import Roster
from batchproof.report.run.rows import RowName, Rows
from batchproof.report.run.timetable import Timetable, timetable_of
from batchproof.report.schedule.text_rows import shown_rows
from batchproof.report.shared.terminal import pad, paint, width

_COLUMNS = 72
_COLUMNS_FOR_A_STEP = 8
_MOST_SPLITS = 2
_KEYS_IN_A_LINE = 6
_LONGEST_LABEL = 20
_FILLS = {
    "running": "=",
    "overrun": "+",
    "paused": ".",
    "transfer": ">",
    "holding": "~",
    "blocked": "#",
    "stored": ":",
    "dirty": "*",
    "cleaning": "/",
    "down": "x",
    "closed": "-",
    "excess": "!",
    "turn": "|2",
}
_WORDS = {"blocked": "no room", "excess": "over the limit", "turn": "second turn"}
_ABOVE = {"material": "blocked", "resource": "excess"}
_BACK_TO_FRONT = {"closed": -2, "down": -1}


def text_chart(
    run: Run, time: Fraction, about: Sequence[str], named: Sequence[RowName], *, colour: bool
) -> list[str]:
    """`about` names the steps concerned. Their rows, and those `named`, are the last to be left out."""
    roster = Roster(run.windows.system.network)
    schedule, plant, table = roster.schedule, roster.schedule.plant, timetable_of(run, roster)
    steps = [schedule.tasks[name] for name in dict.fromkeys(about) if name in schedule.tasks]
    concerned = sorted(steps or schedule.tasks.values(), key=lambda task: task.index)
    column = _column(table, concerned, time / plant.tick, plant.tick)
    ticks, first = column / plant.tick, max(0, math.floor(time / column) - 2 * _COLUMNS // 3) // 10 * 10
    rows = Rows(roster, [table])
    closures = Closures(schedule, math.floor(first * ticks), math.ceil((first + _COLUMNS) * ticks))
    on_row: dict[int, list[LaneBar]] = defaultdict(list)
    for bar in (*standstills(rows, closures), *Bars(rows, table, closures)):
        on_row[bar.span.row].append(bar._replace(kind="cleaning") if bar.kind == "crewed" else bar)
    in_sight = {row: [bar for bar in bars if _cells(bar.span, ticks, first)] for row, bars in on_row.items()}
    busy = {row for row, bars in in_sight.items() if bars or rows.lanes[row].kind == "tank"}

    lines, used = [], set()
    for row in shown_rows(rows, table, concerned, named, busy):
        if row < len(rows.lanes):
            bars = in_sight.get(row, [])
            lines.append((_label(rows.lanes[row].name), _draw(bars, ticks, first)))
            used |= {bar.kind for bar in bars} | {"turn" for bar in bars if bar.turn}
        else:
            gauge = rows.gauges[row - len(rows.lanes)]
            levels = _levels(gauge, profile_of(gauge, roster, table, closures), ticks, first)
            lines.append((_label(gauge.name), f"{levels} {_scale(gauge)}"))
            used |= {kind for kind in _ABOVE.values() if _FILLS[kind] in levels}
    margin = max(width(plant.time_unit), *(width(label) for label, _ in lines))
    pointer = " " * (margin + 1 + math.floor(time / column) - first) + f"^ {number(time)} {plant.time_unit}"
    return [
        paint(f"{pad(plant.time_unit, margin)} {_axis(column, first)}", "dim", colour=colour),
        *(" " * (margin + 1) + line for line in _now(plant, column, first)),
        *(f"{pad(label, margin)} {cells}".rstrip() for label, cells in lines),
        paint(pointer, "red", colour=colour),
        *(paint(" " * (margin + 1) + line, "dim", colour=colour) for line in (*_key(used), *_splits(steps))),
    ]


def _now(plant: Plant, column: Fraction, first: int) -> list[str]:
    """A mark over its cell, or at the edge beyond which it lies."""
    if not plant.actuals:
        return []
    cell = math.floor(plant.actuals.now / column) - first
    text = f"now, {number(plant.actuals.now)} {plant.time_unit}"
    if cell >= _COLUMNS:
        return [f"{text} >".rjust(_COLUMNS)]
    return [f"< {text}" if cell < 0 else f"{' ' * cell}v {text}"]


def _column(table: Timetable, concerned: Sequence[Task], time: Fraction, tick: Fraction) -> Fraction:
    """Its width, in the plant's unit. A short run is spread out to fill the chart."""
    finished = (table[task] for task in concerned if table[task].finish != NEVER)
    step = Fraction(median_low([int(times.finish - times.start) for times in finished] or [1]))
    end = max([time, *(Fraction(times.finish) for times in table.stints if times.finish != NEVER)])
    return _round_length(
        tick * min(step / _COLUMNS_FOR_A_STEP, max(end / _COLUMNS, step / (3 * _COLUMNS_FOR_A_STEP)))
    )


def _key(used: Collection[str]) -> list[str]:
    entries = [f"{fill} {_WORDS.get(kind, kind)}" for kind, fill in _FILLS.items() if kind in used]
    return [
        "  ".join(entries[at : at + _KEYS_IN_A_LINE]) for at in range(0, len(entries) or 1, _KEYS_IN_A_LINE)
    ]


def _splits(steps: Sequence[Task]) -> Iterator[str]:
    """One for each step of a recipe: the other batches go the same way, or nearly."""
    forks: dict[tuple[str, str], Task] = {}
    for task in (each for step in steps for each in (*step.sources, step) if len(each.takers) > 1):
        forks.setdefault((task.batch.product, task.step.recipe.name), task)
    for task in list(forks.values())[:_MOST_SPLITS]:
        routes = [f"{taker.step.recipe.name} on {taker.unit or 'no unit'}" for taker in task.takers]
        yield printable(f"{task.name} splits into {listed(routes)}")


def _levels(gauge: Gauge, profile: Profile, column: Fraction, first: int) -> str:
    """Each new level that there is room for. Of the changes within one cell, the last is written."""
    starts = {
        cells.start: (start, level)
        for start, end, level in profile.stretches()
        if (cells := _cells(Span(0, start, end), column, first))
    }
    line = ""
    for cell, following in pairwise([*starts, _COLUMNS]):
        start, level = starts[cell]
        bar = "|" if start >= first * column else ""
        text = bar + number(level * gauge.quantum)
        fill = _FILLS[_ABOVE[gauge.kind]] if gauge.limit is not None and level > gauge.limit else " "
        line += (text if len(text) <= following - cell else bar).ljust(following - cell, fill)
    return line


def _scale(gauge: Gauge) -> str:
    return printable(gauge.unit if gauge.limit is None else f"of {gauge.text(gauge.limit)}")


def _cells(span: Span, column: Fraction, first: int) -> range:
    """`column` is the width of one, in ticks."""
    start = int(span.start) // column - first
    end = _COLUMNS if span.end == NEVER else max(start + 1, int(span.end) // column - first)
    return range(max(0, start), min(_COLUMNS, end))


def _draw(bars: list[LaneBar], column: Fraction, first: int) -> str:
    cells = [" "] * _COLUMNS
    for bar in sorted(bars, key=lambda bar: (_BACK_TO_FRONT.get(bar.kind, 0), bar.span.start)):
        if span := _cells(bar.span, column, first):
            # A wide character takes two cells, the second of them empty.
            options = (
                [mark for character in caption for mark in (character, "")[: width(character)]]
                for caption in _captions(bar, first * column)
            )
            marks = next((marks for marks in options if len(marks) <= len(span)), [])
            cells[span.start : span.stop] = marks + [_FILLS[bar.kind]] * (len(span) - len(marks))
    return "".join(cells)


def _captions(bar: LaneBar, left_edge: Fraction) -> list[str]:
    """Longest first. A batch that is held is named only if its step, which has the name, is out of sight."""
    if bar.task is None or bar.kind in {"overrun", "paused", "dirty"}:
        return []
    name, edge = printable(bar.unit or bar.task.batch.name), "|" if bar.span.start >= left_edge else ""
    if bar.turn:
        return [f"{edge}{bar.turn} {name}", f"{edge}{bar.turn}", edge]
    if bar.kind == "transfer":
        return [f">{printable(bar.task.unit)}"]
    if bar.kind in {"holding", "blocked"}:
        return [name] if bar.span.start <= left_edge else []
    return [] if bar.kind == "cleaning" else [edge + name, edge]


def _axis(column: Fraction, first: int) -> str:
    step = 10 * (1 + len(number((first + _COLUMNS) * column)) // 10)
    return "".join(f"{number((first + at) * column):<{step}}" for at in range(0, _COLUMNS, step)).rstrip()


def _round_length(least: Fraction) -> Fraction:
    """The largest 1, 2 or 5 times a power of ten that is at most 1.6 times this."""
    powers = (Fraction(10) ** power for power in count(math.floor(math.log10(least)) + 1, -1))
    return next(
        length
        for power in powers
        for length in (5 * power, 2 * power, power)
        if length <= least * Fraction(8, 5)
    )


def _label(vessel: str) -> str:
    name = printable(vessel)
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 3]}..."
