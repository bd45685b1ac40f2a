"""Reads a product: its lines one by one, and then what they mean for one another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from batchproof.grammar.calendars import Hours
from batchproof.grammar.errors import InputError
from batchproof.grammar.plant import Product, RecipeStep
from batchproof.grammar.resolve.clauses import refuse_misfit
from batchproof.grammar.resolve.recipes.durations import is_range, is_rate, read_duration
from batchproof.grammar.resolve.recipes.model import Choice, Operation, Size, Stage, Variant
from batchproof.grammar.resolve.recipes.operations import read_operation
from batchproof.grammar.resolve.recipes.sizes import size_of, step_sizes
from batchproof.grammar.resolve.recipes.waits import read_wait
from batchproof.grammar.resolve.scope import Scope, clause, new_name
from batchproof.grammar.syntax.keywords import Parsed
from batchproof.grammar.syntax.tokens import first_word, quote, words_of


def read_product(scope: Scope, parsed: Parsed) -> None:
    operations = _operations(scope, parsed)
    (word,) = words_of(parsed.tree)
    name = new_name("product", word, scope.products)
    if not parsed.steps:
        hint = "list them between { and }, one on each line, as in: react on R1 for 3"
        raise word.error(f"product {quote(name)} has no steps", hint)
    if len(operations) < len(parsed.steps):
        raise InputError([])  # Its steps have said why.
    _place_phases(operations)
    takers: dict[str, list[Operation]] = {step: [] for step in operations}
    for operation in operations.values():
        for source in operation.sources:
            takers[source].append(operation)
    written = clause(parsed.tree, "size")
    sizes = step_sizes(scope, operations.values(), size_of(scope, written))
    recipe = {}
    for line, (step, operation) in zip(filter(None, parsed.steps), operations.items(), strict=True):
        with scope.log.reading(line.statement, "step"):
            wait = read_wait(scope, operation, takers[step])
            recipe[step] = Stage(step, operation, wait, _variants(scope, operation, sizes[step]))
    if len(recipe) < len(operations):
        raise InputError([])
    _warn_of_dead_ends(scope, operations, takers)
    steps = tuple(stage.variants[0].recipe for stage in recipe.values())
    scope.products[name] = Product(name, scope.amounts.declare("product", name, written), steps, word.place)
    scope.recipes[name] = recipe
    scope.positions[name] = {step: position for position, step in enumerate(recipe)}


def _operations(scope: Scope, parsed: Parsed) -> dict[str, Operation]:
    """Those that can be read."""
    names = [first_word(line.tree).name if line else "" for line in parsed.steps]
    positions = {name: position for position, name in reversed([*enumerate(names)]) if name}
    operations: dict[str, Operation] = {}
    for line, above in zip(parsed.steps, [None, *names], strict=False):
        if line:
            with scope.log.reading(line.statement, "step"):
                name = new_name("step", first_word(line.tree), operations)
                operations[name] = read_operation(scope, line, positions, above)
    return operations


def _place_phases(operations: dict[str, Operation]) -> None:
    """Give each the units of its first source."""
    followers: dict[str, Operation] = {}
    for name, phase in operations.items():
        if phase.entry != "phase":
            continue
        source = operations[phase.sources[0]]
        if not source.choices[0].units:
            message = f"{quote(name)} names no unit, and {quote(source.name)} has none for it to go on in"
            raise phase.word.error(message, "add `on` and a unit, or `on nothing`")
        if (other := followers.setdefault(source.name, phase)) is not phase:
            message = (
                f"{quote(other.name)} and {quote(name)} would both go on in the unit of {quote(source.name)}"
            )
            raise phase.word.error(message, f"give one a unit of its own, or write `from {other.word}`")
        choices = tuple(Choice(each.units, phase.choices[0].duration) for each in source.choices)
        operations[name] = phase._replace(choices=choices)


def _variants(scope: Scope, operation: Operation, size: Size | None) -> tuple[Variant, ...]:
    choices = tuple([choice.units for choice in operation.choices])
    every_unit = choices[0] if len(choices) == 1 else tuple(dict.fromkeys(chain(*choices)))
    variants = []
    for units, duration in operation.choices:
        times = read_duration(scope, duration, size)
        hours = operation.hours or _hours_of(scope, operation, units)
        if hours and not is_rate(duration):
            refuse_misfit(scope, hours, times[1], first_word(duration).place)
        recipe = RecipeStep(
            operation.name, every_unit, *times, operation.uses, operation.place, is_range(duration), choices
        )
        if operation.hours:
            recipe = replace(recipe, own_hours=operation.hours)
        variants.append(Variant(units, hours, recipe))
    return tuple(variants)


def _hours_of(scope: Scope, operation: Operation, units: Sequence[str]) -> Hours[Fraction] | None:
    if not scope.calendars:
        return None
    found = {hours: unit for unit in units if (hours := scope.units[unit].hours)}
    if len(found) > 1:
        (hours, one), (_, other), *_ = found.items()
        hint = f"give the step its own, as in: {hours.clause} in {quote(hours.calendar.name)}"
        raise operation.word.error(f"{quote(one)} and {quote(other)} keep different hours", hint)
    return next(iter(found), None)


def _warn_of_dead_ends(
    scope: Scope, operations: Mapping[str, Operation], takers: Mapping[str, Sequence[Operation]]
) -> None:
    """Most likely a merge that does not name all its sources."""
    in_branches: set[str] = set()
    *earlier, _ = operations.values()
    for each in earlier:
        if any(len(takers[source]) > 1 or source in in_branches for source in each.sources):
            in_branches.add(each.name)
        elif not (takers[each.name] or each.gives or each.links or each.place.is_row):
            hint = f"if a later step should, name it there, as in: from {each.word} and ..."
            scope.log.warn(f"no step takes the batch from {quote(each.name)}", each.word.place, hint)
