"""What a proof covers and assumes, what settled it, and what a limit left open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

from batchproof.checker import CheckResult
from batchproof.checker.limits import WIDE_RANGE
from batchproof.checker.verify import system_of
from batchproof.grammar.plant import Plant, RecipeStep
from batchproof.grammar.wording import counted, listed, moment, span
from batchproof.report.schedule.orders import assumed_lines
from batchproof.report.schedule.past import FORECAST, is_open_ended

_RULES = {
    "start": "late starts",
    "wait": "hold limits",
    "link": "greatest lags",
    "shift": "closing times",
    "capacity": "capacities",
    "down": "downtime",
    "resource": "resource limits",
    "shortage": "shortages",
    "overflow": "overflows",
    "due": "due times",
    "deadlock": "deadlock",
    "makespan": "the makespan",
    "check": "checks",
}
_MODELS = {"realtime": "real-time", "latch": "latch"}
_METHODS = {"bounds": "longest-path bounds", "smt": "the constraint solver", "bdd": "BDDs", "nusmv": "NuSMV"}


def covered_lines(result: CheckResult) -> list[str]:
    plant = result.plant
    if not plant.batches:
        return [f"Nothing was checked: {plant.file} was still being read."]
    return [
        *_stop_lines(result),
        _scope(plant, "Asked" if result.stopped else "Covered") + _left_out(plant),
        *assumed_lines(plant),
        *_reconstructed(plant),
        *_proof_lines(result),
    ]


def _stop_lines(result: CheckResult) -> Iterator[str]:
    if not result.stopped:
        return
    if result.findings and "findings" in result.stopped:
        yield f"There are more: {result.stopped}. --all lists every one."
        return
    if is_open_ended(result.plant):
        yield (
            f"There may be more: {result.stopped}."
            if result.verdict == "violated"
            else "With no further delay no rule breaks."
        )
        yield FORECAST
        return
    still_open = f" Still open: {_kinds(result.unsettled)}." if result.unsettled else ""
    yield f"Not finished: {result.stopped}.{still_open}"
    if result.explored_until is not None:
        other, time = " other" if result.findings else "", moment(result.plant, result.explored_until)
        aside = ", deadlock aside" if "deadlock" in result.unsettled else ""
        yield f"Established: no{other} rule is broken up to {time}{aside}."
    widest = (
        max(recipe.longest - recipe.shortest for recipe in recipes_of(result.plant).values())
        / result.plant.tick
    )
    if widest >= WIDE_RANGE and result.stats.backend:  # The tick matters only to BDDs.
        yield f"A range has up to {widest} ticks. A coarser --tick or lower --max-overruns is much quicker."


def _scope(plant: Plant, label: str) -> str:
    recipes = recipes_of(plant).values()
    size = (
        f"{counted(len(plant.batches), 'batch', 'batches')}, {counted(len(recipes), 'step')}, "
        f"{counted(len(plant.units), 'unit')}"
    )
    for kind, declared in (("material", plant.materials), ("calendar", plant.calendars)):
        size += f", {counted(len(declared), kind)}" if declared else ""
    if is_certain(plant):
        return f"{label}: {size}. Every duration is exact, so there is one run; no overrun was considered."
    varying = sum(recipe.shortest < recipe.longest for recipe in recipes)
    if plant.actuals:
        varying = sum(task.shortest < task.longest for task in system_of(plant).schedule.tasks.values())
    limit = (
        "any number of overruns"
        if plant.max_overruns is None
        else f"at most {counted(plant.max_overruns, 'new overrun' if plant.actuals else 'overrun')}"
    )
    if any(recipe.shortest < recipe.nominal and not recipe.has_range for recipe in recipes):
        limit += " and underruns" if plant.max_overruns is None else " and any number of underruns"
    return (
        f"{label}: {size}; every allowed duration of {counted(varying, 'uncertain step')}, "
        f"in ticks of {span(plant, plant.tick)}, with {limit} in a run."
    )


def _reconstructed(plant: Plant) -> Iterator[str]:
    untold = {
        "cleanings": any(unit.cleanings for unit in plant.units.values()),
        "moves into tanks": plant.tanks,
        "deliveries": any(each.deliveries for each in plant.materials.values()),
        "shipments": any(each.shipments for each in plant.materials.values()),
    }
    if plant.actuals and (kinds := [kind for kind, is_there in untold.items() if is_there]):
        yield f"Assumed: the {listed(kinds)} so far came as soon as the rules allow."


def _left_out(plant: Plant) -> str:
    phrases = [text for kind, text in plant.left_out.items() if kind != "ticks" or not is_certain(plant)]
    return f" Left out: {'; '.join(phrases)}." if phrases else ""


def _proof_lines(result: CheckResult) -> Iterator[str]:
    plant = result.plant
    has_fixed = any(step.fixed for batch in plant.batches.values() for step in batch.steps)
    but = ", but none that is `fixed`" if has_fixed else ""
    if plant.tolerance is None:
        yield f"Late starts are allowed (tolerance any){but}."
    elif plant.tolerance:
        yield f"A start may be up to {span(plant, plant.tolerance)} late{but}."
    for method, kinds in result.stats.settled_by.items():
        model = "" if method in ("bounds", "smt") else f" on the {_MODELS[result.stats.model]} model"
        library = f" ({result.stats.backend})" if method == "bdd" else ""
        if settled := [kind for kind in kinds if kind not in result.unsettled]:
            yield f"Settled by {_METHODS[method]}{library}{model}: {_kinds(settled)}."


def _kinds(kinds: Sequence[str]) -> str:
    return listed([text for kind, text in _RULES.items() if kind in kinds], len(_RULES))


@lru_cache(maxsize=1)
def recipes_of(plant: Plant) -> dict[str, RecipeStep]:
    return {step.name: step.recipe for batch in plant.batches.values() for step in batch.steps}


def is_certain(plant: Plant) -> bool:
    if plant.actuals:
        return system_of(plant).schedule.is_certain
    return all(
        recipe.shortest == (recipe.nominal if plant.max_overruns == 0 else recipe.longest)
        for recipe in recipes_of(plant).values()
    )
