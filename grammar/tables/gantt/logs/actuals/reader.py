"""`with_actuals`: a plant, and how far its schedule has come."""

from __future__ import annotations

import os
import reprlib
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Unpack

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.reader import no_garbage_search
from batchproof.grammar.tables.gantt.advice import read_with_advice
from batchproof.grammar.tables.gantt.arguments import check_arguments
from batchproof.grammar.tables.gantt.batches.names import Aliases
from batchproof.grammar.tables.gantt.logs.actuals.names import PlanIndex
from batchproof.grammar.tables.gantt.logs.actuals.now import read_now
from batchproof.grammar.tables.gantt.logs.actuals.progress import Progress
from batchproof.grammar.tables.gantt.logs.actuals.table import begun_rows
from batchproof.grammar.tables.gantt.logs.actuals.times import read_spans
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import ReadingOptions, TableOptions, table_options_of
from batchproof.grammar.wording import moment


@no_garbage_search()
def with_actuals(
    plant: Plant,
    table: str | os.PathLike[str],
    *,
    now: str | float | Fraction | datetime | None = None,
    **table_options: Unpack[ReadingOptions],
) -> Plant:
    """Tell a plant how far its schedule has come, for `check`, `simulate`, `margin`, `repair` or `risk`.

    Args:
        plant: From `load`, `parse` or `import_table`.
        table: A delimited text file or a workbook with a batch, a step, a start, and an end that is empty
            while the step runs. A step with no row, or with no times, has not begun.
        now: A number in the plant's time unit, a datetime, or text such as "52 h" or "Wed 14:00".
            By default, the latest time in the table.
        table_options: How to read the table: `columns`, `sheet`, `where` and so on, as for `import_table`.
            With `as_is`, rows that match no step or start after now are left out.

    Returns:
        A plant whose runs go on from now. Its `assumptions` and `warnings` say how the table was read.

    Raises:
        InputError: The table or `now` cannot be used. Its `problems` name every row that is at fault.
    """
    if unknown := sorted(table_options.keys() - ReadingOptions.__annotations__.keys()):
        raise TypeError(f"with_actuals() got an unexpected keyword argument {unknown[0]!r}")
    check_arguments({"path": table, **table_options})
    if not isinstance(plant, Plant):
        raise InputError(f"plant takes a Plant, such as load() gives, not {reprlib.repr(plant)}")
    if plant.actuals:
        raise InputError("this plant has actuals already; give the one that it was made from")
    if not plant.batches:
        raise InputError(Problem("there are no batches for the actuals to tell of", Place(plant.file)))
    time = None if now is None else read_now(now, plant)
    notes = Notes(table_options.get("on_note"), bool(table_options.get("as_is")))
    read = read_with_advice(
        lambda tried, told: _read(plant, table, time, tried, told), table_options_of(table_options), notes
    )
    assumptions = [f"In the actuals, {text[0].lower()}{text[1:]}" for text in notes.assumptions]
    return replace(
        read, warnings=(*plant.warnings, *notes.warnings), assumptions=(*plant.assumptions, *assumptions)
    )


def _read(
    plant: Plant, path: str | os.PathLike[str], now: Fraction | None, options: TableOptions, notes: Notes
) -> Plant:
    rows, roles = begun_rows(path, options, plant, notes)
    notes.stop_if_in_doubt()
    if not rows:
        if now is None:
            message = "no step has begun, so the table does not tell what time it is"
            raise InputError(Problem(message, Place(os.fspath(path)), "give --now TIME"))
        notes.assume("no step has begun")
        return plant.as_of(now, {})
    index = PlanIndex(plant, aliases := Aliases(options.aliases))
    matches = index.match(rows, roles)
    aliases.describe(notes)
    spans, faults = read_spans(index.planned_starts(matches), roles, options, plant, notes)
    if now is None:
        times = {time: row for row, span in spans.items() for time in span if time is not None}
        now = max([Fraction(0), *times])
        if now in times:
            notes.assume(f"now is the latest time, {moment(plant, now)}, in row {times[now].number}")
    return Progress(plant, index, now, notes).of(matches, spans, faults)
