"""Warns of a batch that takes a way through the plant which is probably not meant."""

from __future__ import annotations

from collections.abc import Sequence

from batchproof.grammar.plant import Step
from batchproof.grammar.resolve.recipes.steps import Start
from batchproof.grammar.resolve.scope import Scope
from batchproof.grammar.syntax.tokens import quote


def warn_of_a_change_of_unit(
    scope: Scope, product: str, starts: Sequence[Start], steps: Sequence[Step], turn: int
) -> None:
    """An `on` holds for one step, so it parts two steps that would otherwise share a unit."""
    recipe, positions = scope.recipes[product], scope.positions[product]
    for second, stage in enumerate(recipe.values()):
        for first in (positions[source] for source in stage.operation.sources):
            before, after = steps[first], steps[second]
            defaults = {step.recipe.choices[turn % len(step.recipe.choices)] for step in (before, after)}
            if before.units == after.units or len(defaults) > 1 or after.entry != "on":
                continue
            for position, other in ((first, after), (second, before)):
                step = steps[position]
                # A table names the unit of every bar.
                is_by_default = starts[position].choice is None and not step.place.is_row
                key = (product, step.recipe.name)
                may_stay = step.entry != "phase" and other.units in step.recipe.choices
                if is_by_default and may_stay and key not in scope.parted:
                    scope.parted.add(key)
                    message = (
                        f"{quote(step.batch)} moves from {_units(before)} to {_units(after)} between "
                        f"{quote(before.recipe.name)} and {quote(after.recipe.name)}, "
                        "as `on` holds for one step"
                    )
                    hint = (
                        f"give {quote(key[1])} `on {_units(other)}` to stay, or `on {_units(step)}` to move"
                    )
                    scope.log.warn(message, step.place, hint)


def warn_of_pauses_after_limits(scope: Scope) -> None:
    """A hold limit ends as the next step starts, though that may then stand still for a weekend."""
    if not scope.calendars:
        return
    warned: set[tuple[str, str]] = set()
    for batch in scope.batches.values():
        limited = {step.name: step for step in batch.steps if step.max_wait is not None}
        for step in batch.steps:
            source = next((limited[name] for name in step.sources if name in limited), None)
            key = (batch.product, step.recipe.name)
            if source and step.hours and _may_pause(step) and key not in warned:
                warned.add(key)
                message = (
                    f"the hold limit after {quote(source.recipe.name)} ends as "
                    f"{quote(step.recipe.name)} starts, and does not cover the time for which that pauses"
                )
                hint = f"if the batch must not stand then, write `fits in {quote(step.hours.calendar.name)}`"
                scope.log.warn(message, step.recipe.place, hint)


def _may_pause(step: Step) -> bool:
    hours = step.hours
    if hours is None or hours.clause != "works":
        return False
    return hours.calendar.longest_open is not None or bool(hours.calendar.exceptions)


def _units(step: Step) -> str:
    return " and ".join(map(quote, step.units))
