"""The network as constraints on one whole number for each event. Every allowed run meets them.

An event is written only when a question mentions it, or something that waits for it. Its window boxes it in,
and drops the conditions that can never hold it up. The past is defined only as far back as is asked: beyond
that, events are free within their windows.
"""

from __future__ import annotations

import heapq
import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from batchproof.checker.engines.solver.calendars import last_open_before, opens, work_until
from batchproof.checker.engines.solver.session import Session
from batchproof.checker.engines.solver.tanks import SharedTanks
from batchproof.checker.engines.solver.terms import (
    NO_TIME,
    Formula,
    Text,
    Time,
    all_of,
    any_of,
    before,
    fixed,
    implies,
    negated,
    no_later,
    same,
    sooner,
    weigh,
)
from batchproof.checker.logic.expressions import Weight
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.events import (
    After,
    Condition,
    During,
    Either,
    Enough,
    Event,
    Lasts,
    NotBefore,
    Slot,
    refuse,
)
from batchproof.checker.network.holdups import holds_from
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Durations
from batchproof.checker.runs.windows import Windows

_LONGEST_CHAIN = 40


class Encoding:
    def __init__(self, windows: Windows, session: Session, *, has_turns: bool) -> None:
        """Without turns, moves may justify one another in a ring, so it also admits runs that cannot be."""
        self.windows = windows
        self.session = session
        self.has_turns = has_turns
        self.rest = windows.system.network.time_of_rest
        self._times: dict[Event, Time] = {}
        self._undefined: list[tuple[float, int, Event]] = []
        """A heap, with the latest first."""
        self._work: dict[Task, tuple[Time, Time]] = {}
        """The clock of each step's duration, at its start and at its finish."""
        self._tanks = SharedTanks(windows, self.time_of)
        self._numbers = itertools.count()
        self._overruns: list[Text] = []

    @property
    def is_whole(self) -> bool:
        return not self._undefined

    def define_more(self, count: float) -> None:
        """So many events, going back in time."""
        known, limit = len(self._overruns), self.windows.system.schedule.overrun_limit
        while self._undefined and (count := count - 1) >= 0:
            self.session.limits.poll()
            *_, event = heapq.heappop(self._undefined)
            if event.lasts:
                self._define_end(self._times[event], event.lasts)
            else:
                self._define(event)
        if limit is not None and len(self._overruns) > max(known, limit):
            self.session.require(Text(f"((_ at-most {limit}) {' '.join(self._overruns)})"))

    def durations(self, values: Mapping[str, int]) -> Durations:
        def value(time: Time) -> int:
            return values.get(time.name, 0) + time.offset

        started = (task for task in self._work if value(self._times[task.start]) <= self.rest)
        lengths = {task: value(self._work[task][1]) - value(self._work[task][0]) for task in started}
        return {
            task: lengths[task]
            for task in sorted(lengths, key=lambda task: task.index)
            if lengths[task] != task.nominal
        }

    def takes(self, durations: Durations) -> Formula:
        """That each step that is written so far, and starts at all, takes just so long."""
        return all_of(
            implies(
                self.has_come(task.start, fixed(self.rest)),
                same(start.plus(durations.get(task, task.nominal)), end),
            )
            for task, (start, end) in self._work.items()
        )

    def time_of(self, event: Event, depth: int = 0) -> Time:
        if event not in self._times:
            self._times[event] = self._name(event, depth)
        return self._times[event]

    def has_come(self, event: Event, time: Time, lag: int = 0) -> Formula:
        """In the state that is settled then, or in the moment before it if the time has a turn."""
        earliest, latest = self.windows.of(event)
        if latest + lag < time.low or earliest + lag > time.high:
            return latest + lag < time.low
        return before(self.time_of(event).plus(lag), time)

    def weighs(self, weight: Weight, time: Time) -> Formula:
        def earliest(event: Event) -> float:
            return self.windows.of(event)[0]

        parts: list[tuple[Formula, int]] = []
        low, high = float(time.low), float(time.high)
        for strand, size in weight.tally.first(weight.count):
            sure = bisect_left(strand.events, low, hi=size, key=self.windows.latest_of)
            parts.append((True, strand.sums[sure]))
            for place in range(sure, bisect_right(strand.events, high, hi=size, key=earliest)):
                amount = strand.sums[place + 1] - strand.sums[place]
                parts.append((self.has_come(strand.events[place], time), amount))
        return weigh(parts, weight.least)

    def _name(self, event: Event, depth: int) -> Time:
        """Where one event always comes a fixed time after another, they share a variable."""
        earliest, latest = self.windows.of(event)
        if earliest == latest:
            return fixed(earliest)
        low, high = int(earliest), int(min(latest, NO_TIME))
        if depth < _LONGEST_CHAIN and (cause := self._sole_cause(event)):
            time = self.time_of(cause[0], depth + 1).plus(cause[1])
            return time._replace(
                low=max(low, time.low), high=time.high if latest == NEVER else min(high, time.high)
            )
        heapq.heappush(self._undefined, (-earliest, next(self._numbers), event))
        turn = self.session.declare("Int") if self.has_turns and not event.lasts else ""
        return self.session.new_time(low, high, turn)

    def _sole_cause(self, event: Event) -> tuple[Event, int] | None:
        if lasts := event.lasts:
            is_fixed = not lasts.pace and not (lasts.task and lasts.task.shortest < lasts.task.longest)
            return (lasts.since, lasts.nominal) if is_fixed else None
        live = self._live(event)
        if len(live) == 1 and isinstance(cause := live[0], After):
            soonest = self.windows.of(cause.event)[0] + cause.lag
            return (cause.event, cause.lag) if soonest >= self.windows.of(event)[0] else None
        return None

    def _live(self, event: Event) -> list[Condition]:
        """The conditions that may be unmet at its earliest."""
        earliest, latest = self.windows.of(event)
        return [
            condition
            for condition in event.waits
            if (
                condition.times.next_closed(earliest) <= latest
                if isinstance(condition, During)
                else holds_from(condition, self.windows.latest_of) > earliest
            )
        ]

    def _define(self, event: Event) -> None:
        """It comes when its conditions hold, and they did not at its last chance before."""
        live, time = self._live(event), self._times[event]
        gates = [each.times for each in live if isinstance(each, During)]
        waits = tuple(each for each in live if not isinstance(each, During))
        if_it_comes = time._replace(high=min(time.high, self.rest))
        last_chance = last_open_before(self.session, if_it_comes, gates)
        comes = all_of(
            (
                *(opens(gate, if_it_comes, self.rest) for gate in gates),
                self._all_hold(waits, if_it_comes, counts_on_slots=True),
                any_of((sooner(last_chance, fixed(time.low)), negated(self._all_hold(waits, last_chance)))),
            )
        )
        if time.high > self.rest:
            never = all_of((same(time, fixed(NO_TIME)), negated(self._all_hold(waits, fixed(self.rest)))))
            comes = any_of((all_of((no_later(time, fixed(self.rest)), comes)), never))
        self.session.require(comes)
        if event.kind == "leave" and (stay := event.task.stay) and stay.store.is_shared:
            self.session.require(self._tanks.is_not_kept_out(stay))

    def _all_hold(
        self, waits: tuple[Condition, ...], time: Time, *, counts_on_slots: bool = False
    ) -> Formula:
        return all_of(self._holds(condition, time, counts_on_slots) for condition in waits)

    def _holds(self, condition: Condition, time: Time, counts_on_slots: bool) -> Formula:
        match condition:
            case NotBefore():
                return no_later(fixed(condition.time), time)
            case After(event, lag):
                return self.has_come(event, time, lag)
            case Enough():
                return self.weighs(condition, time)
            case Either(first, second):
                ways = (self._all_hold(way, time, counts_on_slots=counts_on_slots) for way in (first, second))
                return any_of(ways)
            case Slot(stay) if stay.turn:
                return self.weighs(stay.turn, time)
            case Slot(stay):
                return counts_on_slots and self._tanks.takes_in(stay)
            case _:
                return refuse("the solver", condition)

    def _define_end(self, end: Time, lasts: Lasts) -> None:
        session, task, start = self.session, lasts.task, self.time_of(lasts.since)
        has_started = no_later(start, fixed(self.rest))
        session.require(any_of((has_started, same(end, fixed(NO_TIME)))))
        if lasts.pace:
            session.require(
                implies(
                    has_started,
                    all_of((no_later(end, fixed(self.rest)), opens(lasts.pace, end.plus(-1), self.rest))),
                )
            )
            start, end = (work_until(session, lasts.pace, each, self.rest) for each in (start, end))
        shortest, longest = (task.shortest, task.longest) if task else (lasts.nominal, lasts.nominal)
        limits = [no_later(start.plus(shortest), end), no_later(end, start.plus(longest))]
        if task:
            self._work[task] = start, end
            if task.longest > task.uncounted and self.windows.system.schedule.overrun_limit is not None:
                self._overruns.append(overruns := Text(session.declare("Bool")))
                limits.append(any_of((overruns, no_later(end, start.plus(task.nominal)))))
        session.require(implies(has_started, all_of(limits)))
