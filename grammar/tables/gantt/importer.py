"""Turns a Gantt table into .sched text, and reads that text: so a table and its import cannot differ."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType

from batchproof.grammar.overrides import overrides_of
from batchproof.grammar.plant import Plant, RowNames, TimeUnit
from batchproof.grammar.reader import no_garbage_search, read_statements, statements_of
from batchproof.grammar.tables.gantt.advice import read_with_advice
from batchproof.grammar.tables.gantt.arguments import check_arguments
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.upkeep import (
    question_go_betweens,
)
from batchproof.grammar.tables.gantt.schedule import Schedule, read_schedule
from batchproof.grammar.tables.gantt.writer import write_schedule
from batchproof.grammar.tables.grid.table import Table
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import table_options_of
from batchproof.grammar.wording import printable


@dataclass(frozen=True, slots=True)
class ImportedTable:
    """A Gantt table, read as a plant and written as .sched text."""

    plant: Plant
    """Its places are the table's rows. See also its `warnings` and `assumptions`."""
    text: str = field(repr=False)
    """The same plant as a .sched file."""
    notes: tuple[str, ...]
    """How the table was read: which column was taken for what, and so on."""


@no_garbage_search()
def import_table(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    wide: bool = False,
    where: str | Sequence[str] = (),
    day_first: bool | None = None,
    end_inclusive: bool | None = None,
    time_unit: TimeUnit | None = None,
    fill_down: bool = False,
    pools: Mapping[str, int] | None = None,
    aliases: Mapping[str, str] | None = None,
    unordered: bool = False,
    overlapping: bool = False,
    calendar: str | None = None,
    as_is: bool = False,
    plant: str | os.PathLike[str] | None = None,
    storage: str | None = None,
    overrun: str | float | None = None,
    underrun: str | float | None = None,
    max_overruns: int | None = None,
    tolerance: str | float | None = None,
    tick: str | float | None = None,
    on_note: Callable[[str], None] | None = None,
) -> ImportedTable:
    """Read a Gantt table. The arguments are the options of `batchproof import`.

    Args:
        path: A delimited text file or a workbook.
        columns: For a role, such as "unit" or "start", its column's header or number from 1.
        sheet: The sheet of a workbook.
        encoding: That of a text file, if it is guessed wrongly.
        unit: The unit of every bar, for a table with no column of units.
        wide: Each pair of start and end columns is a step, even if the headers leave that in doubt.
        where: Filters such as "Line=2"; only the rows that pass are read.
        day_first: Whether 03/04/2026 is in April. It is needed only if the table leaves that open.
        end_inclusive: Whether an end that is only a date counts its day.
        time_unit: The unit of bare numbers.
        fill_down: An empty name repeats the one above it.
        pools: For a name that stands for several like units, how many.
        aliases: For a name, the one or several that it stands for, as "R1;R2"; or "" if it is its own.
        unordered: A batch's bars are not a chain.
        overlapping: A bar that begins during the one before it in its batch follows that one's start.
        calendar: Working hours such as "Mon..Fri 06:00..22:00", outside which bars pause.
        as_is: Go on even if the table looks misread.
        plant: A .sched file with the units, tanks, cleaning, recipes and checks.
        storage, overrun, underrun, max_overruns, tolerance, tick: As the statements of those names.
        on_note: Given each note as it arises, and so also those that come before an InputError.

    Returns:
        The plant, the same plant as .sched text, and notes on how the table was read.

    Raises:
        InputError: The table cannot be read, or could be read in more than one way.
    """
    arguments = dict(locals())
    check_arguments(arguments)
    rules = {"storage": storage, "overrun": overrun, "max_overruns": max_overruns, "tolerance": tolerance}
    overrides = overrides_of({**rules, "underrun": underrun, "tick": tick})
    options = table_options_of({**arguments, "rules": overrides})
    site = None if plant is None else Site(plant, options.rules.get("tick"))
    notes = Notes(on_note, as_is, warnings=list(site.warnings if site else ()))
    schedule = read_with_advice(lambda tried, told: read_schedule(path, tried, site, told), options, notes)
    table = schedule.chains[0].bars[0].row.table
    draft = write_schedule(schedule, site, options.rules, notes)
    read = read_statements(statements_of(draft.text, table.file, relocate=draft.relocate), table.file)
    if site:
        question_go_betweens(read, site, notes)
    warnings, assumptions = (*notes.warnings, *read.warnings), (*notes.assumptions, *read.assumptions)
    text = _preamble(table, notes) + draft.text
    read = replace(read, warnings=warnings, assumptions=assumptions, row_names=_row_names(schedule))
    return ImportedTable(read, text, tuple(notes.remarks))


def _row_names(schedule: Schedule) -> Mapping[str, RowNames]:
    names = {
        f"{chain.name}.{stage.name}": RowNames(bar.batch, bar.step, bar.pools or bar.units)
        for chain, recipe in schedule.recipes.items()
        for bar, stage in zip(chain.bars, recipe.stages, strict=True)
    }
    return MappingProxyType(names)


def _preamble(table: Table, notes: Notes) -> str:
    sheet = f', sheet "{table.sheet}"' if len(table.sheets) > 1 else ""
    warnings = [f"{problem.message[0].upper()}{problem.message[1:]}." for problem in notes.warnings]
    remarks = [f"Imported from {Path(table.file).name}{sheet}.", *notes.assumptions, *warnings]
    lines = [
        line for remark in remarks for line in textwrap.wrap(printable(remark), 98, subsequent_indent="  ")
    ]
    return "".join(f"# {line}\n" for line in lines) + "\n"
