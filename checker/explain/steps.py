"""The causes that lie in the plan, the recipe and the calendars."""

from __future__ import annotations

from batchproof.checker.explain import phrases
from batchproof.checker.explain.chain import Chain, Why, expected
from batchproof.checker.logic.times import Shifts
from batchproof.checker.network.events import After, During, Event, NotBefore
from batchproof.checker.network.schedule import Task, Visit


def not_finished(chain: Chain, task: Task, time: int) -> Why | None:
    batch, where = phrases.batch(task), phrases.step_on(task)
    if chain.when(task.start) > time:
        chain.say(f"{batch} has not started {where}", task, time)
        return Why(task.start, time)
    return running(chain, f"{batch} is still in {where}", task, time)


def running(chain: Chain, text: str, about: Task | Visit, time: int) -> Why | None:
    """Adds until when, and all that has made that later."""
    task = about.task if isinstance(about, Visit) else about
    length = chain.run.durations.get(task, task.nominal)
    text += until(chain, task.finish, length)
    if (overrun := length - task.recipe_nominal) > 0:
        text += f", {chain.span(overrun)} over its nominal duration"
    if why := chain.if_late(task.start):
        text += f", having started only at {chain.moment(chain.when(task.start))}"
    chain.say(text, about, time)
    return why


def until(chain: Chain, end: Event, length: int) -> str:
    """The end of a step or a cleaning, with its pauses."""
    assert end.lasts
    text, pace = f" until {chain.moment(chain.when(end))}", end.lasts.pace
    if pace and (paused := chain.when(end) - chain.when(end.lasts.since) - length):
        text += f", with {chain.span(paused)} paused while {_keeper(chain, end, pace)} is closed"
    return text


def planned_later(chain: Chain, start: Event, plan: NotBefore, time: int) -> None:
    task = start.task
    what = f"on {phrases.unit(task)}" if phrases.moves(task) else f"to start {phrases.step(task)}"
    chain.say(f"{phrases.batch(task)} is planned {what} only at {chain.moment(plan.time)}", task, time)


def as_it_was(chain: Chain, event: Event, actual: NotBefore, time: int) -> None:
    """The actuals do not say why, so the chain ends."""


def not_yet_begun(chain: Chain, start: Event, now: NotBefore, time: int) -> None:
    task = start.task
    text = f"{phrases.batch(task)} has not started {phrases.step(task)} by now, {chain.moment(now.time)}"
    chain.say(text, task, time)


def earlier_in_course(chain: Chain, event: Event, before: After, time: int) -> Why:
    return Why(phrases.visit_of(event) if event.kind == "clean" else before.event, time)


def least_wait(chain: Chain, start: Event, wait: After, time: int) -> Why | None:
    task, source, finish = start.task, wait.event.task, chain.when(wait.event)
    if finish > time:
        return Why(wait.event, time)
    doing = f"travelling from {phrases.unit(source)} to {phrases.unit(task)}"
    if wait.reason.kind == "rest":
        doing = f"resting after {phrases.step(source)}"
    text = f"{phrases.batch(task)} is {doing} until {chain.moment(finish + wait.lag)}"
    if why := chain.if_late(wait.event):
        text += f", having finished only at {chain.moment(finish)}"
    chain.say(text, source, time)
    return why


def linked(chain: Chain, start: Event, link: After, time: int) -> Why | None:
    task, other, came = start.task, link.event.task, chain.when(link.event)
    is_of_start = link.event is other.start
    if came > time:
        state = "has not started" if is_of_start else "is not finished"
        chain.say(f"{task.name} must wait for {other.name}, which {state}", task, time)
        return Why(link.event, time)
    lag = f"{chain.span(link.lag)} after the {link.event.kind} of {other.name}"
    text = f"{task.name} must wait until {chain.moment(came + link.lag)}, {lag}"
    if why := chain.if_late(link.event):
        text += f", which came only at {chain.moment(came)}"
    chain.say(text, task, time)
    return why


def closed(chain: Chain, event: Event, hours: During, time: int) -> Why | None:
    task, may_begin = event.task, hours.times
    assert isinstance(may_begin, Shifts)
    opens = may_begin.next_open(time)
    if may_begin.calendar.next_open(time) == opens:
        text = _closure(chain, event, may_begin, time)
    else:
        work = "the cleaning" if event.kind == "clean" else phrases.step(task)
        text = (
            f"{work} must fit in {may_begin.calendar.name}, which is not open for "
            f"{chain.span(may_begin.length)} on end until {chain.moment(opens)}"
        )
    since = min(time, expected(event))
    *_, (too_late, _) = may_begin.closed_spans(time, since)
    where = "calendar", may_begin.calendar.name
    if too_late == since:
        chain.say(text, task, time, where)
        return None
    work = "the cleaning" if event.kind == "clean" else phrases.batch(task)
    chain.say(f"{text}, and {work} missed the last chance to begin", task, time, where)
    return Why(event, too_late - 1)


def _closure(chain: Chain, event: Event, hours: Shifts, time: int) -> str:
    """The closed hours that this time lies in."""
    calendar = hours.calendar
    earlier = calendar.open_spans(0, time)
    since = f" from {chain.moment(earlier[-1][1])}" if earlier else ""
    return f"{_keeper(chain, event, hours)} is closed{since} until {chain.moment(calendar.next_open(time))}"


def _keeper(chain: Chain, event: Event, hours: Shifts) -> str:
    """Hours go by the name of the unit that keeps them, if one does."""
    visits = (phrases.visit_of(event),) if event.kind in ("clean", "cleaned") else event.task.visits
    for visit in visits:
        own = chain.schedule.plant.units[visit.unit].hours
        if own and own.calendar.name == hours.calendar.name:
            return phrases.unit(visit)
    return f"calendar {hours.calendar.name}"
