"""Settles what the earliest and latest times can settle exactly, and leaves the rest open.

The bounds alone only ever clear a rule. A finding or a makespan counts when a real run meets the bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from batchproof.checker.deadlock import first_stuck
from batchproof.checker.evaluation import Evaluation, Lookup
from batchproof.checker.inquiry import Inquiry
from batchproof.checker.questions import Question, shown_at
from batchproof.checker.rules import Rule
from batchproof.checker.simulator import Durations, Run
from batchproof.checker.windows import NEVER


def settle_by_bounds(inquiry: Inquiry) -> None:
    inquiry.method = "bounds"
    _settle_deadlock(inquiry)
    _settle_rules(inquiry)
    _settle_makespan(inquiry)
    _settle_questions(inquiry)


def _settle_deadlock(inquiry: Inquiry) -> None:
    bounds = inquiry.bounds
    if bounds.windows.makespan()[1] != NEVER:
        inquiry.clear(None)
    elif bounds.is_monotone and (time := first_stuck(inquiry.system, bounds.fastest.windows)) is not None:
        inquiry.try_breach(None, time, [bounds.shortest])


def _settle_rules(inquiry: Inquiry) -> None:
    suspects = []
    for rule in inquiry.rules:
        inquiry.limits.poll()
        time = inquiry.bounds.windows.first_possible(rule.broken)
        if time is None or _is_never_kept_waiting(inquiry, rule):
            inquiry.clear(rule)
        else:
            suspects.append((time, rule))
    for time, rule in sorted(suspects, key=lambda suspect: suspect[0]):
        if inquiry.is_wanted(rule, time):
            inquiry.try_breach(rule, time, _runs_to_try(inquiry, rule))


def _is_never_kept_waiting(inquiry: Inquiry, rule: Rule) -> bool:
    """A start that only the batch's own lateness can delay is no wait, however wide the two windows."""
    task, bounds = rule.task, inquiry.bounds
    if rule.name != "wait" or task is None or task.next is None or task.max_wait is None:
        return False
    return (
        bounds.clear_to_start(task.next)
        <= bounds.windows.of(inquiry.system.finished(task))[0] + task.max_wait
    )


def _runs_to_try(inquiry: Inquiry, rule: Rule) -> Iterator[Durations]:
    system, bounds, task = inquiry.system, inquiry.bounds, rule.task
    if task is None:
        yield bounds.shortest
        yield from bounds.slow_runs()
    elif rule.name == "start":
        yield bounds.delaying(system.started(task))
    elif rule.name == "due":
        yield bounds.delaying(system.finished(task))
    elif rule.name == "wait" and task.next:
        yield bounds.shortest
        for blocker in (task.next.ahead, *task.next.requires):
            if blocker:
                late = bounds.delaying(system.cleaned(blocker))
                yield {
                    **bounds.shortest,
                    **{step: late[step] for step in late if step.batch is not task.batch},
                }
    else:
        yield bounds.shortest
        yield bounds.delaying(system.left(task))
        yield {task: task.longest}


def _settle_makespan(inquiry: Inquiry) -> None:
    bounds, run = inquiry.bounds, inquiry.replays.run
    best, worst = bounds.windows.makespan()
    if best == NEVER:
        inquiry.set_makespan(None)
    elif (
        worst != NEVER
        and (bounds.is_monotone or run(bounds.shortest).makespan == best)
        and any(run(durations).makespan == worst for durations in bounds.slow_runs())
    ):
        inquiry.set_makespan((int(best), int(worst)))


def _settle_questions(inquiry: Inquiry) -> None:
    questions = inquiry.open_questions()
    if not questions:
        return
    roots = [question.if_true for question in questions]
    evaluation = Evaluation(inquiry.bounds.windows, roots, inquiry.limits.poll)

    def lookup_along(run: Run) -> Lookup:
        return lambda claim, time: evaluation.claim_at(claim, time) is True

    for question in questions:
        truth = evaluation.at_first(question.if_true)
        if isinstance(truth, bool):
            inquiry.answer(question, truth, lookup_along=lookup_along)
        else:
            _try_runs(inquiry, question)


def _try_runs(inquiry: Inquiry, question: Question) -> None:
    for durations in ({}, inquiry.bounds.shortest, *inquiry.bounds.slow_runs()):
        for verdict in (True, False):
            if (
                shown_at(question.claim(verdict), inquiry.replays.run(durations), inquiry.limits.poll)
                is not None
            ):
                inquiry.answer(question, verdict, [durations])
                return


def needed_until(inquiry: Inquiry) -> Callable[[Inquiry], float]:
    """How far the BDDs must still go, as the inquiry goes on: -1 if they are not needed at all."""
    windows = inquiry.bounds.windows
    spells = {rule: list(windows.spells(rule.broken)) for rule in inquiry.open_rules}

    def until(inquiry: Inquiry) -> float:
        wanted = [spells[rule] for rule in inquiry.open_rules if inquiry.is_wanted(rule, spells[rule][0][0])]
        if inquiry.cutoff != NEVER:
            return inquiry.cutoff if wanted or inquiry.is_deadlock_open else -1
        # A premise that the bounds cannot place is looked for too, or the warning would depend on the engine.
        if inquiry.is_deadlock_open or inquiry.is_makespan_open or inquiry.open_questions():
            return NEVER
        return max((times[-1][1] - 1 for times in wanted), default=-1)

    return until
