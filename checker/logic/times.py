"""Times that are open, and times that are closed."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator

from batchproof.grammar.calendars import Calendar

NEVER = math.inf


class Times:
    """Open but for some spans, each from its first time until its second."""

    period = 0
    """With which it repeats itself after `last_change`, or 0 if it stays as it is."""

    def __init__(self, closed: Iterable[tuple[int, float]]) -> None:
        self._changes: list[float] = []
        for closes, opens in sorted(closed):
            if self._changes and closes <= self._changes[-1]:
                self._changes[-1] = max(self._changes[-1], opens)
            else:
                self._changes += closes, opens
        self.last_change = int(max((time for time in self._changes if time != NEVER), default=0))

    def next_open(self, time: float) -> float:
        passed = bisect_right(self._changes, time)
        return self._changes[passed] if passed % 2 and time != NEVER else time

    def next_closed(self, time: float) -> float:
        passed = bisect_right(self._changes, time)
        if passed % 2:
            return time
        return self._changes[passed] if passed < len(self._changes) else NEVER

    def longest_for(self, ticks: int) -> int:
        """After `last_change`, how long it can take for so many open ticks to pass."""
        return ticks

    def at(self, time: int) -> tuple[bool, float]:
        """Whether it is open, and until when that is so."""
        opens = self.next_open(time)
        return (True, self.next_closed(time)) if opens == time else (False, opens)

    def closed_spans(self, until: float, since: float = 0) -> Iterator[tuple[int, float]]:
        """Those that reach into these times, both included. The first is cut off at `since`."""
        while since != NEVER and (closes := self.next_closed(since)) <= until and closes != NEVER:
            since = self.next_open(closes)
            yield int(closes), since

    def changes(self, until: int) -> Iterator[int]:
        """All of them, but those that only repeat after a time."""
        spans = self.closed_spans(until if self.period else NEVER)
        return (int(time) for span in spans for time in span if time != NEVER)


class Shifts(Times):
    """The times at which a calendar has `length` open ticks ahead, counted from `behind` ticks ago."""

    def __init__(self, calendar: Calendar[int], length: int = 1, behind: int = 0) -> None:
        self.calendar = calendar
        self.length = length
        self.behind = behind
        self.period = calendar.period
        self._longest: dict[int, int] = {}
        self.last_change = max((end + behind for _, end in calendar.exceptions), default=0)

    def next_open(self, time: float) -> float:
        if time == NEVER:
            return time
        calendar, since = self.calendar, int(time) - self.behind
        return self.behind + (
            calendar.next_fit(since, self.length) if self.length > 1 else calendar.next_open(since)
        )

    def next_closed(self, time: float) -> float:
        closes = None if time == NEVER else self.calendar.next_closed(int(time) - self.behind)
        return NEVER if closes is None else max(time, closes + self.behind - self.length + 1)

    def longest_for(self, ticks: int) -> int:
        if ticks not in self._longest:
            self._longest[ticks] = self._longest_for(ticks)
        return self._longest[ticks]

    def _longest_for(self, ticks: int) -> int:
        first = self.last_change + self.period
        # The worst time to begin is as it closes.
        closings = [closes for closes, _ in self.closed_spans(first + 2 * self.period, first)]
        ends = (self.calendar.after_open(int(self.next_open(closes)), ticks) for closes in closings)
        return max((end - closes for end, closes in zip(ends, closings, strict=True)), default=ticks)


class Grid(Times):
    """Open only at every so many ticks."""

    def __init__(self, ticks: int) -> None:
        self.period, self.last_change = ticks, 0

    def next_open(self, time: float) -> float:
        return time + -time % self.period

    def next_closed(self, time: float) -> float:
        return time if time % self.period else time + 1


def after(start: float, ticks: int, pace: Shifts | None) -> float:
    """When so many ticks have passed. With a `pace`, only open ones count."""
    return pace.calendar.after_open(int(start), ticks) if pace and start != NEVER else start + ticks


def between(start: int, end: int, pace: Shifts | None) -> int:
    return pace.calendar.open_between(start, end) if pace else end - start


def last_before(outcome: Callable[[int], float], deadline: float, least: int = 0) -> int:
    """The last time, from `least` on, whose outcome is by the deadline. Outcomes must never fall."""
    times = range(least, int(deadline) + 1)
    return least + bisect_left(times, True, key=lambda time: outcome(time) > deadline) - 1


def first_reaching(outcome: Callable[[int], float], time: int) -> int:
    """The first time from 0 on whose outcome is no sooner than this. No outcome is before its own time."""
    return last_before(outcome, time - 1) + 1


AT_NO_TIME = Times([(0, NEVER)])
