"""Lays out the events of each unit in their order, and those of each step that has no unit."""

from __future__ import annotations

from collections.abc import Collection

from batchproof.checker.network.events import (
    COURSE,
    After,
    During,
    Event,
    EventKind,
    Lane,
    Lasts,
    Phase,
    Reason,
    Stay,
    Store,
)
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Schedule, Task, Visit, fits
from batchproof.grammar.plant import Cleaning


def lay_lanes(network: Network, scarce_room: Collection[str], *, at_best: bool) -> None:
    """`scarce_room` names the materials whose gifts may have to wait in their units."""
    schedule = network.schedule
    for name, tank in schedule.plant.tanks.items():
        if at_best:  # A shared tank can do no more for a unit than one of its own would.
            network.stores |= {unit: Store(name, tank.slots, is_shared=False) for unit in tank.units}
        else:
            network.stores[name] = Store(name, tank.slots, is_shared=len(tank.units) > 1)
    for name, queue in schedule.queues.items():
        lane = network.units[name] = network.add_lane("unit", name)
        store = network.stores.get(name if at_best else schedule.plant.units[name].tank or "")
        for visit in queue:
            stops = [start for start, _ in schedule.downtimes[name] if at_best or start > visit.task.rank]
            if visit.behind and visit.is_handed_over:
                visit.stays = not (stops and (at_best or stops[0] < visit.behind.task.rank))
            _lay_visit(schedule, lane, visit, any(each in scarce_room for each in visit.task.step.gives))
            if store and visit.task.step.policy == "FIS":
                _add_stay(schedule, visit, store, stops[:1])
    for task in schedule.tasks.values():
        _tie_together(network, task)


def _lay_visit(schedule: Schedule, lane: Lane, visit: Visit, needs_room: bool) -> None:
    """Each phase but the first two is left out where the unit would spend no time in it."""
    task, place, cleaning = visit.task, visit.position, _cleaning_after(schedule, visit)
    phases: list[tuple[Phase, EventKind]] = [("running", "finish")]
    waits_for_takers = task.takers and (task.step.policy != "UIS" or visit.stays) and not visit.left_too_soon
    if needs_room:
        phases.append(("blocked", "room" if waits_for_takers else "leave"))
    if waits_for_takers:
        phases.append(("holding", "leave"))
    if cleaning and (cleaning.crews or cleaning.hours):
        phases.append(("dirty", "clean"))
    if cleaning:
        phases.append(("cleaning", "cleaned"))

    ends: dict[Phase, Event] = {}
    visit.entered = lane.add("start", task, (place, "running"))
    for number, (phase, kind) in enumerate(phases, 1):
        before = lane.events[-1]
        then: tuple[int, Phase] = (place, phases[number][0]) if number < len(phases) else (place + 1, "ready")
        ends[phase] = lane.add(kind, task, then)
        ends[phase].waits = (After(before, 0, COURSE),)
    visit.finished = ends["running"]
    visit.has_room = ends.get("blocked", visit.finished)
    visit.left = ends.get("holding", visit.has_room)
    visit.cleaning_begins = ends.get("dirty", visit.left)
    visit.cleaned = ends.get("cleaning", visit.left)
    if cleaning:
        visit.cleaning, ticks = cleaning, schedule.ticks(cleaning.duration)
        may_begin, pace = schedule.shifts_of(cleaning.hours, ticks)
        visit.cleaned.waits = (Lasts(visit.cleaning_begins, ticks, pace=pace),)
        if may_begin:
            visit.cleaning_begins.waits += (During(may_begin, Reason("calendar", may_begin.calendar.name)),)


def _cleaning_after(schedule: Schedule, visit: Visit) -> Cleaning | None:
    unit = schedule.plant.units[visit.unit]
    if visit.behind is None or not unit.cleanings or visit.is_handed_over:
        return None
    cleaning = unit.cleaning_between(visit.task.batch.product, visit.behind.task.batch.product)
    return cleaning if cleaning and cleaning.duration else None


def _add_stay(schedule: Schedule, visit: Visit, store: Store, stops: list[int]) -> None:
    task = visit.task
    if not task.takers or visit.stays or not fits(task.size, schedule.plant.tanks[store.name].capacity):
        return
    needs = stops
    if behind := visit.behind and visit.behind.task:
        cleaning = schedule.ticks(visit.cleaning.duration) if visit.cleaning else 0
        needs = [*stops, 0 if behind.planned is None else behind.planned - cleaning]
        if behind.began is not None and behind.began < (behind.planned or 0):
            needs.append(behind.began - cleaning)
    if needs or not store.is_shared:
        task.stay = Stay(store, visit, needed=min(needs) if store.is_shared else 0)
        store.stays.append(task.stay)


def _tie_together(network: Network, task: Task) -> None:
    """A step is timed in its first unit, and the others follow along."""
    if task.visits:
        task.start, task.finish = task.visits[0].entered, task.visits[0].finished
    else:
        lane = network.add_lane("step", task.name)
        task.start, task.finish = (
            lane.add("start", task, (0, "running")),
            lane.add("finish", task, (1, "ready")),
        )
    task.opening = task.start
    task.finish.waits = (Lasts(task.start, task.nominal, task, task.pace),)
    for visit in task.visits[1:]:
        for own, echo in ((task.start, visit.entered), (task.finish, visit.finished)):
            echo.waits = (After(own, 0, COURSE),)
            own.along += (echo,)
