"""Durations that a proof leaves out, though the file seems to cover them."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.grammar.plant import Plant, RecipeStep, Step
from batchproof.grammar.resolve.scope import Scope
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.tokens import quote, words_of
from batchproof.grammar.wording import listed, span


def early_finishes(plant: Plant, scope: Scope) -> str:
    """A step that ends early waits longer, so an `overrun` alone does not test a hold limit."""
    if not scope.parsed["overrun"] or scope.parsed["underrun"]:
        return ""
    links = [*plant.requirements, *(link for step in _steps(plant) for link in step.links)]
    linked = {link.after for link in links if link.most is not None and not link.of_start}
    names = {
        quote(step.recipe.name): None
        for step in _steps(plant)
        if (step.max_wait is not None or step.shelf_life is not None or step.name in linked)
        and not step.recipe.has_range
        and step.recipe.longest > step.recipe.nominal
    }
    if not names:
        return ""
    overrun = scope.parsed["overrun"][0]
    twin = f"{'' if overrun.place.line else '--'}underrun"
    message = (
        f"no early finish is considered, and one would lengthen the limited wait after {listed([*names])}"
    )
    hint = f"add `{twin} {words_of(overrun.tree)[0]}`, or `{twin} 0` if no step can end early"
    scope.log.warn(message, overrun.place, hint)
    return "early finishes, which lengthen the waits that have limits (`underrun` covers them)"


def narrow_ranges(plant: Plant, scope: Scope) -> str:
    """A range such as 4..4 is there to keep a step exact."""
    phrases = []
    for keyword in ("overrun", "underrun"):
        if not scope.parsed[keyword]:
            continue
        narrow: dict[str, RecipeStep] = {}
        for recipe in (step.recipe for step in _steps(plant) if step.recipe.has_range):
            allowed = scope.settings.exact_deviation(keyword, recipe.nominal)
            if keyword == "overrun":
                is_narrower = recipe.longest < recipe.nominal + allowed
            else:
                is_narrower = recipe.shortest > max(plant.tick, recipe.nominal - allowed)
            if is_narrower and recipe.shortest < recipe.longest:
                narrow.setdefault(quote(recipe.name), recipe)
        if not narrow:
            continue
        statement, (name, first) = scope.parsed[keyword][0], next(iter(narrow.items()))
        names, size = listed([*narrow]), words_of(statement.tree)[0]
        phrases.append(f"an {keyword} of {size} for {names}, whose own range is narrower")
        if not any(each.place == statement.place for each in scope.log.warnings):
            ends = f"{span(plant, first.shortest)} to {span(plant, first.longest)}"
            message = f"this leaves out {names}, whose own range is narrower: {name} takes {ends}"
            scope.log.warn(message, statement.place, "widen the range, or give a single duration")
    return "; ".join(phrases)


def between_ticks(plant: Plant, log: Log) -> str:
    """A `*` step of one tick ends before a downtime or waits it out. Between ticks it may do neither."""
    last_down = {
        name: max(each.start for each in unit.downtimes)
        for name, unit in plant.units.items()
        if unit.downtimes
    }
    for batch in plant.batches.values() if last_down else ():
        begins = batch.steps[0].planned
        for step in (each for each in batch.steps if each.entry != "phase"):
            if begins is None or step.planned is not None or step.recipe.nominal > plant.tick:
                continue
            if unit := next((each for each in step.units if last_down.get(each, begins) > begins), None):
                what = f"{step.name} run into a downtime of {quote(unit)}"
                if any(each.recipe.shortest < each.recipe.longest for each in _steps(plant)):
                    hint = f"check again with --tick '{span(plant, plant.tick / 2)}'"
                    log.warn(f"a duration between two ticks could make {what}, unseen", step.place, hint)
                return f"durations between two ticks, which could make {what}"
    return ""


def _steps(plant: Plant) -> Iterator[Step]:
    return (step for batch in plant.batches.values() for step in batch.steps)
