"""Works out what the actuals do not say: when batches moved, units were cleaned and shipments left."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from batchproof.checker.logic.times import NEVER, Times, after
from batchproof.checker.network.compiler.dry_run import NominalRun
from batchproof.checker.network.demands import Under, Use
from batchproof.checker.network.events import (
    ACTUAL,
    COURSE,
    After,
    During,
    Either,
    Enough,
    Event,
    Lasts,
    NotBefore,
    Reason,
)
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Schedule, Visit
from batchproof.checker.network.unfolding import Move


def cleaned_visits(schedule: Schedule) -> Iterator[Visit]:
    return (visit for queue in schedule.queues.values() for visit in queue if visit.cleaning)


class _Job(NamedTuple):
    start: float
    end: float
    amount: int


class Reconstruction(NominalRun):
    """A cleaning had to fit in with what its crew really did, and was over when the unit's next step began.

    It leaves the cleanings with conditions that are good for this run alone.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._bookings: dict[Event, list[tuple[list[_Job], Use]]] = {}
        for resource in network.resources.values():
            self._keep_within(resource)
        self._over_by: dict[Event, int] = {}
        for visit in cleaned_visits(network.schedule):
            if (entered := visit.next_began) is not None:
                self._over_by[visit.cleaned], begins = entered, visit.cleaning_begins
                if begins is not visit.left:
                    at_last = After(visit.left, 0, COURSE), NotBefore(entered, ACTUAL)
                    begins.waits = (Either(begins.waits, at_last, ACTUAL),)
        self.unfold()

    def end_of(self, event: Event, lasts: Lasts) -> float:
        soonest = self.times[lasts.since]
        return min(super().end_of(event, lasts), max(soonest, self._over_by.get(event, NEVER)))

    def is_enough(self, condition: Enough, event: Event) -> bool:
        """A shipment cannot have taken what a step had drawn out of turn."""
        if event.kind == "ship" and event.due < self.network.schedule.now:
            stock = self.network.stocks[condition.reason.subject]
            changes = (
                change for each, change in stock.changes.entries if each in self.times or each is event
            )
            if stock.opening + sum(changes) < 0:
                return False
        return super().is_enough(condition, event)

    def came(self, move: Move) -> None:
        super().came(move)
        for jobs, use in self._bookings.get(move.event, ()):
            assert use.ends.lasts
            jobs.append(_Job(self.times[move.event], self.end_of(use.ends, use.ends.lasts), use.amount))

    def _keep_within(self, crew: Under) -> None:
        jobs: list[_Job] = []
        for use in (each for each in crew.uses if each.is_crew):
            task, lasts = use.ends.task, use.ends.lasts
            assert lasts
            if use.ends is not task.finish:
                room = _RoomFor(lasts, crew.limit - use.amount, jobs, self.network.schedule.now)
                use.begins.also_waits(During(room, Reason("crew", crew.name)))
                self._bookings.setdefault(use.begins, []).append((jobs, use))
            elif task.began is not None:
                jobs.append(_Job(task.began, after(task.began, task.nominal, task.pace), use.amount))


class _RoomFor(Times):
    """The times from which, all through a cleaning, the other jobs take no more than is to spare."""

    def __init__(self, cleaning: Lasts, spare: int, jobs: list[_Job], now: int) -> None:
        self._cleaning, self._spare, self._jobs, self._now = cleaning, max(0, spare), jobs, now

    def next_open(self, time: float) -> float:
        while time < self._now:
            end = after(time, self._cleaning.nominal, self._cleaning.pace)
            rivals = [job for job in self._jobs if job.start < end and job.end > time]
            together = ([job for job in rivals if job.start <= other.start < job.end] for other in rivals)
            clash = next((jobs for jobs in together if sum(job.amount for job in jobs) > self._spare), None)
            if clash is None:
                break
            time = min(job.end for job in clash)
        return time
