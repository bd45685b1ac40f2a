"""The ticks of the still's time axis. script/clock.js works them out for the page, at each zoom."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, count
from typing import NamedTuple

from batchproof.grammar import wording
from batchproof.grammar.plant import SECONDS, Plant
from batchproof.report.gantt.chart import Chart

_DAY = SECONDS["d"]
CALENDAR_STEPS = [
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY * days for days in (1, 2, 7, 14, 28, 91, 364)),
]


class Tick(NamedTuple):
    time: Fraction
    label: str
    heading: str = ""
    """The day or the year. It is shown where it changes."""


def is_dated(chart: Chart) -> bool:
    """Whether the plant has an origin, and the calendar reaches as far as the chart."""
    ends = (chart.schedule.time(end) for view in chart.views for end in view.whole)
    return all(wording.date(chart.plant, end) for end in ends)


def numbered_ticks(start: Fraction, end: Fraction, least: Fraction) -> list[Tick]:
    """Round times that are at least `least` apart."""
    step = _round_up(least)
    return [Tick(time, wording.number(time)) for time in _multiples(step, start, end)]


def calendar_ticks(plant: Plant, start: Fraction, end: Fraction, least: Fraction) -> list[Tick]:
    assert plant.origin
    origin, unit = plant.origin, SECONDS[plant.time_unit]
    years = (CALENDAR_STEPS[-1] * 2**power for power in count(1))
    step = next(step for step in chain(CALENDAR_STEPS, years) if step >= least * unit)
    # Counted from the midnight of a Monday, so that ticks fall on whole hours, days and weeks.
    lead = Fraction(origin.weekday() * _DAY + origin.hour * 3600 + origin.minute * 60 + origin.second, unit)
    ticks = []
    for time in _multiples(Fraction(step, unit), start + lead, end + lead):
        if when := wording.date(plant, time - lead):
            if step >= _DAY:
                ticks.append(Tick(time - lead, f"{when.day} {when:%b}", str(when.year)))
            else:
                label = f"{when:%H:%M:%S}" if step < 60 else f"{when:%H:%M}"
                ticks.append(Tick(time - lead, label, f"{when:%a %Y-%m-%d}"))
    return ticks


def _round_up(least: Fraction) -> Fraction:
    power = Fraction(10) ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def _multiples(step: Fraction, start: Fraction, end: Fraction) -> Iterator[Fraction]:
    return (index * step for index in range(math.ceil(start / step), math.floor(end / step) + 1))
