"""Which unit each step is on, in a table with a group of columns for each step."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    columns_of,
    given_columns,
    holds_numbers,
    say_the_same,
    spelling,
)
from batchproof.grammar.tables.gantt.columns.step_groups import StepGroup
from batchproof.grammar.tables.grid.table import Row, Table, key
from batchproof.grammar.tables.values.header_names import NO_BATCH, is_line, meaning
from batchproof.grammar.tables.values.notes import Notes, Rival
from batchproof.grammar.tables.values.options import TableOptions, flag
from batchproof.grammar.wording import listed

_ENDING = re.compile(r"(?<=...)(?:ing|ion|er|or|e)$")


class StepUnits:
    """A step's unit is that of its own column; else the row's; else one named for it, in the row's line."""

    def __init__(self, table: Table, steps: Sequence[StepGroup], options: TableOptions, notes: Notes) -> None:
        each_has_one = all(step.columns["unit"] for step in steps)
        self.own = {
            step: step.columns["unit"][0]
            for step in steps
            if step.columns["unit"] and (step.name or each_has_one)
        }
        self._namesake: StepGroup | None = None
        """The step for which the one column of units is named, if that is taken to serve them all."""
        if not (options.unit or options.columns.get("unit")):
            others = [step for step in steps if step not in self.own]
            columns = _equipment(table, steps, self.own)
            named = {step: c for c in columns for step in others if _is_named_for(table.header[c], step)}
            has_line = len(columns) == 1 and any(map(is_line, table.header))
            if "unit" in options.columns or has_line:
                self.own |= named
            else:
                self.own |= _equipment_of(table, others, columns, named, notes)
            if len(columns) == 1 and len(others) > 1:
                self._namesake = next((step for step in named if step not in self.own), None)
        self.shared = [column for column in columns_of(table, "unit") if column not in self.own.values()][:1]
        self.is_whole = any(not is_line(table.header[column]) for column in self.shared)
        """Whether the row names one unit for all its steps."""
        if "unit" in options.columns:
            self.shared = given_columns(table, options.columns, "unit")
            self.is_whole = bool(self.shared)
        self._given = options.unit
        is_one_bar = sum(key(step.name) not in NO_BATCH for step in steps) == 1
        self.is_whole |= bool(self._given or (self.shared and is_one_bar))

    def of(self, row: Row, step: StepGroup, name: str) -> str:
        if step in self.own:
            return row[self.own[step]].text
        unit = self._given or " ".join(row[c].text for c in self.shared if not row[c].is_missing)
        return unit if self.is_whole or (self.shared and not unit) else f"{unit} {name}".strip()

    def doubt_lone_column(self, table: Table, step_in: Mapping[Row, StepGroup], notes: Notes) -> None:
        """`Mixer` may serve Mix alone, and each other step have a unit of its own."""
        if self._namesake:
            column, settled = self.shared[0], {self._namesake, *self.own}
            every = flag("column", f"unit={spelling(table, column)}")
            message = f"{table.label(column)} is taken for the unit of every step"
            hint = f"if it is that of {self._namesake.name} alone, give --column unit=; if not, give {every}"
            needs = {row: [step.name] for row, step in step_in.items() if step not in settled}
            notes.rival(Rival(Problem(message, table.place, hint), {"columns": {"unit": ""}}, needs))


def _equipment(table: Table, steps: Sequence[StepGroup], own: dict[StepGroup, int]) -> list[int]:
    """The columns that name equipment, and do not say for which step: `Oven`, or `Cooker` beside `Cook`."""
    taken = {*own.values(), *(column for step in steps for column in step.times)}
    usual = [column for column in columns_of(table, "unit") if not is_line(table.header[column])]
    named = [
        column
        for column, header in enumerate(table.header)
        if any(_is_named_for(header, step) for step in steps)
        and not meaning(header)
        and (key(header).endswith(("er", "or")) or not holds_numbers(table, column))
    ]
    return sorted({*usual, *named} - taken)


def _is_named_for(header: str, step: StepGroup) -> bool:
    return bool(step.name) and _ENDING.sub("", key(header)) == _ENDING.sub("", key(step.name))


def _equipment_of(
    table: Table,
    steps: Sequence[StepGroup],
    columns: Sequence[int],
    named: dict[StepGroup, int],
    notes: Notes,
) -> dict[StepGroup, int]:
    """Columns go by their places among the steps, or else by their names. A usual one alone serves all."""
    if not (steps and columns):
        return {}
    if len(columns) == 1:
        is_among = steps[0].times[-1] < columns[0] < steps[-1].times[0]
        return named if is_among or not meaning(table.header[columns[0]]) else {}
    for reading in (_by_place(steps, columns), named):
        if set(reading.values()) == set(columns):
            return reading
    if not say_the_same(table, columns):
        message = f"cannot tell which steps are on {listed([table.label(column) for column in columns])}"
        hint = f'head each with its step, as in "{steps[0].name or "Mix"} unit"'
        notes.doubt(Problem(message, table.place, f"{hint}, or give --column unit=HEADER for all steps"))
    return {}


def _by_place(steps: Sequence[StepGroup], columns: Sequence[int]) -> dict[StepGroup, int]:
    """Each column stands before the times of its steps, or each behind them."""
    if columns[0] < steps[0].times[0]:
        return {step: max((c for c in columns if c < step.times[0]), default=columns[0]) for step in steps}
    earlier = [step for step in steps if step.times[0] < columns[-1]]
    return {step: min(c for c in columns if c > step.times[0]) for step in earlier}
