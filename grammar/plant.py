"""The validated, immutable plant. Every time is an exact number of the plant's time unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from batchproof.grammar.calendars import Calendar, Hours
from batchproof.grammar.errors import Place, Problem
from batchproof.grammar.formula import Formula

if TYPE_CHECKING:
    from batchproof.grammar.batch_control import BatchControl
    from batchproof.grammar.dynamics import Dynamics
    from batchproof.grammar.flowsheet.model import Flowsheet
    from batchproof.grammar.gains.model import GainSet
    from batchproof.grammar.utilities import Utilities

TimeUnit = Literal["s", "min", "h", "d"]
Policy = Literal["UIS", "FIS", "NIS"]
"""Where a batch may wait after a step. ZW is NIS with a `max_wait` of 0."""
Entry = Literal["on", "to", "phase"]
"""A step takes the batch from its sources as it starts (`on`), or else as it finishes."""

SECONDS: Mapping[TimeUnit, int] = {"s": 1, "min": 60, "h": 3600, "d": 86400}


@dataclass(frozen=True, slots=True)
class Amount:
    """A size, capacity or use. Any two that the plant compares or adds have values on one scale."""

    value: Fraction
    unit: str = ""
    scale: Fraction = Fraction(1)
    """`value / scale` is the number as written, in `unit`."""


NO_AMOUNTS: Mapping[str, Amount] = MappingProxyType({})


@dataclass(frozen=True, slots=True)
class Downtime:
    start: Fraction
    end: Fraction
    place: Place


@dataclass(frozen=True, slots=True)
class Cleaning:
    duration: Fraction
    products: tuple[str, str] | None
    """The products before and after, or None for any change of batch."""
    place: Place
    crews: Mapping[str, Amount] = field(default_factory=lambda: NO_AMOUNTS, hash=False)
    """What it waits for: its `with` clauses, by resource."""
    uses: Mapping[str, Amount] = field(default_factory=lambda: NO_AMOUNTS, hash=False)
    hours: Hours[Fraction] | None = None
    """Its own, or else its unit's."""


@dataclass(frozen=True, slots=True)
class Unit:
    name: str
    capacity: Amount | None
    tank: str | None
    cleanings: tuple[Cleaning, ...]
    downtimes: tuple[Downtime, ...]
    place: Place
    hours: Hours[Fraction] | None = None
    """What its steps and cleanings keep to, unless they have their own."""

    def cleaning_between(self, before: str, after: str) -> Cleaning | None:
        """The rule for a change from one product to another."""
        rules = {cleaning.products: cleaning for cleaning in self.cleanings}
        return rules.get((before, after), rules.get(None))


@dataclass(frozen=True, slots=True)
class Tank:
    name: str
    units: tuple[str, ...]
    slots: int
    capacity: Amount | None
    place: Place


@dataclass(frozen=True, slots=True)
class Resource:
    name: str
    limit: Amount
    place: Place


@dataclass(frozen=True, slots=True)
class Movement:
    """A delivery or a shipment."""

    amount: Amount
    time: Fraction
    place: Place


@dataclass(frozen=True, slots=True)
class Material:
    name: str
    stock: Amount
    capacity: Amount | None
    deliveries: tuple[Movement, ...]
    """In file order, as are the shipments."""
    shipments: tuple[Movement, ...]
    place: Place


@dataclass(frozen=True, slots=True)
class RecipeStep:
    """In a Step, its durations are those of that batch, for its units and its size."""

    name: str
    units: tuple[str, ...]
    """Every unit that it may run in."""
    shortest: Fraction
    nominal: Fraction
    longest: Fraction
    """With the file's `overrun`, rounded up to the tick, if the step has no range of its own."""
    uses: Mapping[str, Amount]
    place: Place
    has_range: bool = field(default=False, compare=False)
    """Whether it is written with a range, which `overrun` leaves alone."""
    choices: tuple[tuple[str, ...], ...] = field(default=(), compare=False)
    """The sets of units that a batch picks from."""
    own_duration: str = field(default="", compare=False)
    """What follows `for` in the batch line, if that gives the step a duration."""
    own_hours: Hours[Fraction] | None = field(default=None, compare=False)
    """Those that its line in the recipe names."""


@dataclass(frozen=True, slots=True)
class Product:
    name: str
    size: Amount | None
    steps: tuple[RecipeStep, ...]
    place: Place


@dataclass(frozen=True, slots=True)
class Step:
    """One bar of the Gantt chart."""

    batch: str
    recipe: RecipeStep
    unit: str
    """The first of its `units`, or "" if it has none."""
    planned: Fraction | None
    """None for `*`."""
    policy: Policy
    """With the defaults applied. FIS only where the unit has a tank."""
    max_wait: Fraction | None
    """None where no step takes the batch from it."""
    place: Place
    """The time on its batch line that its start comes from; or its product's name in a `sequence`."""
    rest: Fraction = Fraction(0)
    """See `Plant.least_wait`."""
    units: tuple[str, ...] = ()
    """All that it takes at once. A phase has those of its first source."""
    entry: Entry = "on"
    sources: tuple[str, ...] = ()
    """The `name`s of the steps from which it takes the batch. All are earlier steps of this batch."""
    links: tuple[Requirement, ...] = ()
    """Its `after` clauses."""
    size: Amount | None = None
    """What its units or its tank must hold."""
    crews: Mapping[str, Amount] = field(default_factory=lambda: NO_AMOUNTS)
    """What it waits for: its `with` clauses, by resource."""
    takes: Mapping[str, Amount] = field(default_factory=lambda: NO_AMOUNTS)
    gives: Mapping[str, Amount] = field(default_factory=lambda: NO_AMOUNTS)
    hours: Hours[Fraction] | None = None
    """Its own, or else its units'."""
    fixed: bool = False
    """Whether its start has no tolerance, and is never to be moved."""
    shelf_life: Fraction | None = None
    """How long what it gives may wait to be drawn."""
    start_is_written: bool = field(default=True, compare=False)
    """Whether `place` is this start and no other. Not so by `starts`, `at +`, `repeat` or `sequence`."""

    def __post_init__(self) -> None:
        # A caller who sets only `unit` moves the step there.
        if self.unit and self.units[:1] != (self.unit,):
            object.__setattr__(self, "units", (self.unit,))

    @property
    def name(self) -> str:
        return f"{self.batch}.{self.recipe.name}"


@dataclass(frozen=True, slots=True)
class Batch:
    name: str
    product: str
    size: Amount | None
    """Its own, or else its product's."""
    steps: tuple[Step, ...]
    due: Fraction | None
    """Its own, or else the plant's deadline."""
    place: Place
    release: Fraction | None = None
    """No step may be planned before this."""
    has_own_due: bool = field(default=False, compare=False)
    moved: Callable[[int, int], Step] | None = field(default=None, compare=False, repr=False)
    """Its step at some position, as it would be on one of its `choices`; or else an InputError."""

    @property
    def is_planned(self) -> bool:
        """Not so if its line gives no starts, which only a plant that is read for planning allows."""
        return self.steps[0].planned is not None


@dataclass(frozen=True, slots=True)
class Requirement:
    """`step` cannot start until `after` has finished. Both are `Step.name`s, which are unique."""

    step: str
    after: str
    place: Place
    of_start: bool = False
    """Whether it counts from the start of `after` instead."""
    least: Fraction = Fraction(0)
    """The lag that `step` waits for."""
    most: Fraction | None = None
    """The lag by which it must have started."""


@dataclass(frozen=True, slots=True)
class Travel:
    """The time that a batch takes from any of some units to any of some others."""

    origins: tuple[str, ...]
    destinations: tuple[str, ...]
    duration: Fraction
    place: Place

    def applies(self, source: Step, taker: Step) -> bool:
        return any(unit in self.origins for unit in source.units) and any(
            unit in self.destinations for unit in taker.units
        )


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    formula: Formula
    place: Place


@dataclass(frozen=True, slots=True)
class Actual:
    """When a step really ran. Its start is from 0 until now, and before its end."""

    start: Fraction
    end: Fraction | None
    """None while it runs. A time after now is when it is expected to end at the latest."""
    place: Place


@dataclass(frozen=True, slots=True)
class Actuals:
    """How far the schedule has come."""

    now: Fraction
    steps: Mapping[str, Actual]
    """Those that have begun, by `Step.name`."""
    plan_tick: Fraction
    """The plant's tick before these times made it finer."""
    upkeep: tuple[tuple[str, Downtime], ...] = ()
    """Units that are being cleaned or mended, from now or later. It counts as downtime."""


def finished_steps(actuals: Actuals) -> set[str]:
    return {name for name, each in actuals.steps.items() if each.end is not None and each.end <= actuals.now}


def finer_tick(tick: Fraction, times: Iterable[Fraction]) -> Fraction:
    """The coarsest that divides this one and the times."""
    return tick / math.lcm(*((time / tick).denominator for time in times))


class RowNames(NamedTuple):
    """What a table calls a step. A name that it does not give is empty."""

    batch: str
    step: str
    units: tuple[str, ...]


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Plant:
    """A plant and its schedule. The mappings are read-only and in file order."""

    file: str
    title: str
    time_unit: TimeUnit
    origin: datetime | None
    tick: Fraction
    """Divides every time in the plant."""
    units: Mapping[str, Unit]
    tanks: Mapping[str, Tank]
    resources: Mapping[str, Resource]
    products: Mapping[str, Product]
    batches: Mapping[str, Batch]
    requirements: tuple[Requirement, ...]
    tolerance: Fraction | None
    """None for `tolerance any`."""
    max_overruns: int | None
    checks: tuple[Check, ...]
    travels: tuple[Travel, ...] = ()
    materials: Mapping[str, Material] = field(default_factory=lambda: MappingProxyType({}))
    calendars: Mapping[str, Calendar[Fraction]] = field(default_factory=lambda: MappingProxyType({}))
    sequence: Place | None = None
    """The `sequence` statement, if the planned starts come from one and so stand nowhere in the file."""
    warnings: tuple[Problem, ...] = ()
    assumptions: tuple[str, ...] = ()
    """How the input was read, where a report must say so: overruns rounded up, a table's default storage."""
    left_out: Mapping[str, str] = field(default_factory=lambda: MappingProxyType({}))
    """What a proof seems to cover and does not, by kind: ranges, early, ticks, tanks, checks."""
    gains: Mapping[str, GainSet] | None = None
    flowsheet: Flowsheet | None = None
    dynamics: Dynamics | None = None
    utilities: Utilities | None = None
    batch_control: BatchControl | None = None
    actuals: Actuals | None = None
    row_names: Mapping[str, RowNames] = field(default_factory=lambda: MappingProxyType({}))
    """By `Step.name`, if the plan is a table."""

    def as_of(
        self, now: Fraction, steps: Mapping[str, Actual], upkeep: Sequence[tuple[str, Downtime]] = ()
    ) -> Plant:
        """With these actuals, on a tick that is fine enough for them."""
        tick = self.actuals.plan_tick if self.actuals else self.tick
        spans: list[Actual | Downtime] = [*steps.values(), *(each for _, each in upkeep)]
        times = [now, *(time for each in spans for time in (each.start, each.end) if time)]
        actuals = Actuals(now, MappingProxyType(dict(steps)), tick, tuple(upkeep))
        return replace(self, tick=finer_tick(tick, times), actuals=actuals)

    def least_wait(self, source: Step, taker: Step) -> Fraction:
        """From the finish of a step to the start of one that takes its batch."""
        if not self.travels:
            return source.rest
        return max([source.rest, *(each.duration for each in self.travels if each.applies(source, taker))])

    def __repr__(self) -> str:
        return f"<Plant {self.file!r}: {len(self.units)} units, {len(self.batches)} batches>"
