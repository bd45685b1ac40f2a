"""Tables with one row for each batch and a group of columns for each step: `Mix start`, `Mix end`."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from batchproof.grammar.tables.gantt.columns.clocks import question_clocks
from batchproof.grammar.tables.gantt.columns.contents import columns_of, spelling
from batchproof.grammar.tables.gantt.columns.rows import repeat_names_down, repeats_header
from batchproof.grammar.tables.gantt.columns.side_by_side import LABELS, stand_apart
from batchproof.grammar.tables.gantt.columns.step_groups import TIMES, StepGroup, find_steps
from batchproof.grammar.tables.gantt.columns.step_units import StepUnits
from batchproof.grammar.tables.grid.sheet import Typed
from batchproof.grammar.tables.grid.table import Row, Table
from batchproof.grammar.tables.grid.workbooks.number_formats import span_text
from batchproof.grammar.tables.values.calendar import DAY
from batchproof.grammar.tables.values.dates import read_stamp
from batchproof.grammar.tables.values.header_units import time_unit_of
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import ROLES, TableOptions
from batchproof.grammar.wording import listed


def unfold_steps(table: Table, options: TableOptions, notes: Notes) -> TableOptions:
    """Gives each step of such a table a row. The options that come back name its new columns."""
    if not (steps := find_steps(table, options, notes)):
        return options
    times = tuple(column for step in steps for column in step.times)
    edges = [step.columns[role] for step in steps for role in ("start", "end")]
    question_clocks(table, [("", columns[-1]) for columns in edges if columns], notes)
    units, are_apart = StepUnits(table, steps, options, notes), stand_apart(table, steps)
    labels = [role for role in LABELS if steps[0].columns[role] and options.columns.get(role) != ""]
    if options.fill_down:
        repeat_names_down(table, {"unit": (*units.shared, *units.own.values()), "start": times})
    names = {s: s.name if s.name.strip("0123456789") else f"step{n}" for n, s in enumerate(steps, 1)}
    if are_apart:
        notes.assume(f"the {len(steps)} tables that stand side by side are read as one")
    else:
        notes.assume(f"each row is a batch, with the steps {listed(list(names.values()), most=12)}")
    if not are_apart or len(units.own) < len(steps):
        _say_units(table, units, names, notes)
    table.spent.update(units.shared if len(units.own) < len(steps) else ())
    again = set(filter(repeats_header(table, {"start": times}), table.rows))
    notes.leave_out([row for row in table.rows if row in again], "the header again")

    # The old columns keep their numbers, for options that give one.
    taken = {*times, *units.own.values(), *columns_of(table, *TIMES)}
    taken |= {step.columns[role][0] for step in steps for role in labels}
    header = ["" if column in taken else name for column, name in enumerate(table.header)]
    needs_batch = not (are_apart or options.columns.get("batch") or columns_of(table, "batch"))
    roles = [*dict.fromkeys(["step", "unit", *labels, *["batch"] * needs_batch])]
    slots, has_days = _Slots(table, steps), bool(columns_of(table, "day")) and not are_apart

    def cells(row: Row, step: StepGroup) -> list[str]:
        texts = {"step": "" if are_apart else names[step], "batch": f"row{row.number}"}
        texts["unit"] = units.of(row, step, names[step])
        texts |= {role: row[step.columns[role][0]].text for role in labels}
        return [texts[role] for role in roles] + slots.of(row, step)

    step_in = {}
    for row in (row for row in table.rows if row not in again):
        kept = ["" if column in taken else text for column, text in enumerate(row.texts[: len(header)])]
        bars = {step: cells(row, step) for step in steps if not all(row[c].is_missing for c in step.times)}
        if has_days:
            _run_past_midnight(list(bars.values()), len(roles))
        for step, texts in (bars or {steps[0]: [""] * (len(roles) + len(slots.headers))}).items():
            step_in[Row(table, row.number, kept + texts, len(kept) + len(texts))] = step
    units.doubt_lone_column(table, step_in, notes)
    table.header, table.rows = (*header, *map(str.title, roles), *slots.headers), list(step_in)
    chosen = {role: spelling(table, c) for c, role in enumerate(roles, len(header)) if role in ROLES}
    return replace(options, unit=None, columns={**options.columns, **chosen})


def _say_units(table: Table, units: StepUnits, names: Mapping[StepGroup, str], notes: Notes) -> None:
    shared = " and ".join(map(table.label, units.shared)) if units.is_whole else ""
    where = {step: table.label(units.own[step]) if step in units.own else shared for step in names}
    if on := [f"{names[step]} is on {label}" for step, label in where.items() if label]:
        notes.assume(listed(on, most=12))
    if not units.is_whole and (rest := [name for step, name in names.items() if step not in units.own]):
        which = "each other step" if units.own else "each step"
        line = f" in its {table.label(units.shared[0])}" if units.shared else ""
        notes.assume(f'{which} has a unit of its own{line}; a column such as "{rest[0]} unit" names another')


def _run_past_midnight(bars: Sequence[list[str]], start: int) -> None:
    """A row has one date, so a step at 01:00 after one at 23:00 is at 25:00."""
    days = latest = 0
    for cells in bars:
        stamp = read_stamp(cells[start])
        if stamp and stamp.seconds is not None and not stamp.fields:
            days += stamp.seconds < latest - DAY // 3
            latest = int(stamp.seconds)
            if days:
                cells[start] = span_text(round(1000 * (days * DAY + stamp.seconds)))


class _Slots:
    """The new columns of times. Steps whose headers name different units pass those on to their cells."""

    def __init__(self, table: Table, steps: Sequence[StepGroup]) -> None:
        self._units: dict[tuple[str, int], set[str]] = defaultdict(set)
        for role, step in itertools.product(TIMES, steps):
            for at, column in enumerate(step.columns[role]):
                self._units[role, at].add(time_unit_of(table.header[column]))
        self.headers = [
            role.title() + "".join(units if len(units) == 1 else ())
            for (role, _), units in self._units.items()
        ]

    def of(self, row: Row, step: StepGroup) -> list[str]:
        texts: list[str] = []
        for (role, at), units in self._units.items():
            cell = next((row[column] for column in step.columns[role][at : at + 1]), None)
            if cell and len(units) > 1 and (digits := cell.digits()):
                texts.append(
                    Typed(digits + time_unit_of(row.table.header[cell.column]).replace("(", "").rstrip(")"))
                )
            else:
                texts.append(cell.text if cell else "")
        return texts
