"""The network as finite variables and guarded commands, for the simulator, the BDDs and the SMV templates.

An instant has two parts. First each running step makes its `Choice`, once. Then moves fire until none is
enabled. The guards are such that the order of the moves does not change where they end, but for `patience`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from batchproof.checker.logic.expressions import (
    And,
    AtLeast,
    Clock,
    Expression,
    Lookup,
    Not,
    Open,
    Or,
    Since,
    Timing,
    Total,
    Variable,
)
from batchproof.checker.logic.times import Shifts
from batchproof.checker.network.demands import Within
from batchproof.checker.network.events import (
    After,
    Condition,
    During,
    Either,
    Enough,
    Event,
    EventKind,
    Lane,
    Lasts,
    NotBefore,
    Slot,
    Stay,
    Store,
    refuse,
    ways_of,
)
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Task
from batchproof.checker.system.stopwatches import Stopwatches


@dataclass(slots=True, eq=False)
class Advance:
    """A lane's progress goes from `old` to `new`. Its timer then serves `timing`, or is cleared."""

    variable: Lane
    old: int
    new: int
    timing: Timing | None = None


@dataclass(slots=True, eq=False)
class Command:
    """Enabled when its guard holds and the lane of its first advance is at the old value."""

    kind: EventKind | Literal["overrun", "store"]
    event: Event
    guard: Expression
    advances: tuple[Advance, ...]
    along: tuple[Event, ...] = ()
    """The other events that come with it."""
    count: tuple[Variable, int] | None = None
    """A counter, and what is added to it."""
    starts: tuple[Timing, ...] = ()
    """Stopwatches that do not use a lane's own timer."""
    stops: tuple[Timing, ...] = ()
    patience: int = 0
    """It fires only while no move with less is enabled."""


@dataclass(slots=True, eq=False)
class Choice:
    """A running step takes one of the ways that are open. At least one always is."""

    task: Task
    lasts: Lasts
    timing: Timing
    finish: Command
    overrun: Command | None
    """Running on past the nominal duration, where overruns are counted."""
    carry_on: Expression
    """When it may simply go on running."""


class System:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.schedule = schedule = network.schedule
        self.plant = schedule.plant
        self.variables: list[Variable] = list(network.lanes)
        limit = schedule.overrun_limit
        self.overruns = None if limit is None else self._counter("overruns", "overruns", limit)
        self.tanks = {
            store: self._counter("tank", store.name, min(store.slots, len(schedule.tasks)))
            for store in network.stores.values()
        }
        self.stopwatches = Stopwatches(network)
        self._rivals = {stay: guard for store in self.tanks for stay, guard in _rank_rivals(store)}
        self._patience = _patience_of(network)

        self.choices: dict[Event, Choice] = {}
        """By the event that begins the duration."""
        self.moves: list[dict[int, list[Command]]] = [defaultdict(list) for _ in network.lanes]
        """For each lane, by its value: the moves of which that lane is the first to advance."""
        carried = {other for event in network.events() for other in event.along}
        for event in network.events():
            if (lasts := event.lasts) and lasts.task:
                self.choices[lasts.since] = self._choice(event, lasts, lasts.task)
            elif event not in carried:
                for move in self._moves(event):
                    self.moves[event.variable.index][move.advances[0].old].append(move)

    @cached_property
    def all_done(self) -> Expression:
        return And(tuple(self.network.ends))

    def is_full(self, store: Store) -> Expression:
        return AtLeast(self.tanks[store], store.slots)

    def too_late(self, shape: Within) -> Expression:
        if shape.since is None:
            return And((Clock(shape.ticks), Not(shape.awaited)))
        timing = self.stopwatches.of.get(shape)
        return And((shape.since, Not(shape.awaited), *([Since(timing, shape.ticks)] if timing else ())))

    def _counter(self, kind: Literal["tank", "overruns"], name: str, last: int) -> Variable:
        self.variables.append(Variable(kind, name, len(self.variables), last, rises=False))
        return self.variables[-1]

    def _choice(self, event: Event, lasts: Lasts, task: Task) -> Choice:
        lane, running = event.variable, event.value - 1
        run = self.stopwatches.own[lane.index][running]
        # It can end only as a tick of work does.
        has_worked = (Open(Shifts(lasts.pace.calendar, behind=1)),) if lasts.pace else ()
        is_long_enough = Since(run, task.shortest)
        may_end = And((is_long_enough, *has_worked)) if has_worked else is_long_enough
        finish = self._command("finish", event, may_end, event.along)
        has_time_left = Not(Since(run, task.longest))
        if self.overruns is None or task.longest == task.uncounted:
            return Choice(task, lasts, run, finish, None, has_time_left)

        at_nominal = And((Since(run, task.nominal), Not(Since(run, task.nominal + 1)), *has_worked))
        guard = And((at_nominal, Not(AtLeast(self.overruns, self.overruns.last))))
        overrun = Command("overrun", event, guard, (Advance(lane, running, running),), (), (self.overruns, 1))
        return Choice(task, lasts, run, finish, overrun, And((has_time_left, Not(at_nominal))))

    def _moves(self, event: Event) -> Iterator[Command]:
        """One command for each place that the batch can come from."""
        stay = event.task.stay if event.kind == "leave" else None
        if stay:  # By the other way, its exit brings it along.
            guard = And(self._guard(event, ways_of(event.waits)[-1]))
            store = self._command("store", event, guard, (), (self.tanks[stay.store], 1))
            store.patience = self._patience.get(stay, 0)
            yield store
        elif stay := self.network.exits.get(event):
            left, fetch, guards = (
                stay.visit.left,
                (self.tanks[stay.store], -1),
                self._guard(event, event.waits),
            )
            yield self._command(event.kind, event, And((left, *guards)), event.along, fetch)
            yield self._command(event.kind, event, And((Not(left), *guards)), (*event.along, left))
        else:
            yield self._command(event.kind, event, And(self._guard(event, event.waits)), event.along)

    def _guard(self, event: Event, way: tuple[Condition, ...]) -> tuple[Expression, ...]:
        guard: list[Expression] = []
        for condition in way:
            match condition:
                case After(earlier, lag):
                    # That the lane has got to the event says as much for those before it in the lane.
                    if earlier.variable is not event.variable or earlier.value >= event.value:
                        guard.append(earlier)
                    if lag:
                        guard.append(Since(self.stopwatches.of[condition], lag))
                case NotBefore(time):
                    guard.append(Clock(time))
                case Lasts(_, nominal, None):
                    guard.append(Since(self.stopwatches.own[event.variable.index][event.value - 1], nominal))
                case During(times):
                    guard.append(Open(times))
                case Enough(_, _, least):
                    guard += [condition] if least > 0 else []
                case Either(first, second):
                    guard.append(Or((And(self._guard(event, first)), And(self._guard(event, second)))))
                case Slot(stay):
                    guard += Not(self.is_full(stay.store)), *self._rivals.get(stay, ())
                case _:
                    refuse("the transition system", condition)
        return tuple(guard)

    def _command(
        self,
        kind: EventKind | Literal["store"],
        event: Event,
        guard: Expression,
        along: tuple[Event, ...],
        count: tuple[Variable, int] | None = None,
    ) -> Command:
        watches = self.stopwatches
        lane, value = event.variable, event.value
        advances = [Advance(lane, value - 1, value, watches.own[lane.index].get(value))]
        starts, stops = watches.started_by.get(event, ()), watches.stopped_by.get(event, ())
        for other in sorted(along, key=lambda other: -other.value):
            # Where a unit is taken over, its lane takes two steps at once.
            own = (each for each in advances if each.variable is other.variable and each.old == other.value)
            if advance := next(own, None):
                advance.old -= 1
            else:
                timing = watches.own[other.variable.index].get(other.value)
                advances.append(Advance(other.variable, other.value - 1, other.value, timing))
            starts += watches.started_by.get(other, ())
            stops += watches.stopped_by.get(other, ())
        return Command(kind, event, guard, tuple(advances), along, count, starts, stops)


def _patience_of(network: Network) -> dict[Stay, int]:
    """If a better claim to a tank can come up within an instant, the stores go last, best claim first."""
    stays = [stay for store in network.stores.values() for stay in store.stays]
    if not any(stay.store.is_shared and stay.visit.has_room is not stay.visit.finished for stay in stays):
        return {}
    return {stay: turn for turn, stay in enumerate(sorted(stays, key=lambda stay: stay.claim), 1)}


def _rank_rivals(store: Store) -> Iterator[tuple[Stay, list[Expression]]]:
    """For each stay, that no other unit holds a batch with a better claim to the tank.

    A better claim is one needed no later, so its time has come whenever this one's has.
    """
    weakest_first = store.stays[::-1] if store.is_shared else []
    tables: dict[Lane, dict[int, int]] = defaultdict(dict)
    for claim, stay in enumerate(weakest_first, 1):
        tables[stay.visit.left.variable][stay.visit.left.value - 1] = claim
    claims = [Lookup("claim", lane, table) for lane, table in tables.items()]
    for claim, stay in enumerate(weakest_first, 1):
        own = stay.visit.left.variable
        yield stay, [Not(Total((other,), claim)) for other in claims if other.variable is not own]
