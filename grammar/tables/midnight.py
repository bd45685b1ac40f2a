"""Bars that run past midnight, in tables that give times of day."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from batchproof.grammar.tables.calendar import DAY
from batchproof.grammar.tables.options import Notes, rows_named
from batchproof.grammar.tables.timing import Timing

_LONGEST_NIGHT = 16 * 3600
"""A longer bar, such as 10:00 to 09:00, is more likely a slip, unless its duration bears it out."""


def pass_midnight(timings: Sequence[Timing], bare_unit: Fraction, notes: Notes) -> None:
    """Moves to the next day each end that is a time of day before its start."""
    overnight = []
    for timing in timings:
        length, end = timing.length, timing.end
        if end and length is not None and -DAY < length < 0 and end.is_clock_time:
            is_borne_out = timing.duration and timing.duration.total(bare_unit) == length + DAY
            if is_borne_out or length + DAY <= _LONGEST_NIGHT:
                end.value += DAY
                overnight.append(timing)
    if overnight:
        notes.assumptions.append(f"The end is on the next day in {rows_named([t.row for t in overnight])}.")
    in_one_day = all(t.start and t.start.kind == "time of day" for t in timings)
    if in_one_day and not any(t.end and t.end.kind != "time of day" for t in timings):
        _unroll(timings, bare_unit, notes)


def _unroll(timings: Sequence[Timing], bare_unit: Fraction, notes: Notes) -> None:
    """With no dates, a plan that passes midnight begins after the last pause before its first row."""
    bars = []
    for timing in timings:
        assert timing.start
        length = (
            timing.duration.total(bare_unit) if timing.length is None and timing.duration else timing.length
        )
        bars.append((timing.start, timing.start.value + (length or 0)))
    last, last_end = max(bars, key=lambda bar: bar[1])
    if last_end < DAY:
        return
    top = bars[0][0].value
    openings = []
    busy_until = last_end - DAY
    for start, end in sorted(bars, key=lambda bar: bar[0].value):
        if start.value >= busy_until:
            openings.append(
                (start.value == busy_until and start.value != top, (top - start.value) % DAY, start)
            )
        busy_until = max(busy_until, end)
    if not openings:
        hint = "add the dates, or write ends that count on past midnight, as in 26:30"
        raise last.cell.error("opens a bar that passes midnight, and no row says on which day it falls", hint)
    first = min(openings, key=lambda opening: opening[:2])[2]
    begin = first.value
    for timing in timings:
        if timing.start and timing.start.value < begin:
            for each in filter(None, (timing.start, timing.end)):
                each.value += DAY
    notes.assumptions.append(
        f"The table has no dates and passes midnight: it is read as the 24 hours from {first.cell.text}."
    )
