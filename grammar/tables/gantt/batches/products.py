"""Gives each chain of bars a product: one of the site's, or one made from the table."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.tables.gantt.batches.chains import BarChain
from batchproof.grammar.tables.gantt.batches.names import FreshNames
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.seconds import Seconds

_Value = TypeVar("_Value")


class StepPattern(NamedTuple):
    """A step of a recipe. Times are in seconds."""

    name: str
    choices: Sequence[tuple[str, ...]]
    nominal: Seconds
    range: tuple[Seconds, Seconds] | None = None

    def may_take(self, units: Sequence[str]) -> bool:
        return any(set(units) & set(choice) or not (units or choice) for choice in self.choices)

    def allows(self, length: Seconds) -> bool:
        shortest, longest = self.range or (self.nominal, self.nominal)
        return shortest <= length <= longest


@dataclass(frozen=True, slots=True, eq=False)
class Recipe:
    name: str
    stages: Sequence[StepPattern]
    model: BarChain | None = None
    """The first batch that it was made from. None if it is the site's."""


def make_recipes(chains: Sequence[BarChain], site: Site | None, notes: Notes) -> dict[BarChain, Recipe]:
    """Batches of one named product share a recipe if they have the same steps; others if they are equal."""
    groups: dict[Hashable, list[BarChain]] = defaultdict(list)
    for chain in chains:
        groups[_shape(chain)].append(chain)
    declared = site.plant.products if site else {}
    fresh = FreshNames(
        [*declared, *(chain.product for chain in chains), *(site.product_names if site else ())]
    )
    numbers = itertools.count(1)
    # A product's name goes to its most usual route.
    firsts: dict[str, BarChain] = {}
    for group in sorted(groups.values(), key=lambda group: (group[0].stands_alone, -len(group))):
        firsts.setdefault(group[0].product, group[0])
    recipes = {}
    for group in groups.values():
        model = group[0]
        name = model.product
        if not name:
            name = fresh(f"route{next(numbers)}")
        elif name in declared or firsts[name] is not model:
            if site and name not in declared and site.speaks_of(name):
                raise _two_routes(model, firsts[name], site)
            name = fresh(name)
            notes.assume(
                f"batch {model.name} takes other steps than the rest of {model.product}, so it is of {name}"
            )
        recipes.update(dict.fromkeys(group, Recipe(name, _stages(group), model)))
    return recipes


@lru_cache(maxsize=1024)
def spell_units(units: tuple[str, ...]) -> str:
    return " and ".join(map(quote, units)) or "nothing"


def _shape(chain: BarChain) -> Hashable:
    route: Hashable = ()
    if any(bar.sources is not None for bar in chain.bars):
        route = tuple(
            (bar.leaves_at_once, *map(chain.bars.index, sources)) for bar, sources in chain.sources()
        )
    if chain.product:
        steps = (("" if chain.stands_alone else bar.step, bar.uses, not bar.units) for bar in chain.bars)
        return chain.product, route, *steps
    return route, *(
        (_step_name(chain, bar.step), bar.pools or bar.units, bar.length, bar.uses) for bar in chain.bars
    )


def _step_name(chain: BarChain, step: str) -> str:
    return "" if step == chain.name and chain.stands_alone else step


def _stages(group: Sequence[BarChain]) -> list[StepPattern]:
    fresh = FreshNames()
    stages = []
    number = 0
    for bars in zip(*(chain.bars for chain in group), strict=True):
        number += not bars[0].is_setup
        name, units, nominal = _step_name(group[0], bars[0].step), [bars[0].units], bars[0].length
        if len(bars) > 1:
            if any(_step_name(chain, bar.step) != name for chain, bar in zip(group, bars, strict=True)):
                name = ""
            units = _commonest_first([bar.units for bar in bars])
            nominal = _commonest_first([bar.length for bar in bars])[0]
        name = name or ("run" if group[0].stands_alone else f"step{number}")
        stages.append(StepPattern(fresh(name), units, nominal))
    return stages


def _commonest_first(values: list[_Value]) -> list[_Value]:
    return [value for value, _ in Counter(values).most_common()]


def _two_routes(chain: BarChain, first: BarChain, site: Site) -> InputError:
    message = (
        f"batch {chain.name} takes other steps than batch {first.name} (row {first.bars[0].row.number}), "
        f"so the rules for {chain.product} in {site.plant.file} cannot cover both"
    )
    hint = "mend its rows, or give it a product of its own"
    return InputError(Problem(message, chain.bars[0].row.place, hint))
