"""Matches a table's units and batches with the site's units and recipes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import BarChain
from batchproof.grammar.tables.gantt.batches.likeness import are_alike
from batchproof.grammar.tables.gantt.batches.products import Recipe, StepPattern
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.variants import pattern_of
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.notes import MOST_PROBLEMS, Notes, read_each
from batchproof.grammar.tables.values.options import Columns, Question, flags
from batchproof.grammar.wording import counted, did_you_mean, listed


def match_site(
    chains: Sequence[BarChain], columns: Columns, site: Site, notes: Notes
) -> dict[BarChain, Recipe]:
    """The site's recipe for each batch that should have one."""
    plant = site.plant
    if site.changeovers and not plant.products and "product" not in columns:
        message = "this cleaning depends on the product, and no column of the table names one"
        raise InputError(Problem(message, site.changeovers[0][0].place, "give --column product=HEADER"))
    is_chained = any(not chain.stands_alone for chain in chains)
    if not plant.products:
        return {}
    if "resource" in columns:
        message = "its recipes say what each step uses, so the table cannot"
        raise InputError(Problem(message, Place(plant.file), "drop --column resource"))
    recipes = {
        name: Recipe(name, [pattern_of(step, plant) for step in product.steps])
        for name, product in plant.products.items()
    }
    wanted = [
        each for each in chains if not (is_chained and each.stands_alone and each.product not in recipes)
    ]
    _tell_products(
        [chain for chain in wanted if not chain.product], list(recipes.values()), plant.file, notes
    )
    found = read_each(wanted, lambda chain: _match(chain, recipes, plant.file))
    return dict(zip(wanted, found, strict=True))


def refuse_unknown_units(chains: Sequence[BarChain], plant: Plant) -> None:
    problems: list[Problem] = []
    firsts = {unit: bar for chain in reversed(chains) for bar in chain.bars for unit in bar.units}
    unknown = [unit for unit in firsts if plant.units and unit not in plant.units]
    aliases = {}
    for unit in sorted(unknown, key=lambda unit: firsts[unit].row.number)[:MOST_PROBLEMS]:
        hint = did_you_mean(unit, plant.units) or "declare it there"
        if unit in plant.tanks:
            hint = "it is a tank, whose use is worked out: leave its rows out with --where"
        elif len(alike := [other for other in plant.units if are_alike(unit, other)]) == 1:
            aliases[unit] = alike[0]
            hint = f"did you mean {alike[0]}? Then give {flags({'aliases': {unit: alike[0]}})}"
        problems.append(Problem(f"{plant.file} has no unit {unit}", firsts[unit].row.place, hint))
    if problems:
        raise Question(problems, {"aliases": aliases})


def leave_units_to_recipes(bars: Sequence[TableBar], plant: Plant) -> None:
    """A table that names only steps has taken each for a unit."""
    steps = {key(step.name) for product in plant.products.values() for step in product.steps}
    for bar in bars if steps else ():
        if bar.units == (bar.step,) and bar.step not in plant.units and key(bar.step) in steps:
            bar.units = ()


def _match(chain: BarChain, recipes: dict[str, Recipe], file: str) -> Recipe:
    place = chain.bars[0].row.place
    if chain.product not in recipes:
        hint = did_you_mean(chain.product, recipes) or "add its recipe there"
        raise InputError(Problem(f"{file} has no product {chain.product}", place, hint))
    recipe = recipes[chain.product]
    if len(recipe.stages) != len(chain.bars):
        steps = f"{counted(len(recipe.stages), 'step')} ({listed([stage.name for stage in recipe.stages])})"
        if chain.stands_alone:
            message = f"each bar stands alone, but {recipe.name} has {steps} in {file}"
            raise InputError(Problem(message, place, "give --column batch=HEADER, and not --unordered"))
        message = f"batch {chain.name} has {counted(len(chain.bars), 'bar')}, but {recipe.name} has {steps}"
        raise InputError(Problem(message, place, "give each step one row"))
    # The recipe's order prevails over that of the starts, so that a step planned too early is a finding.
    by_name = {key(bar.step): bar for bar in chain.bars}
    by_unit = [[bar for bar in chain.bars if stage.may_take(bar.units)] for stage in recipe.stages]
    if len(by_name) == len(chain.bars) and by_name.keys() == {key(stage.name) for stage in recipe.stages}:
        chain.bars = [by_name[key(stage.name)] for stage in recipe.stages]
    elif all(len(bars) == 1 for bars in by_unit) and len({bars[0] for bars in by_unit}) == len(by_unit):
        chain.bars = [bars[0] for bars in by_unit]
    return recipe


def _tell_products(chains: Sequence[BarChain], recipes: Sequence[Recipe], file: str, notes: Notes) -> None:
    """With no product column: by a batch's units, steps and lengths, or else by its name (A2 is of A)."""
    fitting = {chain: _fitting(chain, recipes) for chain in chains}
    by_stem = {key(recipe.name): recipe for recipe in recipes}
    stems = {chain: key(chain.name).rstrip("0123456789") for chain in chains}
    named = {chain: by_stem[stem] for chain, stem in stems.items() if stem in by_stem}
    names_tell = _names_tell(named, fitting)
    for chain in chains:
        candidates = [named[chain]] if names_tell else fitting[chain]
        if len(candidates) != 1:
            raise _untold(chain, candidates, file)
        chain.product = candidates[0].name
    if chains:
        pairs = [f"{chain.name} is of {chain.product}" for chain in chains]
        notes.assume(
            f"products are told by each batch's {'name' if names_tell else 'route'}: {listed(pairs)}"
        )


def _names_tell(named: Mapping[BarChain, Recipe], fitting: Mapping[BarChain, Sequence[Recipe]]) -> bool:
    """B1 and B2 may be just the first and second batch, so names count only if none of them misleads."""
    if len(named) < len(fitting):
        return False
    if any(fitting[chain] and recipe not in fitting[chain] for chain, recipe in named.items()):
        return False
    return len(set(named.values())) > 1 or any(len(recipes) == 1 for recipes in fitting.values())


def _fitting(chain: BarChain, recipes: Sequence[Recipe]) -> list[Recipe]:
    fitting = [
        recipe
        for recipe in recipes
        if len(recipe.stages) == len(chain.bars)
        and all(any(stage.may_take(bar.units) for stage in recipe.stages) for bar in chain.bars if bar.units)
    ]
    tests: tuple[Callable[[TableBar, StepPattern], bool], ...] = (
        lambda bar, stage: stage.may_take(bar.units),
        lambda bar, stage: key(bar.step) == key(stage.name),
        lambda bar, stage: stage.allows(bar.length),
    )
    for test in tests:
        fitting = [recipe for recipe in fitting if all(map(test, chain.bars, recipe.stages))] or fitting
    return fitting


def _untold(chain: BarChain, fitting: Sequence[Recipe], file: str) -> InputError:
    hint = "give --column product=HEADER"
    if fitting:
        message = f"batch {chain.name} could be of {listed([recipe.name for recipe in fitting], word='or')}"
    else:
        message = (
            f"no recipe in {file} takes the route {', '.join(' and '.join(bar.units) for bar in chain.bars)}"
        )
        hint = (
            "give --column batch=HEADER, and not --unordered" if chain.stands_alone else f"add one, or {hint}"
        )
    return InputError(Problem(message, chain.bars[0].row.place, hint))
