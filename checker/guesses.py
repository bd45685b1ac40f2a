"""Allowed runs with a good chance of making a condition true at a time. They only save the BDDs work."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from batchproof.checker.bounds import Bounds
from batchproof.checker.expressions import AtLeast, Expression, Variable
from batchproof.checker.rules import Rule
from batchproof.checker.schedule import Task
from batchproof.checker.simulator import Durations
from batchproof.checker.truth import MAYBE, Truth
from batchproof.checker.windows import View, Windows

_MOST_EVENTS = 12


def runs_that_may_break(bounds: Bounds, rule: Rule, time: int) -> Iterator[Durations]:
    task = rule.task
    if rule.name == "wait" and task and task.next:
        # The batch itself must be early, and what it waits for late.
        for blocker in filter(None, (task.next.ahead, *task.next.requires)):
            yield {**bounds.shortest, blocker: blocker.longest}
            late = bounds.delaying(bounds.windows.system.cleaned(blocker))
            yield {**bounds.shortest, **{step: late[step] for step in late if step.batch is not task.batch}}
    yield from runs_that_may_meet(bounds, rule.broken, time)


def runs_that_may_meet(bounds: Bounds, condition: Expression, time: int) -> Iterator[Durations]:
    """Put off the events that are in doubt at that time: each alone, and then as many as can be together."""
    doubts = _Doubts(bounds.windows, time)
    condition.truth(doubts)
    limit = bounds.windows.system.schedule.overrun_limit
    together: dict[Task, int] = {}
    for variable, value in list(doubts.events)[:_MOST_EVENTS]:
        late = bounds.delaying(AtLeast(variable, value))
        yield late
        if bounds.shortest:
            yield {**bounds.shortest, **late}
        if limit is None or len(together.keys() | late.keys()) <= limit:
            together |= late
    yield together
    yield bounds.shortest


class _Doubts(View):
    """Notes the events that were asked about and may or may not have come."""

    def __init__(self, windows: Windows, time: int) -> None:
        super().__init__(windows, time)
        self.events: dict[tuple[Variable, int], None] = {}

    def at_least(self, variable: Variable, value: int) -> Truth:
        truth = super().at_least(variable, value)
        if truth is MAYBE and variable.kind == "unit":
            self.events[variable, value] = None
        return truth

    def possible(self, variable: Variable) -> Collection[int]:
        values = list(super().possible(variable))
        self.events |= {(variable, value): None for value in values[1:3]}
        return values
