"""Actuals that cannot all be true of the plant. They would leave in doubt how things stand now."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import groupby

from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.events import Event
from batchproof.checker.network.network import Network, Stock
from batchproof.checker.network.schedule import Schedule, Task
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import Amount
from batchproof.grammar.wording import amount, moment


def refuse_impossible_rows(schedule: Schedule) -> None:
    if problems := [each for task in _begun(schedule) for each in _too_soon(schedule, task)]:
        raise InputError(problems)


def refuse_impossible_starts(schedule: Schedule, times: Mapping[Event, float]) -> None:
    """`times` are those of a run in which no step starts before it did. One fault may cause others."""
    task = next((each for each in _begun(schedule) if times.get(each.start) != each.began), None)
    if task is None:
        return
    for ahead in (visit.ahead for visit in task.visits if visit.ahead and not visit.ahead.is_handed_over):
        if times.get(ahead.left, NEVER) > (task.began or 0):
            hint = "check the times, or say in the recipe where it waited, as with `then UIS`"
            why = f"{ahead.task.name} had nowhere to go from {ahead.unit} by then"
            raise InputError(_problem(schedule, task, why, hint))
    why = "its unit was still needed for the step before"
    raise InputError(_problem(schedule, task, why, "check the times of this batch"))


def refuse_overdrawn_stocks(network: Network, times: Mapping[Event, float]) -> None:
    schedule = network.schedule
    if problems := [each for stock in network.stocks.values() for each in _overdrawn(schedule, stock, times)]:
        raise InputError(problems)


def _begun(schedule: Schedule) -> list[Task]:
    begun = (task for task in schedule.tasks.values() if task.began is not None)
    return sorted(begun, key=lambda task: task.began or 0)


def _too_soon(schedule: Schedule, task: Task) -> Iterator[Problem]:
    earlier = dict.fromkeys(task.sources, "which comes before it in the recipe")
    for visit in task.visits:
        if visit.ahead:
            earlier.setdefault(visit.ahead.task, f"which is before it in {visit.unit}")
    for other, relation in earlier.items():
        if other.began is None:
            yield _problem(schedule, task, f"{other.name}, {relation}, has no times", "add its row")
        elif other.ended is None:
            yield _problem(schedule, task, f"{other.name}, {relation}, has not ended", "give its end")
        elif other.ended > (task.began or 0):
            ended = moment(schedule.plant, schedule.time(other.ended))
            why = f"{other.name}, {relation}, ends only at {ended}"
            yield _problem(schedule, task, why, "correct one of the two")


def _overdrawn(schedule: Schedule, stock: Stock, times: Mapping[Event, float]) -> Iterator[Problem]:
    changes = sorted(stock.changes.entries, key=lambda entry: times.get(entry[0], NEVER))
    level, last = stock.opening, None
    for time, group in groupby(changes, key=lambda entry: times.get(entry[0], NEVER)):
        for event, change in group if time <= schedule.now else ():
            is_actual = isinstance(event.owner, Task) and event.owner.began is not None
            if is_actual or change > 0 or time < schedule.now:
                level += change
            last = event.task if is_actual and change < 0 else last
        if level < 0 and last:
            written = last.step.takes[stock.name]
            lacking = Amount(Fraction(-level, stock.scale), written.unit, written.scale)
            why = f"that leaves {stock.name} short by {amount(lacking)}"
            yield _problem(schedule, last, why, "bring its stock, deliveries and shipments up to date")
            return


def _problem(schedule: Schedule, task: Task, why: str, hint: str) -> Problem:
    assert schedule.plant.actuals
    actual = schedule.plant.actuals.steps[task.name]
    return Problem(
        f"{task.name} starts at {moment(schedule.plant, actual.start)}, but {why}", actual.place, hint
    )
