"""The rows of the chart: lanes, which have bars, and below them gauges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from batchproof.checker.network.demands import Under
from batchproof.checker.network.schedule import Task
from batchproof.checker.results import Finding, Mishap
from batchproof.grammar.formula import Atom, Formula, parts
from batchproof.report.run.gauges import resource_gauge, stock_gauge
from batchproof.report.run.roster import Roster
from batchproof.report.run.timetable import Timetable

LaneKind = Literal["unit", "tank", "step", "calendar", "crew"]
"""A `step` lane is for the steps of one name that take no unit."""
RowName = tuple[str, str]
"""The kind of a lane or a gauge, and its name."""

# A tank with more slots than this gets lanes only for those that a run fills.
_MOST_EMPTY_SLOTS = 8


@dataclass(frozen=True, slots=True)
class Lane:
    kind: LaneKind
    name: str
    slot: str = ""
    """Such as `2/3`, where a tank has several slots."""
    calendar: str = ""
    """The one to which all its steps keep."""

    @property
    def note(self) -> str:
        return {"step": "no unit", "calendar": "hours", "crew": "crew"}.get(self.kind, self.slot)


class Rows:
    def __init__(self, roster: Roster, tables: Sequence[Timetable]) -> None:
        self.roster, self._tables = roster, tables
        network, plant = roster.network, roster.schedule.plant
        self.lanes: list[Lane] = []
        self.first: dict[RowName, int] = {}
        """Its row, or the first of them."""
        self._add_vessels()
        self._add_steps_without_units()
        for name in plant.calendars:
            self._add([Lane("calendar", name, calendar=name)])
        for name in roster.turns:
            seats = max(1, *(seat for table in tables for seat in table.seats[name]))
            self._add([Lane("crew", name)] * seats)
        resources = [each for each in network.resources.values() if not _serves_one_at_a_time(each)]
        self.gauges = [stock_gauge(roster, stock) for stock in network.stocks.values()]
        self.gauges += (resource_gauge(roster, resource) for resource in resources)
        self.first |= {("resource", name): self.first["crew", name] for name in roster.turns}
        self.first |= {
            (gauge.kind, gauge.name): row for row, gauge in enumerate(self.gauges, len(self.lanes))
        }

    def __len__(self) -> int:
        return len(self.lanes) + len(self.gauges)

    def of_stint(self, stint: int, table: Timetable) -> int:
        task, visit = self.roster.stints[stint]
        return self.first["unit", visit.unit] if visit else self.of_slot(task, table.stints[stint].slot)

    def of_slot(self, task: Task, slot: int) -> int:
        return (
            self.first[("tank", task.stay.store.name) if task.stay else ("step", task.step.recipe.name)]
            + slot
            - 1
        )

    def _add(self, lanes: Sequence[Lane]) -> None:
        self.first[lanes[0].kind, lanes[0].name] = len(self.lanes)
        self.lanes += lanes

    def _add_vessels(self) -> None:
        schedule = self.roster.schedule
        units = schedule.plant.units
        last_feeders = {unit.tank: name for name, unit in units.items()}
        for name, unit in units.items():
            self._add(
                [Lane("unit", name, calendar=_calendar([visit.task for visit in schedule.queues[name]]))]
            )
            if unit.tank and last_feeders[unit.tank] == name:
                store = self.roster.network.stores[unit.tank]
                slots = shown = store.slots
                if slots > _MOST_EMPTY_SLOTS:
                    shown = self._slots_filled([stay.visit.task for stay in store.stays])
                places = [f"{slot}/{slots}" if slots > 1 else "" for slot in range(1, shown + 1)]
                self._add([Lane("tank", unit.tank, place) for place in places])

    def _add_steps_without_units(self) -> None:
        namesakes: dict[str, list[Task]] = {}
        for task, visit in self.roster.stints:
            if not visit:
                namesakes.setdefault(task.step.recipe.name, []).append(task)
        for name, tasks in namesakes.items():
            self._add([Lane("step", name, calendar=_calendar(tasks))] * self._slots_filled(tasks))

    def _slots_filled(self, tasks: Sequence[Task]) -> int:
        return max([1, *(table[task].slot for table in self._tables for task in tasks)])


def named_in(formula: Formula) -> list[RowName]:
    """What its atoms are about. Not all of that has a row."""
    return [(part.kind.partition(".")[0], part.subject) for part in parts(formula) if isinstance(part, Atom)]


def at_fault(finding: Finding | Mishap) -> RowName | None:
    """For the rules that are about no step."""
    kind = {"resource": "resource", "shortage": "material", "overflow": "material"}.get(finding.rule)
    return (kind, finding.subject) if kind and finding.subject else None


def _calendar(tasks: Sequence[Task]) -> str:
    names = {task.may_begin.calendar.name if task.may_begin else "" for task in tasks}
    return names.pop() if len(names) == 1 else ""


def _serves_one_at_a_time(resource: Under) -> bool:
    """Its gauge would say no more than its lane does."""
    return bool(resource.uses) and all(use.is_crew and use.amount == resource.limit for use in resource.uses)
