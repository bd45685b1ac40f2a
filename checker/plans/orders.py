"""What is to be planned: each step with the ways in which it can be done, in whole ticks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from batchproof.checker.logic.times import Shifts
from batchproof.checker.network.schedule import Schedule
from batchproof.grammar.errors import InputError
from batchproof.grammar.plant import Batch, Plant, Requirement, Step, finer_tick

_MOST_PAIRS = 20_000


@dataclass(frozen=True, slots=True, eq=False)
class Option:
    """A step on one of its choices of units."""

    step: Step
    shortest: int
    nominal: int
    longest: int
    may_begin: Shifts | None
    pace: Shifts | None

    @property
    def units(self) -> tuple[str, ...]:
        return self.step.units


@dataclass(slots=True, eq=False, repr=False)
class Job:
    name: str
    batch: Batch
    step: Step
    """As it stands in the file."""
    options: tuple[Option, ...]
    sources: tuple[Job, ...]
    takers: list[Job] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    prefers_star: bool = False
    """The file has a `*` for it, or it is a phase with no time yet."""


class Placing(NamedTuple):
    option: Option
    start: int
    """The planned start, unless it is a `*` step."""
    is_star: bool = False


Draft = Mapping[Job, Placing]


class Orders:
    def __init__(self, plant: Plant) -> None:
        variants = {
            step.name: list(_variants(batch, position))
            for batch in plant.batches.values()
            for position, step in enumerate(batch.steps)
        }
        recipes = [step.recipe for steps in variants.values() for step in steps]
        # Only a duration by size on a unit that the file did not pick can be off the grid.
        lengths = {length for each in recipes for length in (each.shortest, each.nominal, each.longest)}
        self.plant = replace(plant, tick=finer_tick(plant.tick, lengths))
        self.schedule = Schedule(self.plant)
        self.ticks = self.schedule.ticks
        self.jobs: dict[str, Job] = {}
        for batch in plant.batches.values():
            for step in batch.steps:
                self._add(batch, step, variants[step.name])
        for requirement in plant.requirements:
            self.jobs[requirement.step].requirements.append(requirement)
        options = [job.options for job in self.jobs.values()]
        self.is_certain = all(each.shortest == each.longest for own in options for each in own)
        may_overrun = sum(any(each.longest > each.nominal for each in own) for own in options)
        self.overruns = plant.max_overruns if 0 < (plant.max_overruns or 0) < may_overrun else None
        """None unless `max overruns` can bind."""

    @property
    def has_many_pairs(self) -> bool:
        """Too many to give each pair of steps in a unit a variable for their order."""
        counts = Counter(unit for job in self.jobs.values() for each in job.options for unit in each.units)
        return sum(count * (count - 1) // 2 for count in counts.values()) > _MOST_PAIRS

    def as_written(self) -> Draft | None:
        """The plan in the file, if it has one."""
        if not all(batch.is_planned for batch in self.plant.batches.values()):
            return None
        return {
            job: Placing(
                job.options[0], self.ticks(job.step.planned or Fraction(0)), job.step.planned is None
            )
            for job in self.jobs.values()
        }

    def plant_of(self, draft: Draft) -> Plant:
        def placed(step: Step) -> Step:
            option, start, is_star = draft[self.jobs[step.name]]
            return replace(option.step, planned=None if is_star else self.schedule.time(start))

        batches = {
            name: replace(batch, steps=tuple(map(placed, batch.steps)))
            for name, batch in self.plant.batches.items()
        }
        return replace(self.plant, batches=MappingProxyType(batches), sequence=None)

    def horizon(self, *, is_sure: bool) -> int:
        """If any plan holds, a best one ends by the sure horizon. With calendars the other is shorter.

        Once the fixed times are past, a plan can be closed up until it is never idle for a whole period.
        """
        plant, ticks = self.plant, self.ticks
        period = math.lcm(*(ticks(calendar.period) for calendar in plant.calendars.values()))
        idle, cleanings = period - 1 if is_sure else 0, {}
        for name, unit in plant.units.items():
            lengths = [(ticks(each.duration), each.hours) for each in unit.cleanings]
            cleanings[name] = max(
                (_stretched(length, *self.schedule.shifts_of(hours, length)) for length, hours in lengths),
                default=0,
            )
        travel = max((each.duration for each in plant.travels), default=Fraction(0))
        total = ticks(max(self._fixed_times(), default=Fraction(0))) + 2 * idle
        for job in self.jobs.values():
            total += max(
                _stretched(option.longest, option.may_begin, option.pace)
                + sum(cleanings[unit] for unit in option.units)
                + idle * (2 + 2 * len(option.units))
                for option in job.options
            )
            lags = (link.least for link in (*job.step.links, *job.requirements))
            total += ticks(max(job.step.rest, travel) + max(lags, default=0))
        return total

    def _fixed_times(self) -> Iterator[Fraction]:
        plant = self.plant
        yield from (batch.release for batch in plant.batches.values() if batch.release)
        yield from (job.step.planned for job in self.jobs.values() if job.step.fixed and job.step.planned)
        yield from (down.end for unit in plant.units.values() for down in unit.downtimes)
        yield from (end for calendar in plant.calendars.values() for _, end in calendar.exceptions)
        for material in plant.materials.values():
            yield from (each.time for each in (*material.deliveries, *material.shipments))

    def _add(self, batch: Batch, step: Step, variants: list[Step]) -> None:
        sources = tuple(self.jobs[name] for name in step.sources)
        job = self.jobs[step.name] = Job(step.name, batch, step, tuple(map(self._option, variants)), sources)
        is_star = batch.is_planned and step.planned is None
        job.prefers_star = is_star or (step.entry == "phase" and not batch.is_planned)
        for source in sources:
            source.takers.append(job)

    def _option(self, step: Step) -> Option:
        recipe, nominal = step.recipe, self.ticks(step.recipe.nominal)
        longest = nominal if self.plant.max_overruns == 0 else self.ticks(recipe.longest)
        shifts = self.schedule.shifts_of(step.hours, nominal)
        return Option(step, self.ticks(recipe.shortest), nominal, longest, *shifts)


def _variants(batch: Batch, position: int) -> Iterator[Step]:
    """The step as it stands, and on each other choice of units that a batch line could give it."""
    yield (step := batch.steps[position])
    for choice, units in enumerate(step.recipe.choices):
        if batch.moved and units != step.units:
            with suppress(InputError):
                yield replace(batch.moved(position, choice), planned=step.planned, fixed=step.fixed)


def _stretched(ticks: int, may_begin: Shifts | None, pace: Shifts | None) -> int:
    """With the longest that its calendar can hold it up."""
    if may_begin is None or not ticks:
        return ticks
    return pace.longest_for(ticks) if pace else may_begin.longest_for(1) - 1 + ticks
