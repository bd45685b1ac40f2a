"""Puts a broken rule into the planner's words, and sets off the chain of its causes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from batchproof.checker.explain import materials, phrases
from batchproof.checker.explain.causes import follow
from batchproof.checker.explain.chain import Chain, Why
from batchproof.checker.explain.deadlocks import is_cross_transfer, ring_message, waits_in_ring
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.demands import OnlyDuring, RuleName, Under, Use, Within
from batchproof.checker.network.events import Event
from batchproof.checker.system.rules import Rule
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Movement
from batchproof.grammar.wording import amount

Told = tuple[str, Place]


def tell(chain: Chain, rule: Rule | None, time: int) -> Told:
    """The message and the line that it is about. The chain gets the causes and notes."""
    if rule is None:
        return _deadlock(chain, time)
    world = chain.run.windows.at(time)
    shape = next(shape for shape, way in zip(rule.shapes, rule.ways, strict=True) if way.truth(world))
    return _MESSAGES[rule.name](chain, shape, time)


def _start(chain: Chain, limit: Within, time: int) -> Told:
    task = limit.awaited.task
    _late_start(chain, task.start, time)
    if task.step.fixed and chain.schedule.plant.tolerance != 0:
        chain.note("This start is `fixed`, so it has no tolerance")
    when = f"at {chain.moment(time)}"
    if time > task.rank:
        when = f"within {chain.span(time - task.rank)} of {chain.moment(task.rank)}"
    return f"{phrases.batch(task)} cannot start {phrases.step_on(task)} {when}", task.step.place


def _link(chain: Chain, limit: Within, time: int) -> Told:
    assert limit.since
    task, kind, other = limit.awaited.task, limit.since.kind, limit.since.task.name
    _late_start(chain, task.start, time)
    when = f"as {other} {'starts' if kind == 'start' else 'finishes'}, at"
    if limit.ticks:
        when = f"within {chain.span(limit.ticks)} of the {kind} of {other}, by"
    what = f"{phrases.batch(task)} cannot start {phrases.step_on(task)}"
    return f"{what} {when} {chain.moment(time)}", task.step.place


def _late_start(chain: Chain, start: Event, time: int) -> None:
    follow(chain, Why(start, time))
    batch, at = phrases.batch(start.task), chain.when(start)
    chain.note(f"{batch} never starts it" if at == NEVER else f"{batch} could start at {chain.moment(at)}")


def _wait(chain: Chain, limit: Within, time: int) -> Told:
    assert limit.since
    task, awaited, now = limit.since.task, limit.awaited, chain.moment(time)
    batch, step, after = phrases.batch(task), phrases.step(task), f"after {phrases.step_on(task)}"
    follow(chain, Why(awaited, time))
    finishes = f"{batch} finishes {step} at {chain.moment(chain.when(task.finish))}"
    until = "for ever" if chain.when(awaited) == NEVER else f"until {chain.moment(chain.when(awaited))}"
    if awaited.kind == "used":
        name = awaited.waits[-1].reason.subject
        chain.note(f"{finishes}, and the last of its {name} waits {until}")
        life = (
            f"passes its shelf life of {chain.span(limit.ticks)}" if limit.ticks else "is not drawn at once"
        )
        gift = f"the {phrases.singular('lot of', name)} that {batch} gives in {step}"
        return f"{gift} {life}, at {now}", task.step.place
    taker = f" to start {phrases.step(awaited.task)}" if len(task.takers) > 1 else ""
    chain.note(f"{finishes} and waits {until}{taker}")
    if limit.ticks:
        return f"{batch} waits longer than {chain.span(limit.ticks)} {after}, at {now}", task.step.place
    return f"{batch} must wait {after} at {now}, where no wait is allowed", task.step.place


def _due(chain: Chain, limit: Within, time: int) -> Told:
    last = max(chain.network.done[limit.awaited.task.batch.name], key=chain.when)
    task, done = last.task, chain.when(last)
    batch = phrases.batch(task)
    follow(chain, Why(task.finish if chain.when(task.finish) > time else phrases.visit_of(last), time))
    chain.note(f"{batch} is never done" if done == NEVER else f"{batch} is done at {chain.moment(done)}")
    return f"{batch} is not done when it is due, at {chain.moment(time)}", task.batch.place


def _shift(chain: Chain, stretch: OnlyDuring, time: int) -> Told:
    task = stretch.begins.task
    assert task.step.hours
    follow(chain, Why(task.finish, time))
    name, opens = task.step.hours.calendar.name, chain.moment(stretch.times.next_open(time))
    chain.note(f"{phrases.singular('Calendar', name)} opens again at {opens}")
    what = f"{phrases.batch(task)} has not finished {phrases.step_on(task)}"
    return (
        f"{what} when {phrases.singular('calendar', name)} closes, at {chain.moment(time)}",
        task.step.place,
    )


def _down(chain: Chain, stretch: OnlyDuring, time: int) -> Told:
    visit = phrases.visit_of(stretch.begins)
    task, unit = visit.task, phrases.unit(visit)
    follow(chain, Why(visit, time))
    start, end = next(span for span in chain.schedule.downtimes[visit.unit] if span[0] <= time < span[1])
    chain.note(f"{unit} is down from {chain.moment(start)} to {chain.moment(end)}")
    where = f"in {unit} for {phrases.step(task)} at {chain.moment(time)}"
    return f"{phrases.batch(task)} is {where}, while it is down", task.step.place


def _capacity(chain: Chain, stretch: OnlyDuring, time: int) -> Told:
    visit = phrases.visit_of(stretch.begins)
    task, capacity = visit.task, chain.schedule.plant.units[visit.unit].capacity
    assert task.size and capacity
    size = amount(task.size) + ("" if task.size == task.batch.size else f" in {phrases.step(task)}")
    batch, unit = f"{phrases.batch(task)} ({size})", f"{phrases.unit(visit)} ({amount(capacity)})"
    return f"{batch} is too large for {unit}, which it enters at {chain.moment(time)}", task.step.place


def _resource(chain: Chain, resource: Under, time: int) -> Told:
    name, when = resource.name, chain.when
    under_way = (use for use in resource.uses if when(use.begins) <= time < when(use.ends))
    at_work = (use for use in under_way if not use.pace or use.pace.calendar.is_open(time))
    uses = sorted(at_work, key=lambda use: (when(use.begins), when(use.ends)))
    for use in uses:
        start, end = chain.moment(when(use.begins)), chain.moment(when(use.ends))
        user = phrases.visit_of(use.ends) if use.ends.kind == "cleaned" else use.ends.task
        chain.say(f"{_user(chain, name, use)}, from {start} to {end}", user, time)
    limit = chain.schedule.plant.resources[name].limit
    total = phrases.scaled(sum(use.amount for use in uses), resource.scale, limit)
    message = f"the use of {name} is {total} at {chain.moment(time)}, above its limit of {amount(limit)}"
    return message, uses[-1].ends.task.step.place


def _user(chain: Chain, name: str, use: Use) -> str:
    task = use.ends.task
    if use.ends is task.finish:
        share = (task.step.crews if use.is_crew else task.step.recipe.uses)[name]
        return f"{phrases.batch(task)} uses {amount(share)} for {phrases.step_on(task)}"
    cleaning = phrases.visit_of(use.ends).cleaning
    assert cleaning
    return f"{chain.job(use.ends)} uses {amount((cleaning.crews if use.is_crew else cleaning.uses)[name])}"


def _movement(chain: Chain, limit: Within, time: int) -> Told:
    event, movement = limit.awaited, limit.awaited.owner
    assert isinstance(movement, Movement)
    follow(chain, Why(event, time))
    name, at = event.waits[-1].reason.subject, chain.when(event)
    what = f"{amount(materials.moved(event, name))} of {name}"
    if event.kind == "ship":
        chain.note("It never goes" if at == NEVER else f"It could go at {chain.moment(at)}")
        return f"{what} cannot be shipped at {chain.moment(time)}", movement.place
    chain.note("There is never room for it" if at == NEVER else f"There is room for it at {chain.moment(at)}")
    delivery = f"the delivery of {amount(movement.amount)} at {chain.moment(time)}"
    return f"{materials.called(name)} overflows with {delivery}", movement.place


def _deadlock(chain: Chain, time: int) -> Told:
    waits = waits_in_ring(chain.run, time)
    for wait in waits:
        chain.say(wait.text, wait.task, time)
        chain.notes += wait.notes
    if is_cross_transfer(waits):
        chain.note("A vessel must be emptied before it is filled, so none of them can move first")
    return ring_message(waits, chain.moment(time)), waits[0].task.step.place


_MESSAGES: dict[RuleName, Callable[[Chain, Any, int], Told]] = {
    "start": _start,
    "wait": _wait,
    "link": _link,
    "shift": _shift,
    "due": _due,
    "down": _down,
    "capacity": _capacity,
    "resource": _resource,
    "shortage": _movement,
    "overflow": _movement,
}
