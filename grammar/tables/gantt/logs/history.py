"""A log as durations by product, step and unit, in the order of time."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Unpack

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit
from batchproof.grammar.reader import no_garbage_search
from batchproof.grammar.tables.gantt.advice import read_with_advice
from batchproof.grammar.tables.gantt.arguments import check_arguments
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.working_time import WorkingTime
from batchproof.grammar.tables.gantt.logs.bars import logged_bars, without
from batchproof.grammar.tables.gantt.logs.recipe_steps import match_steps, name_steps
from batchproof.grammar.tables.gantt.logs.slips import question_rows, question_scale, without_placeholders
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import ReadingOptions, TableOptions, table_options_of
from batchproof.grammar.tables.values.seconds import Seconds


class LogOptions(ReadingOptions, total=False):
    """Those arguments of `import_table` that bear on a log."""

    calendar: str | None


class StepKey(NamedTuple):
    product: str
    step: str
    units: tuple[str, ...]
    """Empty if the step needs none, or if the log does not say which of its choices it had."""

    @property
    def on_any_unit(self) -> StepKey:
        return self._replace(units=())


class Record(NamedTuple):
    """One step of one batch, in seconds. Its `length` is its work, without pauses for closed hours."""

    key: StepKey
    batch: str
    start: Seconds
    length: Seconds


@dataclass(frozen=True, slots=True)
class History:
    file: str
    records: Sequence[Record]
    """The oldest first."""
    time_unit: TimeUnit
    is_dated: bool
    equipment: Plant | None
    """The units and recipes that the records were matched with."""
    left_out: Mapping[str, Sequence[int]]
    """The numbers of rows, by the reason."""
    warnings: Sequence[Problem]
    assumptions: Sequence[str]


@no_garbage_search()
def read_history(
    path: str | os.PathLike[str], plant: str | os.PathLike[str] | None = None, **given: Unpack[LogOptions]
) -> History:
    """With the .sched file `plant`, the records have its names for products, steps and units."""
    if unknown := sorted(given.keys() - LogOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    check_arguments({"path": path, "plant": plant, **given})
    site = None if plant is None else Site(plant, None)
    if site and not site.plant.products:
        hint = "without --plant, they are made from the log"
        raise InputError(
            Problem("this file has no recipes to match the log with", Place(site.plant.file), hint)
        )
    notes = Notes(given.get("on_note"), given.get("as_is", False), is_history=True)
    notes.warnings += site.warnings if site else ()
    return read_with_advice(
        lambda tried, told: _read(path, tried, site, told), table_options_of(given), notes
    )


def _read(path: str | os.PathLike[str], options: TableOptions, site: Site | None, notes: Notes) -> History:
    bars, timeline = logged_bars(path, options, site.plant if site else None, site, notes)
    timing, bars = timeline.intervals[0].timing, without_placeholders(bars, notes)
    point = timing.start or timing.end
    is_dated = bool(point and point.stamp)
    if is_dated or (point and point.kind == "number"):
        bars.sort(key=lambda bar: bar.start)  # Times of day and weekdays come round, so there the rows tell.
    if site:
        bars = match_steps(
            bars, site.equipment(timeline.origin) if site.plant.calendars else site.plant, notes
        )
    else:
        bars = name_steps(bars, notes)
    hours = WorkingTime(options.calendar, timeline, site, notes)
    hours.count([bar for bar in bars if bar.timing.length is not None])  # A duration is work already.
    bars = without(bars, lambda bar: not bar.length, "it lies outside the working hours", notes)
    if not bars:
        raise InputError(
            Problem(f"nothing is left to learn from: {reason} ({rows_named(rows)})", rows[0].place)
            for reason, rows in notes.omitted.items()
        )
    hours.confirm(bars, notes)
    notes.stop_if_in_doubt()
    question_rows(bars, notes)
    if site:
        nominal = {
            (p.name, step.name): step.nominal for p in site.plant.products.values() for step in p.steps
        }
        question_scale([(bar, nominal[bar.product, bar.step]) for bar in bars], site.plant.time_unit, notes)
    return History(
        timing.row.table.file,
        [Record(StepKey(bar.product, bar.step, bar.units), bar.batch, bar.start, bar.length) for bar in bars],
        timeline.time_unit if site or options.time_unit else _plainest(timeline.time_unit, bars),
        is_dated,
        site.plant if site else None,
        {reason: sorted(row.number for row in rows) for reason, rows in notes.omitted.items()},
        notes.warnings,
        notes.assumptions,
    )


def _plainest(unit: TimeUnit, bars: Sequence[TableBar]) -> TimeUnit:
    """Minutes, where hours or days would need endless decimals."""
    lengths = {bar.length for bar in bars}
    is_endless = any(10**9 % Fraction(length, SECONDS[unit]).denominator for length in lengths)
    return "min" if is_endless and unit != "s" else unit
