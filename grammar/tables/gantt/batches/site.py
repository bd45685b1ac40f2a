"""The .sched file that holds a plant's standing rules, for tables to be checked against."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.files.decoding import read_bytes
from batchproof.grammar.overrides import Override, is_table
from batchproof.grammar.plant import Amount, Plant
from batchproof.grammar.reader import read_statements, statements_of, text_of
from batchproof.grammar.resolve.dates import ANY_MONDAY
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.keywords import parse_statements
from batchproof.grammar.syntax.statements import Statement, physical_lines
from batchproof.grammar.syntax.tokens import branches_of, words_of
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.wording import counted, listed

_EQUIPMENT = frozenset({"time", "origin", "unit", "tank", "resource", "material", "calendar", "product"})
_HOURS = re.compile(r"\b(?:starts|fits|works)\s+in\s", re.IGNORECASE)


class Site:
    def __init__(self, path: str | os.PathLike[str], tick: Override | None) -> None:
        file = os.fspath(path)
        if is_table(file):
            raise InputError(Problem("--plant takes a .sched file, and this is a table", Place(file)))
        self._text, self.warnings = text_of(read_bytes(file), file)
        self._statements = statements_of(self._text, file)
        self._file, self._tick = file, tick
        self._has_origin = any(each.keyword == "origin" for each in self._statements)
        plant = self.equipment(ANY_MONDAY)
        self.plant = plant if self._has_origin else replace(plant, origin=None)
        """Its equipment and recipes alone: the other statements may name what only a table brings."""
        log = Log()
        parsed = parse_statements(
            [each for each in self._statements if each.keyword in {"clean", "storage"}], log
        )
        log.stop_if_failed()
        self.storage = next((words_of(each.tree)[0].upper() for each in parsed["storage"]), None)
        changes = [
            (each.statement, [word.name for word in words_of(each.tree)[:-1]]) for each in parsed["clean"]
        ]
        self.changeovers = [(statement, names) for statement, names in changes if names]
        """Each `clean` that names two products."""
        cleaned = [
            (words_of(branches_of(each.tree)[0]), words_of(each.tree)[:-1]) for each in parsed["clean"]
        ]
        self.cleaned_units = {word.name for units, _ in cleaned for word in units}
        self.changed_units = {word.name for units, products in cleaned if products for word in units}
        """Those whose cleaning depends on the product."""

    def equipment(self, origin: datetime | None, batches: Sequence[Statement] = ()) -> Plant:
        """With the table's origin, if it has none of its own. A tick rounds the rates of `batches`."""
        own = [each for each in self._statements if each.keyword in _EQUIPMENT]
        if origin and not self._has_origin:
            own += statements_of(f"origin {origin}", self._file)
        if batches:
            own += (
                [self._tick.statement]
                if self._tick
                else [each for each in self._statements if each.keyword == "tick"]
            )
        return read_statements([*own, *batches], self._file)

    @property
    def product_names(self) -> list[str]:
        return [*self.plant.products, *(name for _, names in self.changeovers for name in names)]

    @property
    def capacities(self) -> list[Amount]:
        of_units = (unit.capacity for unit in self.plant.units.values())
        return list(filter(None, [*of_units, *(tank.capacity for tank in self.plant.tanks.values())]))

    @property
    def names_measures(self) -> bool:
        """Whether any capacity or size has a unit."""
        amounts = [*self.capacities, *(product.size for product in self.plant.products.values())]
        return any(amount and amount.unit for amount in amounts)

    def speaks_of(self, product: str) -> bool:
        in_checks = any(each.keyword == "check" and product in each.line.text for each in self._statements)
        return in_checks or product in self.product_names

    def lines(
        self, overrides: Mapping[str, Override], products: Collection[str], hours: str, notes: Notes
    ) -> Iterator[tuple[str, Place]]:
        """Its text, less the statements that the table and the options take the place of.

        `hours` is a clause for the units that have none.
        """
        cuts = {
            piece.number: piece.indent
            for statement in self._superseded(overrides, products, notes)
            for piece in reversed(statement.line.pieces)
        }
        units = (
            each.line
            for each in self._statements
            if each.keyword == "unit" and not _HOURS.search(each.line.text)
        )
        ends = {
            last.number: last.indent + len(line.text) - last.offset
            for line in units
            for last in line.pieces[-1:]
        }
        for number, text in enumerate(physical_lines(self._text), 1):
            kept = text[: cuts.get(number)].rstrip()
            if number in ends:
                kept = kept[: ends[number]] + hours + kept[ends[number] :]
            if kept or number not in cuts:
                yield kept, Place(self.plant.file, number, text=text)

    def _superseded(
        self, overrides: Mapping[str, Override], products: Collection[str], notes: Notes
    ) -> list[Statement]:
        schedule = [each for each in self._statements if each.keyword in {"batch", "sequence"}]
        if schedule:
            own = counted(len(schedule), f"`{schedule[0].keyword}` line")
            notes.assume(f"the table takes the place of the {own} of {self.plant.file}")
        replaced = [each for each in self._statements if each.keyword in overrides]
        notes.assumptions += [overrides[each.keyword].in_place_of(each) for each in replaced]
        absent = {name: each for each, names in self.changeovers for name in names if name not in products}
        if self.plant.products:
            absent = {}  # The recipes are the whole list, so any other name is a mistake to report.
        if absent:
            message = f"the table has no batch of {listed(list(absent))}, so such cleaning does not arise"
            notes.warnings.append(Problem(message, next(iter(absent.values())).place))
        idle = [each for each, names in self.changeovers if any(name in absent for name in names)]
        return [*schedule, *replaced, *idle]
