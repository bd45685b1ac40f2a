"""Rows of a log that can be read, but are unlikely to tell how long their step takes."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import SECONDS, TimeUnit
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.columns.contents import spelling
from batchproof.grammar.tables.gantt.logs.bars import without
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import flag

_TEN_YEARS = 3652 * DAY
_FAR = 3
_FEWEST = 5
_OTHER_SCALE = 12
"""Half of the least ratio between two units of time."""
_UNFINISHED = frozenset(
    {"aborted", "cancelled", "canceled", "abgebrochen", "storniert", "running", "in progress", "not started"}
)


def without_placeholders(bars: Sequence[TableBar], notes: Notes) -> list[TableBar]:
    """Databases write 9999-12-31, 1900-01-01 or 1970-01-01 for a time that they do not have."""
    return without(
        bars,
        lambda bar: bar.length > _TEN_YEARS and bool(bar.timing.end and bar.timing.end.stamp),
        "it lasts over ten years, so a date stands for none",
        notes,
    )


def question_rows(bars: Sequence[TableBar], notes: Notes) -> None:
    """They still count: only the user knows whether they happened."""
    if rows := [bar.row for bar in _far_longer(bars)]:
        message = f"a duration is over {_FAR} times as long as the rest of its step's ({rows_named(rows)})"
        first = min(rows, key=lambda row: row.number)
        notes.warnings.append(Problem(message, first.place, "if that is a slip in a date, mend the row"))
    marked = defaultdict(list)
    for bar in bars:
        for column, text in enumerate(bar.row.texts):
            if text.casefold() in _UNFINISHED and text not in (bar.step, bar.product, *bar.units):
                marked[column, text].append(bar.row)
    for (column, text), rows in marked.items():
        message = f'a row that is marked "{text}" counts as a finished step ({rows_named(rows)})'
        option = flag("where", f"{spelling(rows[0].table, column)}!={text}")
        notes.warnings.append(Problem(message, rows[0].place, f"{option} leaves it out"))


def _far_longer(bars: Sequence[TableBar]) -> Iterator[TableBar]:
    """Those above a wide gap, if they are a tenth of their step's at most, or just one."""
    steps = defaultdict(list)
    for bar in bars:
        steps[bar.product, bar.step, bar.units].append(bar)
    for own in (own for own in steps.values() if len(own) >= _FEWEST):
        own.sort(key=lambda bar: -bar.length)
        counts = range(max(1, len(own) // 10), 0, -1)
        yield from own[: next((n for n in counts if own[n - 1].length > _FAR * own[n].length), 0)]


def question_scale(pairs: Sequence[tuple[TableBar, Fraction]], unit: TimeUnit, notes: Notes) -> None:
    """Bare numbers may be in another unit than was thought. Each bar has its step's nominal duration."""
    ratios = [bar.length / (nominal * SECONDS[unit]) for bar, nominal in pairs if nominal and _is_bare(bar)]
    if ratios and not 1 / _OTHER_SCALE < (ratio := statistics.median(ratios)) < _OTHER_SCALE:
        how = f"{round(ratio):,} times" if ratio > 1 else f"1/{round(1 / ratio):,} of"
        hint = "if its numbers are in another unit, give --time-unit"
        message = f"the log's durations are about {how} those in the recipes"
        notes.warnings.append(Problem(message, pairs[0][0].row.table.place, hint))


def _is_bare(bar: TableBar) -> bool:
    timing = bar.timing
    if timing.start and timing.end:
        return timing.end.kind == "number"
    return bool(timing.duration and timing.duration.bare)
