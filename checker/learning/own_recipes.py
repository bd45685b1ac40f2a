"""Puts what a log shows into the recipes of the user's plant."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.files.decoding import read_bytes
from batchproof.grammar.plant import Plant
from batchproof.grammar.reader import load_bytes
from batchproof.grammar.rewriting.durations import Spread
from batchproof.grammar.rewriting.recipes import Recipes
from batchproof.grammar.tables.gantt.batches.products import spell_units
from batchproof.grammar.tables.gantt.logs.history import StepKey
from batchproof.grammar.tables.values.seconds import Seconds


class OwnRecipes:
    def __init__(self, path: str | os.PathLike[str], equipment: Plant) -> None:
        self._file, self._equipment = os.fspath(path), equipment
        data = read_bytes(path)
        self._recipes = Recipes(self._file, data)
        self.tick = self._recipes.tick()
        self.plant: Plant | None = None
        """The whole file, unless it needs a table to be complete."""
        with suppress(InputError):
            self.plant = load_bytes(data, self._file, for_planning=True)
        self.keys = [
            StepKey(product.name, step.name, units)
            for product in equipment.products.values()
            for step in product.steps
            for units in step.choices
        ]

    def in_order(self, logged: Collection[StepKey]) -> list[StepKey]:
        known = dict.fromkeys(each for key in self.keys for each in (key, key.on_any_unit))
        return [key for key in known if key in logged]

    def spreads(
        self, lengths: Mapping[StepKey, Sequence[Seconds]], spread: Callable[[Sequence[Seconds]], Spread]
    ) -> dict[StepKey, Spread]:
        """Those to be written. A phase has one duration for all its units, and a rate keeps its own."""
        pooled: dict[object, list[Seconds]] = defaultdict(list)
        for key in self.keys:
            place = key.product, key.step, self._position(key)
            pooled[place] += lengths.get(key) or (() if pooled[place] else lengths.get(key.on_any_unit, ()))
        return {
            key: spread(own)
            for key in self.keys
            if (own := pooled[key.product, key.step, self._position(key)]) and not self._is_rate(key)
        }

    def kept(self, spreads: Mapping[StepKey, Spread]) -> dict[str, str]:
        kept = {
            f"{key.product}.{key.step} on {spell_units(key.units)}": (
                "a rate, which depends on the size" if self._is_rate(key) else "not in the log"
            )
            for key in self.keys
            if key not in spreads
        }
        for batch in self.plant.batches.values() if self.plant else ():
            kept |= {step.name: "given in the batch line" for step in batch.steps if step.recipe.own_duration}
        return kept

    def rewritten(self, spreads: Mapping[StepKey, Spread]) -> bytes:
        new: dict[tuple[str, str], dict[int, Spread]] = defaultdict(dict)
        for key, spread in spreads.items():
            new[key.product, key.step][self._position(key)] = spread
        return self._recipes.with_durations(new, self._equipment.time_unit)

    def misfits(self, content: bytes) -> Iterator[Problem]:
        """A longer step may no longer fit its shift, say."""
        try:
            if self.plant:
                load_bytes(content, self._file, for_planning=True)
        except InputError as error:
            for problem in error.problems:
                place = Place(self._file, problem.place.line if problem.place else 0)
                yield Problem(f"with the new durations, {problem.message}", place, problem.hint)

    def _position(self, key: StepKey) -> int:
        written = self._recipes.choices(key.product, key.step)
        return written.index(frozenset(key.units)) if len(written) > 1 else 0

    def _is_rate(self, key: StepKey) -> bool:
        return self._recipes.is_rate(key.product, key.step, self._position(key))
