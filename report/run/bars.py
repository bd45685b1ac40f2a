"""The kinds of bar, and the bars of a run. gantt/script/runs.js makes the same ones for the page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from batchproof.checker.network.compiler.leaving import taken_by
from batchproof.checker.network.schedule import Task
from batchproof.report.run.closures import Closures
from batchproof.report.run.roster import Work
from batchproof.report.run.rows import Rows
from batchproof.report.run.timetable import Timetable


class Kind(NamedTuple):
    height: float
    """As a share of the lane's."""
    is_coloured: bool = False
    is_hatched: bool = False
    """With the pattern of its own name in gantt/symbols.svg.j2."""


# From back to front.
KINDS: Mapping[str, Kind] = {
    "closed": Kind(1.0),
    "down": Kind(1.0, is_hatched=True),
    "plan": Kind(0.72),
    "paused": Kind(0.12),
    "dirty": Kind(0.3),
    "cleaning": Kind(0.3, is_hatched=True),
    "crewed": Kind(0.52),
    "blocked": Kind(0.3, is_coloured=True, is_hatched=True),
    "holding": Kind(0.3, is_coloured=True, is_hatched=True),
    "transfer": Kind(0.52, is_coloured=True, is_hatched=True),
    "stored": Kind(0.52, is_coloured=True),
    "running": Kind(0.52, is_coloured=True),
    "overrun": Kind(0.52, is_coloured=True, is_hatched=True),
}

LEGEND: Mapping[str, str] = {
    "running": "running",
    "overrun": "overrun",
    "paused": "paused",
    "transfer": "emptied by a transfer",
    "holding": "holding",
    "blocked": "waiting for room",
    "stored": "stored",
    "dirty": "dirty",
    "cleaning": "cleaning",
    "crewed": "crew at a cleaning",
    "closed": "closed",
    "down": "downtime",
    "plan": "as planned",
    "actual": "has happened",
    "mishap": "past mishap",
    "fork": "split, merge or transfer",
    "delivery": "delivery",
    "shipment": "shipment",
    "surplus": "no room for it yet",
    "missed": "missed start",
    "flag": "finding",
    "band": "earliest start to latest finish",
    "spread": "least to most stock",
    "truth": "true",
}


class Span(NamedTuple):
    """A stretch of time on a row."""

    row: int
    start: float
    end: float


class LaneBar(NamedTuple):
    kind: str
    span: Span
    task: Task | None = None
    """On the lane that a transfer empties, the transfer."""
    unit: str = ""
    """For a cleaning."""
    turn: int = 0
    """On a crew's lane, its place in the order of service, from 1."""


def is_transfer(task: Task) -> bool:
    return taken_by(task) is task.finish


def standstills(rows: Rows, closures: Closures) -> Iterator[LaneBar]:
    """What is the same in every run."""
    for row, lane in enumerate(rows.lanes):
        yield from (LaneBar("closed", Span(row, *span)) for span in closures.spans.get(lane.calendar, ()))
        if lane.kind == "unit":
            yield from (
                LaneBar("down", Span(row, *span)) for span in rows.roster.schedule.downtimes[lane.name]
            )


class Bars:
    """Those of one run. No two of them overlap."""

    def __init__(self, rows: Rows, table: Timetable, closures: Closures) -> None:
        self.rows, self.table, self._closures = rows, table, closures
        self._roster = rows.roster

    def __iter__(self) -> Iterator[LaneBar]:
        for stint in range(len(self._roster.stints)):
            yield from self.of_stint(stint)
        for name, turns in self._roster.turns.items():
            for turn, (work, seat) in enumerate(zip(turns, self.table.seats[name], strict=True), 1):
                for bar in self._of_work(work, self.rows.first["crew", name] + seat - 1):
                    yield bar._replace(kind="crewed" if bar.kind == "cleaning" else bar.kind, turn=turn)

    def of_stint(self, stint: int) -> Iterator[LaneBar]:
        """In order of time, with the stay in a tank before the cleaning that goes on meanwhile."""
        task, times = self._roster.stints[stint].task, self.table.stints[stint]
        row = self.rows.of_stint(stint, self.table)
        yield from self._of_work(Work(stint, is_cleaning=False), row)
        if times.finish < times.leave:
            yield from self._while_held(stint, row)
        if times.exit:
            yield LaneBar("stored", Span(self.rows.of_slot(task, times.slot), times.leave, times.exit), task)
        if times.leave < times.cleaning:
            yield LaneBar("dirty", Span(row, times.leave, times.cleaning), task)
        if times.cleaning < times.cleaned:
            yield from self._of_work(Work(stint, is_cleaning=True), row)

    def _of_work(self, work: Work, row: int) -> Iterator[LaneBar]:
        (task, visit), times = self._roster.stints[work.stint], self.table.stints[work.stint]
        unit = visit.unit if visit and work.is_cleaning else ""
        parts = (
            [("cleaning", times.cleaning, times.cleaned)]
            if work.is_cleaning
            else [("running", times.start, times.due), ("overrun", times.due, times.finish)]
        )
        for kind, start, end in parts:
            for since, until, is_pause in self._closures.pieces(start, end, self._roster.pace_of(work)):
                yield LaneBar("paused" if is_pause else kind, Span(row, since, until), task, unit)

    def _while_held(self, stint: int, row: int) -> Iterator[LaneBar]:
        """Transfers that overlap share the lane: each has it from when the one before ends."""
        task, times = self._roster.stints[stint].task, self.table.stints[stint]

        def waits(start: float, end: float) -> Iterator[LaneBar]:
            spans = ("blocked", start, min(end, times.room)), ("holding", max(start, times.room), end)
            return (
                LaneBar(kind, Span(row, since, until), task) for kind, since, until in spans if since < until
            )

        time = times.finish
        for taker in sorted(filter(is_transfer, task.takers), key=lambda taker: self.table[taker].start):
            start, end = max(time, self.table[taker].start), min(times.leave, self.table[taker].finish)
            if start < end:
                yield from waits(time, start)
                for since, until, is_pause in self._closures.pieces(start, end, taker.pace):
                    yield LaneBar("paused" if is_pause else "transfer", Span(row, since, until), taker)
                time = end
        yield from waits(time, times.leave)
