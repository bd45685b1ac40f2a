"""Reads a log, a table of what really happened, for how long the steps of a plan have taken before."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import SECONDS, Plant, Step
from batchproof.grammar.tables.gantt.advice import read_with_advice
from batchproof.grammar.tables.gantt.arguments import check_arguments
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.logs.bars import logged_bars
from batchproof.grammar.tables.gantt.logs.slips import question_rows, question_scale, without_placeholders
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import LOG_OPTIONS, table_options_of
from batchproof.grammar.wording import listed


class Log(NamedTuple):
    durations: Mapping[str, Sequence[Fraction]]
    """For the steps of the plan that it tells of, in the plant's time unit."""
    notes: tuple[str, ...]
    """How it was read, and what was left out."""


class _Names(NamedTuple):
    """One that a row does not give is empty, and fits any."""

    product: str
    step: str
    units: tuple[str, ...]

    def fit(self, step: _Names) -> bool:
        return (
            self.product in ("", key(step.product))
            and self.step in ("", key(step.step))
            and set(self.units) <= set(map(key, step.units))
        )


def read_log(path: str | os.PathLike[str], plant: Plant, options: Mapping[str, Any]) -> Log:
    """The options are named as in `import_table`. A log is history, so overlaps in it are no error."""
    if unknown := sorted(options.keys() - set(LOG_OPTIONS)):
        raise InputError(f"a log has no option {listed(unknown)}; it has {', '.join(LOG_OPTIONS)}")
    check_arguments({"path": path, **options})

    notes = Notes(None, bool(options.get("as_is")), is_history=True)
    bars, timeline = read_with_advice(
        lambda tried, told: logged_bars(path, tried, plant, None, told), table_options_of(options), notes
    )
    durations: dict[str, Sequence[Fraction]] = {}
    used: dict[TableBar, Fraction] = {}
    for steps, own in _matches(without_placeholders(bars, notes), plant, notes):
        if lengths := dict(_lengths(own, steps[0], plant, timeline.origin)):
            durations |= dict.fromkeys((step.name for step in steps), tuple(lengths.values()))
            used |= dict.fromkeys(lengths, steps[0].recipe.nominal)
            notes.leave_out(
                [bar.row for bar in own if bar not in lengths], "it lies outside the working hours"
            )
        else:
            why = f"{steps[0].recipe.name} pauses, and the times do not tell how much of them was work"
            notes.leave_out([bar.row for bar in own], why)
    question_rows(list(used), notes)
    question_scale(list(used.items()), plant.time_unit, notes)
    warnings = [str(replace(problem, place=None)) for problem in notes.warnings]
    warnings += (f"left out {rows_named(rows)}: {reason}" for reason, rows in notes.omitted.items())
    if not durations:
        hint = "; ".join([*warnings, "a row must name a step's product, step and unit as the schedule does"])
        place = timeline.intervals[0].row.table.place
        raise InputError(Problem("no row of the log tells of a step of the schedule", place, hint))
    return Log(durations, (*notes.remarks, *notes.assumptions, *warnings))


def _matches(bars: list[TableBar], plant: Plant, notes: Notes) -> Iterator[tuple[list[Step], list[TableBar]]]:
    """The steps that have one product, name and unit, with their rows."""
    steps: dict[_Names, list[Step]] = defaultdict(list)
    for batch in plant.batches.values():
        for step in batch.steps:
            steps[_Names(batch.product, step.recipe.name, step.units)].append(step)
    alike: dict[_Names, list[TableBar]] = defaultdict(list)
    for bar in bars:
        alike[_Names(key(bar.product), key(bar.step), tuple(map(key, bar.units)))].append(bar)
    found: dict[_Names, list[TableBar]] = defaultdict(list)
    strays, ambiguous = [], []
    for names, own in alike.items():
        fitting = [each for each in steps if names.fit(each)] if any(names) else []
        if not fitting:
            strays += own
        elif len({steps[each][0].recipe.nominal for each in fitting}) > 1:
            ambiguous += own
        else:
            for each in fitting:
                found[each] += own
    notes.leave_out([bar.row for bar in strays], "the schedule has no such product, step and unit")
    notes.leave_out([bar.row for bar in ambiguous], "the names fit several steps of different lengths")
    return ((steps[names], own) for names, own in found.items())


def _lengths(
    bars: list[TableBar], step: Step, plant: Plant, origin: datetime | None
) -> Iterator[tuple[TableBar, Fraction]]:
    """Of a step that pauses only the open time counts, which takes an origin to tell."""
    unit = SECONDS[plant.time_unit]
    calendar = step.hours.calendar if step.hours and step.hours.clause == "works" else None
    for bar in bars:
        if calendar is None or bar.timing.length is None:
            yield bar, Fraction(bar.length) / unit
        elif origin and plant.origin:
            shift = (origin - plant.origin) // timedelta(seconds=1)
            if work := calendar.open_between(
                *(Fraction(time + shift) / unit for time in (bar.start, bar.end))
            ):
                yield bar, work
