"""A simulated run as a Gantt table, which a spreadsheet opens and batchproof imports again."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

from batchproof.checker.results import Simulation
from batchproof.grammar.plant import Batch, Plant, Step, finished_steps
from batchproof.grammar.wording import amount, date, span
from batchproof.report.schedule.coverage import recipes_of
from batchproof.report.shared.csv_table import Value, csv_text


def run_as_csv(run: Simulation) -> str:
    """One row for each step. A time that the run never reaches is left empty."""
    plant = run.plant
    unit = plant.time_unit
    played = {times.step: times for times in run.steps}
    has_branches = not all(map(_is_chain, plant.batches.values()))
    states = _states(plant)
    rows: list[dict[str, Value]] = []
    for batch in plant.batches.values():
        numbers = {step.name: number for number, step in enumerate(batch.steps, 1)}
        for step in batch.steps:
            times = played[step.name]
            rows.append(
                {
                    "Batch": batch.name,
                    "Product": batch.product,
                    "Step no": numbers[step.name],
                    "Step": step.recipe.name,
                    "Unit": ";".join(step.units) or "nothing",
                    "Follows": _follows(step, numbers, plant) if has_branches else None,
                    f"Start ({unit})": _time(times.start),
                    f"End ({unit})": _time(times.finish),
                    f"Leave ({unit})": _time(times.leave),
                    f"Delay ({unit})": _time(_delay(step.planned, times.start)),
                    "Stored in": times.tank,
                    "Size": amount(batch.size) if batch.size else None,
                    "Calendar start": _date(plant, times.start),
                    "Calendar end": _date(plant, times.finish),
                    "State": states.get(step.name),
                }
            )
    optional = ("Follows", "Stored in", "Size", "Calendar start", "Calendar end", "State")
    header = [name for name in rows[0] if name not in optional or any(row[name] for row in rows)]
    return csv_text([header, *([row[name] for name in header] for row in rows)])


def _states(plant: Plant) -> dict[str, str]:
    """Tells the times that the actuals give from those that the run foresees."""
    if not plant.actuals:
        return {}
    states = dict.fromkeys(recipes_of(plant), "planned") | dict.fromkeys(plant.actuals.steps, "running")
    return states | dict.fromkeys(finished_steps(plant.actuals), "finished")


def _is_chain(batch: Batch) -> bool:
    return all(step.sources == (before.name,) for before, step in pairwise(batch.steps))


def _follows(step: Step, numbers: Mapping[str, int], plant: Plant) -> str:
    """Its sources and links by their step numbers, as project planners write predecessors."""
    links = [
        f"{numbers[link.after]}{'SS' if link.of_start else 'FS'}+{span(plant, link.least)}"
        for link in step.links
    ]
    return ";".join([*(str(numbers[source]) for source in step.sources), *links]) or "nothing"


def _delay(planned: Fraction | None, start: Fraction | None) -> Fraction | None:
    return None if planned is None or start is None else start - planned


def _time(time: Fraction | None) -> Value:
    """A third of an hour has no exact decimal; the importer knows it again from all the digits of a float."""
    return time if time is None or 10**9 % time.denominator == 0 else float(time)


def _date(plant: Plant, time: Fraction | None) -> str | None:
    when = None if time is None else date(plant, time)
    return when.isoformat(" ") if when else None
