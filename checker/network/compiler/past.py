"""Makes the network of a plan into that of the runs which go on from its actuals.

The runs still begin at time 0, but until now there is only one. So every reader takes the network as it is.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from batchproof.checker.logic.times import NEVER, Times, after, between
from batchproof.checker.network.compiler.contradictions import (
    refuse_impossible_rows,
    refuse_impossible_starts,
    refuse_overdrawn_stocks,
)
from batchproof.checker.network.compiler.crews import add_crews
from batchproof.checker.network.compiler.materials import Ledger
from batchproof.checker.network.compiler.reconstruction import Reconstruction, cleaned_visits
from batchproof.checker.network.demands import Demand, OnlyDuring, Shape, Under, Within
from batchproof.checker.network.events import (
    ACTUAL,
    COURSE,
    After,
    Event,
    Lasts,
    NotBefore,
    Reason,
    refuse,
)
from batchproof.checker.network.network import Network, Past
from batchproof.checker.network.schedule import Schedule, Task, Visit
from batchproof.grammar.plant import Actual

_STILL_BINDING = ("course", "unit", "handover")
"""A step that has begun has had its batch and its units. It may have waited for nothing else."""


def go_on_from_now(network: Network, ledger: Ledger, turns: Sequence[Event], *, at_best: bool) -> None:
    """The ranks and the `turns` stay the plan's, but what has begun is ahead of what has not."""
    schedule = network.schedule
    assert schedule.plant.actuals
    refuse_impossible_rows(schedule)
    network.past = past = Past(_every_demand(network))
    for task in schedule.tasks.values():
        if task.began is not None:
            _set_durations(schedule, task, schedule.plant.actuals.steps[task.name])
            kept = (each for each in task.opening.waits if each.reason.kind in _STILL_BINDING)
            past.waived[task.opening] = task.opening.waits
            task.opening.waits = (NotBefore(task.began, ACTUAL), *kept)
        elif task.planned is None or task.planned < schedule.now:
            task.opening.also_waits(NotBefore(schedule.now, Reason("now")))
    schedule.sum_up_ranges()

    times = Reconstruction(network).times
    refuse_impossible_starts(schedule, times)
    if not at_best:  # There a shipment may take what it could not have had.
        refuse_overdrawn_stocks(network, times)
    come = {event: int(time) for event, time in times.items() if time < schedule.now or _is_known(event)}
    for visit in cleaned_visits(schedule):
        if visit.cleaning_begins in come or visit.next_began is not None:
            _pin_cleaning(past, visit, times)
            come[visit.cleaning_begins] = int(times[visit.cleaning_begins])
    for event in network.events():
        if event.kind == "ship" and come.get(event, 0) > event.due:
            event.waits = NotBefore(come[event], ACTUAL), *event.waits
        if event not in come and isinstance(event.owner, Task):
            event.due = max(event.due, schedule.now)  # A deadlock is never a thing of the past.
            event.waits = tuple(each for each in event.waits if each.reason.kind != "crew")
    if turns:
        add_crews(network, sorted(turns, key=lambda event: event not in come), begun=come)
        ledger.put_first(come)
    network.demands = list(_still_open(network, come, at_best=at_best))


def _every_demand(network: Network) -> list[Demand]:
    """In reality even a crew can be asked for too much."""
    others = (each for each in network.demands if each.name != "resource")
    return [*others, *(Demand("resource", name, (each,)) for name, each in network.resources.items())]


def _set_durations(schedule: Schedule, task: Task, actual: Actual) -> None:
    start = schedule.ticks(actual.start)
    if task.ended is not None:
        if after(start, between(start, task.ended, task.pace), task.pace) != task.ended:
            task.pace = None  # It worked while its calendar was closed.
        task.shortest = task.nominal = task.longest = task.uncounted = between(start, task.ended, task.pace)
    else:
        task.so_far = between(start, schedule.now, task.pace)
        least = task.so_far + 1
        if least > task.nominal:
            task.longest = task.uncounted = schedule.ticks(task.step.recipe.longest)
        task.is_open_ended = least > task.longest and actual.end is None
        expected = max(least, between(start, schedule.ticks(actual.end or actual.start), task.pace))
        if expected > task.longest:
            task.nominal = task.longest = task.uncounted = expected
        task.shortest, task.nominal = max(task.shortest, least), max(task.nominal, least)
    task.finish.waits = (Lasts(task.start, task.nominal, task, task.pace),)


def _is_known(event: Event) -> bool:
    """Whether the actuals give its time."""
    if event.kind in ("open", "start"):
        return event.task.began is not None
    return event.kind == "finish" and event.task.ended is not None


def _pin_cleaning(past: Past, visit: Visit, times: Mapping[Event, float]) -> None:
    begins, ends, lasts = visit.cleaning_begins, visit.cleaned, visit.cleaned.lasts
    assert lasts
    if begins is not visit.left:
        begins.waits = NotBefore(int(times[begins]), ACTUAL), After(visit.left, 0, COURSE)
    if times[ends] < after(times[begins], lasts.nominal, lasts.pace):
        past.waived[ends], ticks = ends.waits, int(times[ends] - times[begins])
        ends.waits = (Lasts(begins, ticks) if ticks else After(begins, 0, COURSE),)


def _still_open(network: Network, come: Mapping[Event, int], *, at_best: bool) -> Iterator[Demand]:
    """`at_best` is for a new plan, in which a start that was missed has a new time to keep."""
    for demand in network.demands:
        if at_best and demand.name == "start" and demand.task and demand.task.began is None:
            yield demand
        elif shapes := [
            rest for each in demand.shapes if (rest := _from_now(each, come, network.schedule.now))
        ]:
            yield replace(demand, shapes=tuple(shapes))


def _from_now(shape: Shape, come: Mapping[Event, int], now: int) -> Shape | None:
    """What can still go wrong. A limit that has run out, or a closed time that has begun, is past."""
    match shape:
        case Within(since, ticks, awaited):
            deadline = (come.get(since, NEVER) if since else 0) + ticks
            return None if awaited in come or deadline < now else shape
        case OnlyDuring(begins, ends, times) if come.get(begins, now) < now:
            closes = times.next_closed(times.next_open(now - 1))
            if ends in come or closes == NEVER:
                return None
            return replace(shape, times=Times([(int(closes), times.next_open(closes))]))
        case OnlyDuring():
            return shape
        case Under():
            return replace(shape, since=now)
        case _:
            return refuse("the actuals", shape)
