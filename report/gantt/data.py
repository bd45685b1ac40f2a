"""What the page's script is given. Times are in ticks, and steps are named by their position in the file."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup

from batchproof.checker.logic.times import Shifts
from batchproof.checker.network.schedule import Task
from batchproof.grammar import wording
from batchproof.grammar.plant import SECONDS
from batchproof.report.gantt.chart import Chart, View
from batchproof.report.gantt.stories import PAST, where
from batchproof.report.gantt.time_axis import CALENDAR_STEPS, is_dated
from batchproof.report.run.bars import KINDS, is_transfer
from batchproof.report.run.gauges import Gauge
from batchproof.report.run.recipes import range_of
from batchproof.report.shared.problems import excerpt

# With these escaped, no text can end the script element that holds the JSON, or open a comment in it.
_ESCAPES = str.maketrans({"<": "\\u003c", ">": "\\u003e", "&": "\\u0026"})


class Paint(NamedTuple):
    """What a heat map puts on a step's bar, in place of its product's colour."""

    colour: str
    label: str
    note: str


class _Shape(NamedTuple):
    """What many steps have in common, and the page is told only once."""

    sources: tuple[int, ...]
    """How many steps before it in the file each is."""
    is_transfer: bool
    other_lanes: tuple[int, ...]
    planned_pause: int
    pace: str | None
    cleaning_paces: tuple[str | None, ...]
    """For each of its stints."""
    facts: tuple[tuple[str, str], ...]


def script_data(chart: Chart, paints: Mapping[str, Paint]) -> Markup:
    text = json.dumps(_data(chart, paints), ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.translate(_ESCAPES))


def _data(chart: Chart, paints: Mapping[str, Paint]) -> dict[str, Any]:
    plant, rows, tasks = chart.plant, chart.rows, chart.schedule.tasks.values()
    tick = chart.schedule.plant.tick
    batches = {name: position for position, name in enumerate(plant.batches)}
    sources: dict[tuple[str, str], int] = {}
    shapes: dict[_Shape, int] = {}
    steps = [
        [
            batches[task.batch.name],
            task.step.recipe.name,
            rows.first["unit", task.unit] if task.visits else rows.of_slot(task, 1),
            rows.of_slot(task, 1) if task.stay else None,
            chart.planned_starts[task.index],
            int(task.planned is None),
            task.recipe_nominal,
            *range_of(chart.schedule, task),
            sources.setdefault((where(task.step.place), "".join(excerpt(task.step.place))), len(sources)),
            shapes.setdefault(_shape(chart, task), len(shapes)),
        ]
        for task in tasks
    ]
    origin = plant.origin if is_dated(chart) else None
    return {
        "clock": {
            "unit": plant.time_unit,
            "tick": [str(tick.numerator), str(tick.denominator)],
            "units": SECONDS,
            "origin": origin and origin.replace(tzinfo=UTC).timestamp(),
            "calendar_steps": CALENDAR_STEPS,
        },
        "typical": chart.typical,
        "kinds": {name: kind._asdict() for name, kind in KINDS.items()},
        "lanes": [{**asdict(lane), "note": lane.note} for lane in rows.lanes],
        "gauges": [_gauge(gauge) for gauge in rows.gauges],
        "downtimes": [
            (rows.first["unit", unit], *span)
            for unit, spans in chart.schedule.downtimes.items()
            for span in spans
        ],
        "closures": [
            (name, _gaps([time for span in spans for time in span]))
            for name, spans in chart.closures.spans.items()
        ],
        "crews": [
            (rows.first["crew", name], [2 * work.stint + work.is_cleaning for work in turns])
            for name, turns in chart.roster.turns.items()
        ],
        "movements": [event.due for event in chart.roster.movements],
        "batches": [
            [name, batch.product, wording.amount(batch.size) if batch.size else "", chart.colours[name]]
            for name, batch in plant.batches.items()
        ],
        "steps": steps,
        "shapes": [shape._asdict() for shape in shapes],
        "sources": list(sources),
        "paints": [paints[task.name] for task in tasks] if paints else None,
        "past": _past(chart) if plant.actuals else None,
        "runs": chart.differences,
        "views": [_view(chart, view) for view in chart.views],
    }


def _past(chart: Chart) -> dict[str, Any]:
    begun = (task for task in chart.schedule.tasks.values() if task.began is not None)
    return {
        "now": chart.schedule.now,
        "begun": {task.index: (task.ended is not None, task.so_far, task.is_open_ended) for task in begun},
        "blemishes": chart.blemishes,
        "first_story": next((at for at, view in enumerate(chart.views) if view.story.group == PAST), None),
    }


def _shape(chart: Chart, task: Task) -> _Shape:
    def name_of(pace: Shifts | None) -> str | None:
        return pace.calendar.name if pace else None

    roster = chart.roster
    return _Shape(
        sources=tuple(task.index - source.index for source in task.sources),
        is_transfer=is_transfer(task),
        other_lanes=tuple(chart.rows.first["unit", visit.unit] for visit in task.visits[1:]),
        planned_pause=chart.planned_ends[task.index] - chart.planned_starts[task.index] - task.recipe_nominal,
        pace=name_of(task.pace),
        cleaning_paces=tuple(name_of(roster.stints[stint].cleaning_pace) for stint in roster.stints_of(task)),
        facts=tuple(_facts(task)),
    )


def _facts(task: Task) -> Iterator[tuple[str, str]]:
    """What its tooltip says beyond its times."""
    step = task.step
    if step.hours:
        yield f"{step.hours.clause} in", step.hours.calendar.name
    for term, amounts in (("with", step.crews), ("draws", step.takes), ("gives", step.gives)):
        if amounts:
            yield term, ", ".join(f"{name} {wording.amount(amount)}" for name, amount in amounts.items())


def _gauge(gauge: Gauge) -> dict[str, Any]:
    return {**vars(gauge), "quantum": [str(part) for part in gauge.quantum.as_integer_ratio()]}


def _gaps(times: Sequence[float]) -> list[int]:
    """Each time as its distance from the one before, which is shorter to write."""
    return [int(time - before) for before, time in pairwise([0, *times])]


def _view(chart: Chart, view: View) -> dict[str, Any]:
    marks = view.marks
    return {
        "run": view.run,
        "time": view.time,
        "whole": view.whole,
        "opening": view.opening,
        "step": chart.schedule.tasks[view.story.step].index if view.story.step else None,
        "badges": marks.badges,
        "targets": marks.targets,
        "flags": marks.flags,
        "missed": marks.missed,
        "arrows": marks.arrows,
        "bands": view.bands,
        "spreads": [
            spread and [(_gaps(moments), levels) for moments, levels in spread]
            for spread in (
                view.spreads.get(gauge.name) if gauge.kind == "material" else None
                for gauge in chart.rows.gauges
            )
        ],
        "traces": [asdict(trace) for trace in view.traces],
    }
