"""Places one batch behind those on the chart: its first step as early as can be, then its second, and so on.

Without a shared tank or a return to a unit, the least starts that its units and recipe allow are the
answer. Otherwise they may overfill or jam a tank. Each way out of such a clash puts one step back, and
trying the earliest of them first finds the earliest timetable.
"""

from __future__ import annotations

import heapq
import operator
from collections.abc import Iterator, Sequence

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.sequence.bars import Bar, Route
from batchproof.grammar.sequence.chart import Chart
from batchproof.grammar.sequence.route import Starts, least_starts, longest_away
from batchproof.grammar.sequence.tanks import Stay

_WayOut = tuple[Bar, int]
"""A step, and the start that it would be put back to."""


def place(chart: Chart, route: Route, releases: Sequence[int]) -> None:
    """`releases` are the times before which its steps may not start."""
    floors = [
        max(release, chart.first_time_out(bar.ahead) + bar.cleaning)
        if bar.ahead and bar.ahead.row != bar.row
        else release
        for bar, release in zip(route, releases, strict=True)
    ]
    candidates = [least_starts(route, floors)]
    seen = set(candidates)
    while len(seen) <= limits.SEQUENCE_TRIALS:
        starts = heapq.heappop(candidates)
        ways_out = _ways_out_of_a_clash(chart, chart.add(route, starts))
        if not ways_out:
            return
        chart.take_back(route)
        for later in _put_back(route, starts, ways_out) - seen:
            seen.add(later)
            heapq.heappush(candidates, later)
    step = route[0].step
    message = f"fitting {step.batch} around the tanks takes more than {limits.SEQUENCE_TRIALS:,} trials"
    raise InputError(Problem(message, step.place, "give the times in batch lines"))


def _put_back(route: Route, starts: Starts, ways_out: Sequence[_WayOut]) -> set[Starts]:
    """One that is nowhere earlier than another is left out: the search reaches it from that other."""
    found = {
        least_starts(route, (*starts[: bar.position], start, *starts[bar.position + 1 :]))
        for bar, start in ways_out
    }
    return {one for one in found if not any(all(map(operator.ge, one, other)) for other in found - {one})}


def _ways_out_of_a_clash(chart: Chart, stays: Sequence[Stay]) -> list[_WayOut]:
    """Every timetable from this one on takes at least one of them. There are none if nothing clashes."""
    crowded = [(stay, time) for stay in stays for time in chart.tanks[stay.tank.name].crowded_instants(stay)]
    for stay, time in crowded:
        if time < stay.leaves and chart.tanks[stay.tank.name].free_after(time) < 0:
            return list(_out_of_overfilling(chart, [each for each in stays if each.tank is stay.tank], time))
    # With no shared tank a batch waits only for earlier ones, so no ring of moves can form.
    for time in dict.fromkeys(time for stay, time in crowded if len(stay.tank.units) > 1):
        if chart.jams(time):
            return list(_out_of_a_jam(stays, time))
    return []


def _out_of_overfilling(chart: Chart, stays: Sequence[Stay], time: int) -> Iterator[_WayOut]:
    """One of the batches in the tank must not enter until one has left."""
    for stay in stays:
        if stay.enters <= time < stay.leaves:
            own_exit = stay.leaves if _cannot_be_avoided(stay) else None
            room = chart.tanks[stay.tank.name].next_exit(time, but=own_exit)
            yield stay.displaced_by, room + stay.displaced_by.cleaning


def _cannot_be_avoided(stay: Stay) -> bool:
    """Whether the batch makes way for its own return, and could not be away for long enough otherwise."""
    back = stay.displaced_by
    away = longest_away(stay.stored, back) if stay.stored.row == back.row else None
    return away is not None and away < back.cleaning


def _out_of_a_jam(stays: Sequence[Stay], time: int) -> Iterator[_WayOut]:
    for stay in stays:
        bar = stay.displaced_by
        if stay.enters <= time <= stay.leaves:
            yield bar, max(time, stay.enters + 1) + bar.cleaning
        if stay.leaves == time and stay.stored.row == bar.row and stay.stored.next:
            yield stay.stored.next, time + 1
