"""One run, told event by event."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from batchproof.checker import Simulation
from batchproof.checker.explain import phrases
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.events import Event
from batchproof.checker.network.schedule import Task, Visit
from batchproof.checker.runs.simulator import Run
from batchproof.checker.simulation import run_of
from batchproof.checker.system.commands import Command
from batchproof.grammar.plant import Amount, Movement
from batchproof.grammar.wording import amount, listed
from batchproof.report.schedule.idle_times import pauses, waits, waits_for_hours
from batchproof.report.shared.terminal import table

# The stages of an instant. Only the instant that is now has the third and the fourth.
_RESUMES, _HAPPENS, _NOW, _IS_TO_COME, _WAITS = range(5)


class _Row(NamedTuple):
    time: float
    stage: int
    place: str
    text: str


def event_lines(simulation: Simulation) -> list[str]:
    run = run_of(simulation.plant, simulation.durations)
    rows = [*_Log(run).rows(), *_idle_rows(run)]
    if simulation.plant.actuals:
        rows.append(_Row(run.windows.system.schedule.now, _NOW, "", "---- now: the rest is yet to come ----"))
    rows.sort(key=lambda row: row[:2])
    cells, last = [], None
    for time, _, place, text in rows:
        cells.append((phrases.moment(run.windows.system.schedule, time) if time != last else "", place, text))
        last = time
    return table(cells, "><<")


def _idle_rows(run: Run) -> Iterator[_Row]:
    for time, event, subjects in (*waits(run), *waits_for_hours(run)):
        if event.kind == "ship":
            text = f"the shipment waits for {subjects}"
        elif event.kind == "clean":
            text = f"is dirty, and waits for {subjects}"
        elif event is event.task.opening:
            text = f"{event.task.batch.name} waits for {subjects} to start {_step(event.task)}"
        else:
            text = f"{event.task.batch.name} waits for room for its {subjects}"
        yield _Row(time, _WAITS, _place(event), text)
    for closes, opens, end in pauses(run):
        who, what = (end.task.batch.name, f" {_step(end.task)}") if end.kind == "finish" else ("cleaning", "")
        yield _Row(closes, _WAITS, _place(end), f"{who} pauses{what}")
        yield _Row(opens, _RESUMES, _place(end), f"{who} resumes{what}")


class _Log:
    """Follows the run, and with it the stocks."""

    def __init__(self, run: Run) -> None:
        network = run.windows.system.network
        self._run = run
        self._schedule = network.schedule
        self._levels = {name: each.stock.value for name, each in network.schedule.plant.materials.items()}
        done = {batch for batch, ends in network.done.items() if max(map(run.when, ends)) != NEVER}
        endings = (each for _, each in run.log if each.kind == "finish" or self._gets_room(each.event))
        last = {command.event.task.batch.name: command for command in endings}
        self._ends_batch = {last[batch] for batch in done}

    def rows(self) -> Iterator[_Row]:
        for (time, command), stage in zip(self._run.log, self._stages(), strict=True):
            if clauses := list(self._clauses(command, time)):
                clauses[0] += " and is done" if command in self._ends_batch else ""
                yield _Row(time, stage, _place(command.event), ", ".join(clauses))

    def _stages(self) -> Iterator[int]:
        """In the instant that is now, all from the first new start is to come, unless the actuals give it."""
        has_gone_on = False
        for time, command in self._run.log:
            is_now = self._schedule.plant.actuals and time == self._schedule.now
            is_actual = command.kind in ("start", "finish") and command.event.task.began is not None
            has_gone_on |= command.kind == "start" and not is_actual
            yield _IS_TO_COME if is_now and has_gone_on and not is_actual else _HAPPENS

    def _gets_room(self, event: Event) -> bool:
        """Whether it ends a wait for room."""
        if event.kind not in ("room", "leave") or event is not event.task.visits[0].has_room:
            return False
        return self._run.when(event) > self._run.when(event.task.finish)

    def _clauses(self, command: Command, time: int) -> Iterator[str]:
        event, owner = command.event, command.event.owner
        if isinstance(owner, Movement):
            if event.kind != "accept":
                name, is_shipment = event.variable.name, event.kind == "ship"
                level = self._book(name, owner.amount, -1 if is_shipment else 1)
                yield f"{amount(owner.amount)} is {'shipped' if is_shipment else 'delivered'} {level}"
                yield from self._late(time - event.due)
            return
        match command.kind:
            case "start":
                yield f"{owner.batch.name} starts {_step(owner)}"
                yield from self._late(0 if owner.planned is None else time - owner.planned)
                if emptied := _emptied_by(owner):
                    yield f"a transfer from {listed([visit.unit for visit in emptied])}"
                if owner.step.crews:
                    yield f"with {listed(list(owner.step.crews))}"
                yield from self._moving("drawing", owner.step.takes, -1)
            case "finish":
                yield f"{owner.batch.name} finishes {_step(owner)}"
                length = self._run.durations.get(owner, owner.nominal)
                if owner in self._run.durations or length != owner.recipe_nominal:
                    yield f"after {phrases.span(self._schedule, length)}"
                if emptied := [each for each in _emptied_by(owner) if self._run.when(each.left) == time]:
                    yield f"leaving {listed([visit.unit for visit in emptied])} empty"
                yield from self._moving("giving", owner.step.gives, 1)
            case "store" if owner.stay:
                yield f"{owner.batch.name} moves to tank {owner.stay.store.name}"
            case "clean":
                cleaning = phrases.visit_of(event).cleaning
                yield "cleaning begins"
                if cleaning and cleaning.crews:
                    yield f"with {listed(list(cleaning.crews))}"
            case "cleaned":
                yield "is clean"
            case _ if self._gets_room(event):
                yield f"{owner.batch.name} has room for its {listed(list(owner.step.gives))}"

    def _late(self, ticks: int) -> list[str]:
        """Only by the actuals is anything early."""
        return (
            [f"{phrases.span(self._schedule, abs(ticks))} {'late' if ticks > 0 else 'early'}"]
            if ticks
            else []
        )

    def _moving(self, verb: str, amounts: Mapping[str, Amount], sign: int) -> list[str]:
        parts = [f"{amount(each)} of {name} {self._book(name, each, sign)}" for name, each in amounts.items()]
        return [f"{verb} {listed(parts, len(parts))}"] if parts else []

    def _book(self, name: str, moved: Amount, sign: int) -> str:
        self._levels[name] += sign * moved.value
        return f"(stock {phrases.scaled(self._levels[name], 1, moved)})"


def _emptied_by(task: Task) -> list[Visit]:
    """The other units out of which a step takes its batch as it runs."""
    sources = () if task.step.entry == "on" else task.sources
    return [visit for source in sources for visit in source.visits if visit.unit not in task.step.units]


def _place(event: Event) -> str:
    if isinstance(event.owner, Movement):
        return event.variable.name
    if event.kind in ("clean", "cleaned"):
        return phrases.visit_of(event).unit
    return ", ".join(event.task.step.units)


def _step(task: Task) -> str:
    return f'"{task.step.recipe.name}"'
