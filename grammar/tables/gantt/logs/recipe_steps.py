"""Gives each bar of a log its product, step and units. Its batch may lack steps, or repeat them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import cycle

from batchproof.grammar.calendars import Hours
from batchproof.grammar.plant import Plant, Product, RecipeStep
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.products import spell_units
from batchproof.grammar.tables.gantt.logs.bars import without
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.wording import listed


def name_steps(bars: Sequence[TableBar], notes: Notes) -> list[TableBar]:
    """With no recipes to go by. An empty cell is a gap, but a missing column is made up for."""
    if any(bar.units or bar.uses for bar in bars):
        bars = without(bars, lambda bar: not bar.units, "it names no unit", notes)
    batches = _batches(bars)
    for role in ("product", "step"):
        if any(getattr(bar, role) for bar in bars):
            notes.leave_out([bar.row for bar in bars if not getattr(bar, role)], f"it names no {role}")
            bars = [bar for bar in bars if getattr(bar, role)]
    if bars and not bars[0].product:
        notes.assume(
            "no column names the product, so all rows are of one; --column product=HEADER parts them"
        )
        for bar in bars:
            bar.product = "Product"
    if bars and not bars[0].units:
        notes.assume("no column names the unit, so each step has its own; --column unit=HEADER gives one")
        for bar in bars:
            bar.units = (bar.step,)
    if bars and not bars[0].step:
        notes.assume(
            "no column names the step, so units that a batch comes to at the same point are choices for one"
        )
        _number_steps(batches)
    return list(bars)


def _number_steps(batches: Sequence[Sequence[TableBar]]) -> None:
    places: dict[object, Counter[int]] = defaultdict(Counter)
    for batch in batches:
        for place, units in enumerate(dict.fromkeys(bar.units for bar in batch), 1):
            places[batch[0].product, units][place] += 1
    usual = {where: counts.most_common(1)[0][0] for where, counts in places.items()}
    is_one_step = set(usual.values()) == {1}
    for batch in batches:
        for bar in batch:
            bar.step = "run" if is_one_step else f"step{usual[batch[0].product, bar.units]}"


def _batches(bars: Iterable[TableBar]) -> list[list[TableBar]]:
    """A product that is named once holds for the whole batch, unless its name serves several products."""
    named: dict[object, list[TableBar]] = defaultdict(list)
    for bar in bars:
        named[bar.batch or bar].append(bar)
    batches: dict[object, list[TableBar]] = defaultdict(list)
    for name, own in named.items():
        products = {bar.product for bar in own} - {""}
        for bar in own:
            if len(products) == 1:
                (bar.product,) = products
            batches[name, bar.product].append(bar)
    return list(batches.values())


def match_steps(bars: Sequence[TableBar], plant: Plant, notes: Notes) -> list[TableBar]:
    """Keeps those that are of just one step in the plant's recipes.

    If the log names no units, a bar of a step with a choice of them is left with none.
    """
    for bar in bars:
        if bar.units == (bar.step,) and bar.step not in plant.units:
            bar.units = ()  # It was made up for a table with a group of columns for each step.
    _spell_as(plant, bars, notes)
    has_units = any(bar.units for bar in bars)
    matched: set[TableBar] = set()
    for batch in _batches(bars):
        products = _products(batch, plant)
        if len(products) == 1:
            matched.update(_match(batch, products[0], notes, has_units=has_units))
            continue
        if products:
            names = listed([product.name for product in products], word="or")
            reason = f"it could be of {names}; give --column product=HEADER"
        else:
            reason = f"no recipe for {batch[0].product}" if batch[0].product else "it fits no recipe"
        notes.leave_out([bar.row for bar in batch], reason)
    for bar in () if has_units else matched:
        bar.hours = bar.hours or _hours_of_units(bar, plant)
    if not has_units and any(not bar.units for bar in matched):
        notes.assume(
            "no column names the unit, so a step takes as long on each; --column unit=HEADER gives one"
        )
    return [bar for bar in bars if bar in matched]


def _spell_as(plant: Plant, bars: Sequence[TableBar], notes: Notes) -> None:
    """A control system's `R-101` is the plant's `R101`, but `R1-1` is not `R11`."""

    def likeness(name: str) -> tuple[str, ...]:
        return key(name) or name, *re.findall(r"\d+", name)

    @cache
    def spelt(name: str, role: str) -> str:
        known = plant.units if role == "unit" else plant.products
        alike = [each for each in known if likeness(each) == likeness(name)]
        if name in known or len(alike) != 1:
            return name
        notes.assume(f'the log\'s {role} "{name}" is the plant\'s "{alike[0]}"')
        return alike[0]

    for bar in bars:
        bar.product, bar.units = (
            spelt(bar.product, "product"),
            tuple(spelt(unit, "unit") for unit in bar.units),
        )


def _hours_of_units(bar: TableBar, plant: Plant) -> Hours[Fraction] | None:
    """Those that all its step's choices of units keep."""
    (step,) = (step for step in plant.products[bar.product].steps if step.name == bar.step)
    first, *others = [
        next(filter(None, (plant.units[unit].hours for unit in units)), None) for units in step.choices
    ]
    return first if all(hours == first for hours in others) else None


def _products(batch: Sequence[TableBar], plant: Plant) -> list[Product]:
    """With no name for it: those that most of its bars fit, and of them the one that it is named after."""
    if name := batch[0].product:
        return [plant.products[name]] if name in plant.products else []
    products = list(plant.products.values())
    if len(products) == 1:
        return products
    fits = [
        sum(any(not bar.units or _choice(bar, step) for step in _named(bar, product)) for bar in batch)
        for product in products
    ]
    best = [product for product, count in zip(products, fits, strict=True) if 0 < count == max(fits)]
    stem = key(batch[0].batch).rstrip("0123456789")
    return [product for product in best if key(product.name) == stem] or best


def _match(
    batch: Sequence[TableBar], product: Product, notes: Notes, *, has_units: bool
) -> Iterator[TableBar]:
    """Steps that share a unit are told apart by their order, if the log has them all."""
    rivals: dict[tuple[str, ...], list[TableBar]] = defaultdict(list)
    for bar in batch:
        fitting = (step for step in _named(bar, product) if not has_units or _choice(bar, step) is not None)
        rivals[tuple(step.name for step in fitting)].append(bar)
    for names, bars in rivals.items():
        steps = [step for step in product.steps if step.name in names]
        if len(steps) not in (1, len(bars)):
            for bar in bars:
                notes.leave_out([bar.row], _misfit(bar, product, steps))
            continue
        for bar, step in zip(bars, cycle(steps)):
            bar.product, bar.step, bar.hours = product.name, step.name, step.own_hours
            bar.units = _choice(bar, step) or ()
            yield bar


def _misfit(bar: TableBar, product: Product, steps: Sequence[RecipeStep]) -> str:
    if steps:
        return f"it could be {listed([step.name for step in steps], word='or')} of {product.name}"
    named = _named(bar, product)
    if not named:
        return f"{product.name} has no step {bar.step}"
    if not bar.units:
        return "it names no unit"
    what = f"{product.name}.{named[0].name}" if len(named) == 1 else product.name
    return f"{what} does not run on {spell_units(bar.units)}"


def _named(bar: TableBar, product: Product) -> Sequence[RecipeStep]:
    """The steps that its name allows. One that is only a number, such as `Op 10`, allows any."""
    exact = [step for step in product.steps if step.name == bar.step]
    named = exact or [step for step in product.steps if key(step.name) == key(bar.step)]
    is_nameless = not bar.step or (bar.order is not None and str(bar.order) in bar.step)
    return named or (product.steps if is_nameless else ())


def _choice(bar: TableBar, step: RecipeStep) -> tuple[str, ...] | None:
    """A cell may name just one unit of a step, or none, if that leaves one choice."""
    named = set(bar.units)
    exact = [units for units in step.choices if set(units) == named]
    near = [units for units in step.choices if named & set(units) or not named]
    return (exact or near)[0] if len(exact or near) == 1 else None
