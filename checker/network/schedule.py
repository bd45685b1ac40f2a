"""The steps of a plan and their visits to the units, with times in whole ticks."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from batchproof.checker.logic.times import Shifts, after
from batchproof.grammar.calendars import Calendar, Hours
from batchproof.grammar.plant import Amount, Batch, Cleaning, Plant, Step

if TYPE_CHECKING:
    from batchproof.checker.network.events import Event, Stay


class Lead(NamedTuple):
    """An earlier step of the recipe, how much of it must be done, and the lag after that."""

    earlier: Task
    work: int
    lag: int
    pace: Shifts | None


@dataclass(slots=True, eq=False, repr=False)
class Task:
    """A step of the plan."""

    name: str
    step: Step
    batch: Batch
    index: int
    """Its place in file order."""
    planned: int | None
    shortest: int
    nominal: int
    longest: int
    uncounted: int
    """The longest that spends no overrun: its nominal duration, unless it is overrunning already."""
    recipe_nominal: int
    """As planned. Actuals change `nominal` to what happened, or to the least that still can."""
    began: int | None = None
    ended: int | None = None
    """By the actuals."""
    so_far: int = 0
    """How long it has worked by now, if it is running."""
    is_open_ended: bool = False
    """It has run past its range. Its durations are only the least that it can still take."""
    rank: int = 0
    """The planned start, or what a `*` step counts as."""
    ranked_after: tuple[Lead, ...] = ()
    """A `*` step has the latest of its ranks behind these."""
    sources: tuple[Task, ...] = ()
    takers: tuple[Task, ...] = ()
    visits: tuple[Visit, ...] = ()
    may_begin: Shifts | None = None
    pace: Shifts | None = None
    """If set, it pauses while these times are closed."""
    opening: Event = field(init=False)
    """The event that has the conditions of its start: the start itself, or one in the same instant."""
    start: Event = field(init=False)
    finish: Event = field(init=False)
    stay: Stay | None = None
    """In the tank that may take the batch after this step."""

    @property
    def unit(self) -> str:
        """The first, or "" if it has none."""
        return self.step.unit

    @property
    def size(self) -> Amount | None:
        return self.step.size or self.batch.size

    @property
    def is_fixed(self) -> bool:
        """Its planned start is never to be moved."""
        return self.step.fixed or self.began is not None

    def rank_behind(self, lead: Lead, rank: int) -> int:
        """If the earlier step has that rank."""
        ready = after(rank, lead.work, lead.pace) + lead.lag
        return int(self.may_begin.next_open(ready) if self.may_begin else ready)

    def visit_to(self, unit: str) -> Visit:
        return next(visit for visit in self.visits if visit.unit == unit)

    def __repr__(self) -> str:
        return f"<Task {self.name}>"


@dataclass(slots=True, eq=False, repr=False)
class Visit:
    """A step's time in a unit. Where two of its events always coincide, they are one."""

    task: Task
    unit: str
    position: int = 0
    """Its place in the unit's order."""
    ahead: Visit | None = None
    behind: Visit | None = None
    stays: bool = False
    """The batch stays in the unit for its next step."""
    cleaning: Cleaning | None = None
    entered: Event = field(init=False)
    finished: Event = field(init=False)
    has_room: Event = field(init=False)
    left: Event = field(init=False)
    cleaning_begins: Event = field(init=False)
    cleaned: Event = field(init=False)
    """When the unit is ready for its next step."""

    @property
    def is_handed_over(self) -> bool:
        """The unit's next step takes the same batch on."""
        return self.behind is not None and self.behind.task in self.task.takers

    @property
    def next_began(self) -> int | None:
        """When the unit's next step began, by the actuals."""
        return self.behind.task.began if self.behind else None

    @property
    def left_too_soon(self) -> bool:
        """By the actuals the unit's next step began, though the recipe had this batch still waiting there."""
        entered = self.next_began
        if entered is None or self.is_handed_over or self.task.step.policy != "NIS":
            return False
        takings = (each.began if each.step.entry == "on" else each.ended for each in self.task.takers)
        return any(time is None or time > entered for time in takings)


def fits(size: Amount | None, capacity: Amount | None) -> bool:
    return size is None or capacity is None or size.value <= capacity.value


@dataclass(eq=False, repr=False)
class Schedule:
    plant: Plant
    tasks: dict[str, Task] = field(default_factory=dict)
    """In file order."""
    routes: dict[str, list[Task]] = field(default_factory=dict)
    """Each batch's steps."""
    queues: dict[str, list[Visit]] = field(default_factory=dict)
    """Each unit's order."""
    downtimes: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    overrun_limit: int | None = None
    """None unless `max overruns` can bind."""
    is_certain: bool = True
    """Whether there is only one run."""
    now: int = 0
    """Until then the actuals say what happened."""
    _shifts: dict[tuple[str, int], Shifts] = field(default_factory=dict)

    @property
    def plan_tick(self) -> int:
        """The grid of the planned starts, which actuals leave as it is."""
        return self.ticks(self.plant.actuals.plan_tick) if self.plant.actuals else 1

    def sum_up_ranges(self) -> None:
        tasks, limit = self.tasks.values(), self.plant.max_overruns
        can_bind = limit is not None and limit < sum(task.longest > task.uncounted for task in tasks)
        self.overrun_limit = limit if can_bind else None
        self.is_certain = all(task.shortest == task.longest for task in tasks)

    def shifts(self, calendar: Calendar[Fraction], length: int = 1) -> Shifts:
        """The times from which it is open for so long."""
        key = calendar.name, length
        if key not in self._shifts:
            self._shifts[key] = Shifts(calendar.in_ticks(self.plant.tick), length)
        return self._shifts[key]

    def shifts_of(self, hours: Hours[Fraction] | None, nominal: int) -> tuple[Shifts | None, Shifts | None]:
        """When a step or a cleaning may begin, and its pace."""
        if hours is None:
            return None, None
        may_begin = self.shifts(hours.calendar, nominal if hours.clause == "fits" else 1)
        return may_begin, may_begin if hours.clause == "works" else None

    def ticks(self, time: Fraction) -> int:
        tick = self.plant.tick
        whole, rest = divmod(time.numerator * tick.denominator, time.denominator * tick.numerator)
        if rest:
            raise ValueError(f"the time {time} is not a multiple of the tick {tick}")
        return whole

    def time(self, ticks: float) -> Fraction:
        return int(ticks) * self.plant.tick
