"""Finds the steps of the schedule that a row may tell of."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import Plant, RowNames, Step
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.tables.gantt.batches.names import Aliases, Spellings, joined, names_in
from batchproof.grammar.tables.gantt.batches.unit_lists import AMOUNT, split_lists
from batchproof.grammar.tables.gantt.columns.contents import spelling, unused_columns
from batchproof.grammar.tables.gantt.columns.project_plans import is_project_plan, summaries_above
from batchproof.grammar.tables.grid.table import Row, key
from batchproof.grammar.tables.values.header_names import NO_BATCH
from batchproof.grammar.tables.values.options import Columns, Question, flags
from batchproof.grammar.wording import did_you_mean, listed

_WORD = re.compile(r"[^\W\d_]+")
_STEM = 4


class Match(NamedTuple):
    names: RowNames
    steps: Sequence[Step]
    """Several if a batch comes back to a unit or repeats a step, in their planned order."""
    is_upkeep: bool


class PlanIndex:
    """Knows each step by its own names, and by those of its row if the schedule is a table."""

    def __init__(self, plant: Plant, aliases: Aliases) -> None:
        self._plant, self._aliases = plant, aliases
        self._steps: dict[str, dict[str, list[Step]]] = defaultdict(lambda: defaultdict(list))
        self._whole: dict[str, list[Step]] = defaultdict(list)
        """By batch and step in one cell, as in `A1.react`."""
        self._planned: dict[str, Fraction] = {}
        for batch in plant.batches.values():
            time = Fraction(0)
            for step in batch.steps:
                self._planned[step.name] = time = time if step.planned is None else step.planned
                time += step.recipe.nominal
                row = plant.row_names.get(step.name, RowNames(batch.name, "", ()))
                for own, name in dict.fromkeys([(batch.name, step.recipe.name), row[:2], (row.batch, "")]):
                    self._steps[own][name].append(step)
                self._whole[key(step.name)].append(step)
        self._step_names = dict.fromkeys(name for own in self._steps.values() for name in own)
        names = {*plant.products, *self._steps, *self._step_names}
        self._stems = {word[:_STEM] for word in _words(" ".join(names))}
        self._batch = Spellings(self._steps, apart=aliases.own)
        self._units = {*plant.units, *(unit for row in plant.row_names.values() for unit in row.units)}

    def match(self, rows: Sequence[Row], roles: Columns) -> dict[Row, Match]:
        table = rows[0].table
        above = summaries_above(table) if "batch" not in roles and is_project_plan(table) else {}
        matches = {}
        for row, names, product in zip(
            rows, self._names(rows, roles), names_in(rows, roles.get("product", ())), strict=True
        ):
            headings = [joined(each, roles.get("step", ())) for each in above.get(row, ())]
            found = next(filter(None, map(self._named, self._readings(names, headings))), [])
            matches[row] = Match(names, found, not found and self._is_upkeep(*names[:2], product))
        if not any(match.steps for match in matches.values()):
            _ask_for_names(rows[0], roles)
        return matches

    def _names(self, rows: Sequence[Row], roles: Columns) -> Iterator[RowNames]:
        aliases = self._aliases
        batches = names_in(rows, roles.get("batch", ()), aliases.spelt_by(self._batch))
        steps = names_in(rows, roles.get("step", ()), aliases.spelt_by(Spellings(self._step_names)))
        cells = names_in(rows, roles.get("unit", ()))
        resources = self._plant.resources
        spelt = Spellings([*self._plant.units, *sorted(self._units), *resources])
        bare = {cell: cell if cell in self._units else AMOUNT.sub("", cell) for cell in cells}
        lists = split_lists(set(bare.values()), {*self._units, *aliases.names}, resources)
        for batch, step, cell in zip(batches, steps, cells, strict=True):
            units = (spelt(unit) for name in lists[bare[cell]] if name for unit in aliases(name))
            yield RowNames(batch, step, tuple(u for u in units if self._is_unit(u, step)))

    def _readings(self, names: RowNames, headings: Sequence[str]) -> Iterator[RowNames]:
        """The likeliest first. `headings` are the summaries above the row, in a project plan."""
        yield from (names._replace(batch=heading) for heading in headings)
        yield names
        if self._plant.row_names and key(names.batch) in NO_BATCH:
            yield RowNames("", names.step or names.batch, names.units)
        for unit in sorted(self._units) if key(names.step) else ():
            if key(unit) == key(names.step):  # As in `R1 start`, `R1 end`.
                yield RowNames(names.batch, "", (unit,))

    def _is_unit(self, name: str, step: str) -> bool:
        """Not so a crew, nor the unit that a wide table makes up for a step."""
        if name in self._units:
            return key(name) != key(step)
        is_made_up = bool(key(step)) and key(name).endswith(key(step))
        return not (is_made_up or name == "nothing" or name in self._plant.resources)

    def _named(self, names: RowNames) -> list[Step]:
        own = self._steps.get(names.batch, {})
        found = own.get(names.step, [])
        if not found and key(names.step):
            alike = [steps for name, steps in own.items() if key(name) == key(names.step)]
            found = list({step.name: step for steps in alike for step in steps}.values())
        if not (found or names.batch):
            found = self._whole.get(key(names.step), [])
        on_unit = [step for step in found if not self.other_units(names, step)]
        if len(found) > 1 and not (names.step or names.units):
            return []
        # A step on the wrong unit is still that step, if its name tells.
        found = on_unit or (found if names.step or len(found) == 1 else [])
        return sorted(found, key=lambda step: self._planned[step.name])

    def _is_upkeep(self, *names: str) -> bool:
        """Beside a step called `wash`, a row of `washing` is more likely that."""
        return any(word[:_STEM] not in self._stems for word in NO_BATCH.intersection(_words(" ".join(names))))

    def planned_starts(self, matches: Mapping[Row, Match]) -> dict[Row, Fraction]:
        """Roughly. A row that has no step goes by the one above it."""
        time, starts = min(self._planned.values()), {}
        for row, match in matches.items():
            starts[row] = time = self._planned[match.steps[0].name] if match.steps else time
        return starts

    def knows(self, batch: str) -> bool:
        return bool(batch) and batch in self._steps

    def other_units(self, names: RowNames, step: Step) -> list[str]:
        row = self._plant.row_names.get(step.name)
        return [unit for unit in names.units if unit not in (*step.units, *(row.units if row else ()))]

    def stranger(self, names: RowNames) -> tuple[str, str]:
        """Why these names fit no step, and a hint."""
        batch, step, units = names
        if not batch and batch not in self._steps:
            return "this row names no batch", "fill it in, or give --fill-down to repeat the one above"
        if batch not in self._steps:
            known = list(filter(None, self._steps))
            return f"the schedule has no batch {batch}", did_you_mean(
                batch, known
            ) or f"it has {listed(known)}"
        own: Mapping[str, Sequence[Step]] = self._steps[batch]
        owner, known = f"batch {batch}" if batch else "the schedule", list(filter(None, own))
        if step:
            return f"{owner} has no step {step}", did_you_mean(step, known) or f"it has {listed(known)}"
        if not units:
            return "this row names no step and no unit", "fill one of them in"
        planned = listed(
            list(dict.fromkeys(unit for steps in own.values() for each in steps for unit in each.units))
        )
        hint = f"it is planned on {planned}; if a step has moved, {self.to_move(units)}"
        return f"{owner} has no step on {listed(units)}", hint

    def to_move(self, units: Sequence[str]) -> str:
        if self._plant.row_names:
            return f"put it on {listed(units)} in {self._plant.file} too"
        return f"write `on {' and '.join(map(quote, units))}` after its start in the batch line"


def _words(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def _ask_for_names(row: Row, roles: Columns) -> None:
    """If no row fits, a column may have gone unrecognised."""
    missing = ["batch"] * ("batch" not in roles) + ["step"] * (not {"step", "unit"} & roles.keys())
    if missing:
        table, answer = row.table, {"columns": dict.fromkeys(missing, "HEADER")}
        spare = listed([f'"{spelling(table, column)}"' for column in unused_columns(table, roles)], most=30)
        hint = f"give {flags(answer)}; not used so far: {spare}" if spare else "add it"
        message = f"cannot tell which column holds the {listed(missing)}"
        raise Question(Problem(message, table.place, hint), answer if spare else None)
