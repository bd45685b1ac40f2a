"""A log is read as a plan is, as far as its bars. Being history, it may overlap and have gaps."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.tables.gantt.batches.bars import TableBar, read_bars
from batchproof.grammar.tables.gantt.batches.rivals import doubt_names
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.columns.choose_sheet import open_table
from batchproof.grammar.tables.gantt.logs.actual_times import (
    prefer_actual_times,
    start_all_at_once,
    warn_of_planned_times,
)
from batchproof.grammar.tables.gantt.schedule import rows_and_roles
from batchproof.grammar.tables.gantt.times.times import TableTimes, read_times
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import TableOptions


def logged_bars(
    path: str | os.PathLike[str], options: TableOptions, plant: Plant | None, site: Site | None, notes: Notes
) -> tuple[list[TableBar], TableTimes]:
    """In the order of their rows. The `plant` gives the origin and the unit of time, and the `site` names."""
    table = open_table(path, options, notes)
    prefer_actual_times(table, options, notes)
    if start_all_at_once(table, options) and plant:
        plant = replace(plant, origin=None)  # There are no times to count from it.
    header = table.header
    rows, roles = rows_and_roles(table, options, site, notes)
    warn_of_planned_times(table, header, roles, notes)
    timeline = read_times(rows, roles, options, plant, notes)
    notes.stop_if_in_doubt()
    bars = read_bars(timeline.intervals, roles, site, notes, options.aliases)
    doubt_names(bars, options.aliases, site, notes)
    _warn_of_repeats(bars, notes)
    return without(bars, lambda bar: bar.is_no_batch, "cleaning or upkeep, not a batch", notes), timeline


def without(
    bars: Sequence[TableBar], is_out: Callable[[TableBar], bool], reason: str, notes: Notes
) -> list[TableBar]:
    notes.leave_out([bar.row for bar in bars if is_out(bar)], reason)
    return [bar for bar in bars if not is_out(bar)]


def _warn_of_repeats(bars: Sequence[TableBar], notes: Notes) -> None:
    """They may come of exports that were pasted together, or be like pieces that were worked side by side."""
    firsts = {tuple(bar.row.texts): bar for bar in reversed(bars)}
    if again := [bar.row for bar in bars if bar.batch and firsts[tuple(bar.row.texts)] is not bar]:
        message = f"a row that repeats an earlier one in every cell counts again ({rows_named(again)})"
        notes.warnings.append(Problem(message, again[0].place, "if it is the same work, remove it"))
