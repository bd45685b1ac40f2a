"""Joins each batch's bars into a chain."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.tables.bars import Bar
from batchproof.grammar.tables.columns import spelling, unused_columns
from batchproof.grammar.tables.names import FreshNames
from batchproof.grammar.tables.options import Columns, Notes, flag, rows_named
from batchproof.grammar.tables.roles import amount_unit
from batchproof.grammar.tables.table import Row
from batchproof.grammar.wording import number
from batchproof.grammar.words import AMOUNT_UNITS

_AMOUNT = re.compile(r"(.*?)\s*([^\W\d_]+3?)?")


@dataclass(slots=True, eq=False)
class Chain:
    name: str
    bars: list[Bar]
    product: str
    """Empty if the table does not tell."""
    stands_alone: bool = False
    size: str = ""
    """As a .sched file spells it."""

    @property
    def due(self) -> Fraction | None:
        return max((bar.due for bar in self.bars if bar.due is not None), default=None)


def in_order(bars: Sequence[Bar]) -> list[Bar]:
    if all(bar.order is not None for bar in bars):
        return sorted(bars, key=lambda bar: (bar.order, bar.start))
    return sorted(bars, key=lambda bar: bar.start)


def by_batch(bars: Sequence[Bar]) -> dict[str, list[Bar]]:
    batches = defaultdict(list)
    for bar in bars:
        if bar.batch and not bar.is_extra:
            batches[bar.batch].append(bar)
    return batches


def chains_of(bars: Sequence[Bar], columns: Columns, unordered: bool, notes: Notes) -> list[Chain]:
    """In the order of their first rows."""
    batches = {} if unordered else by_batch(bars)
    fresh = FreshNames(batches)
    uses = Counter(bar.step for bar in bars if not bar.is_extra)
    chains = []
    for bar in bars:
        if bar.is_extra or bar.batch not in batches:
            name = fresh(_name_alone(bar, is_step_unique=uses[bar.step] == 1))
            chains.append(Chain(name, [bar], bar.product, stands_alone=True))
        elif bar is batches[bar.batch][0]:
            own = batches[bar.batch]
            chains.append(Chain(bar.batch, in_order(own), _product(own, columns)))
    table = bars[0].row.table
    if not any(bar.batch for bar in bars):
        header = spelling(table, *columns["product"]) if "product" in columns else "HEADER"
        option = flag("column", f"batch={header}")
        notes.assumptions.append(
            f"No column names the batch, so each bar stands alone; {option} chains them."
        )
    elif unordered:
        notes.assumptions.append("Each bar stands alone: the order of a batch's steps is not checked.")
    elif loose := [bar.row for bar in bars if not bar.batch]:
        notes.assumptions.append(f"A bar with no batch stands alone ({rows_named(loose)}).")
    return chains


def _name_alone(bar: Bar, *, is_step_unique: bool) -> str:
    if bar.batch:
        name = f"{bar.batch}_{bar.step or bar.unit}"
    elif is_step_unique and bar.step and not bar.step.isdecimal():
        name = bar.step
    else:
        name = f"row{bar.row.number}"
    return f"{name}_{bar.unit}" if bar.is_extra else name


def _product(bars: Sequence[Bar], columns: Columns) -> str:
    named = [bar for bar in bars if bar.product]
    for bar in named:
        if bar.product != (first := named[0]).product:
            both = spelling(bar.row.table, *columns["product"], *columns.get("batch", ()))
            message = (
                f"batch {bar.batch} is of {bar.product}, but in row {first.row.number} of {first.product}"
            )
            hint = (
                f"if each product numbers its own batches, give {flag('column', f'batch={both}')}; "
                "to do without products, give --column product="
            )
            raise InputError(Problem(message, bar.row.place, hint))
    return named[0].product if named else ""


def read_sizes(chains: Sequence[Chain], columns: Columns, *, are_needed: bool, notes: Notes) -> None:
    """Each batch gets the largest size in its rows. Sizes that nothing is compared with need not be clean."""
    if "size" not in columns:
        return
    table = chains[0].bars[0].row.table
    rows = [bar.row for chain in chains for bar in chain.bars]
    others = unused_columns(table, columns)
    units = next((c for c in others if all(_is_amount_unit(row.texts[c]) for row in rows)), None)
    try:
        sizes = [
            {_size(bar.row, columns["size"][0], units) for bar in chain.bars} - {None} for chain in chains
        ]
    except InputError as error:
        if are_needed:
            raise
        notes.say(f"sizes are not used: {error.problems[0].message}")
        return
    for chain, own in zip(chains, sizes, strict=True):
        if own:
            value, unit = max(filter(None, own), key=lambda size: size[0] * _scale(size[1]))
            chain.size = f"{number(round(value, 6))} {unit}".rstrip()
    if are_needed and any(len(own) > 1 for own in sizes):
        notes.assumptions.append("A batch whose rows give several sizes has the largest of them throughout.")


def _is_amount_unit(text: str) -> bool:
    return len(text) <= 2 and bool(amount_unit(text))


def _scale(unit: str) -> Fraction:
    return AMOUNT_UNITS[unit][1] if unit else Fraction(1)


def _size(row: Row, column: int, unit_column: int | None) -> tuple[Fraction, str] | None:
    cell = row[column]
    if cell.is_missing:
        return None
    parts = _AMOUNT.fullmatch(cell.text) if len(cell.text) < 40 else None
    if parts is None or (parts[2] and not amount_unit(parts[2])):
        raise cell.error(f'has "{cell.text}", which is not a size', "write a number, in g, kg, t, L or m3")
    value = cell.number(parts[1])
    if not 0 <= value < 10**20:
        raise cell.error(f"has {cell.text}, which is not a size")
    in_row = "" if unit_column is None else row.texts[unit_column]
    unit = amount_unit(parts[2] or "") or amount_unit(row.table.header[column]) or amount_unit(in_row)
    return (value, unit) if value else None
