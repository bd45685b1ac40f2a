"""The checks as questions for an engine, and what a single run can show of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from batchproof.checker.ctl.evaluation import Evaluation, Lookup
from batchproof.checker.ctl.formulas import (
    Always,
    Both,
    Either,
    Negated,
    Next,
    Node,
    Normaliser,
    Soon,
    State,
    Until,
    asks_for_a_run,
    goal_of,
    nodes_under,
)
from batchproof.checker.logic.expressions import Expression
from batchproof.checker.logic.times import NEVER, after
from batchproof.checker.proof.from_now import checks_from_now
from batchproof.checker.runs.simulator import Run
from batchproof.checker.runs.timeline import Model
from batchproof.checker.system.commands import System
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.formula import Compound, Formula, parts
from batchproof.grammar.plant import Check

_MOST_FORKS = 10_000


@dataclass(slots=True, eq=False)
class Question:
    check: Check
    formula: Formula
    if_true: Node
    if_false: Node
    premise: Formula | None = None
    """Set where the question is not the check itself, but whether this premise of it ever occurs."""

    def claim(self, verdict: bool) -> Node:
        return self.if_true if verdict else self.if_false

    def conditions(self) -> Iterator[Expression]:
        return (node.condition for node in nodes_under([self.if_true]) if isinstance(node, State))

    def sighting(self) -> tuple[Expression, bool] | None:
        """For `AG p` and `EF p` with p about one state: what to look for, and the verdict if it is seen."""
        for verdict in (True, False):
            if isinstance(goal := goal_of(self.claim(verdict)), State):
                return goal.condition, verdict
        return None


def questions_of(system: System) -> list[Question]:
    normaliser = Normaliser(system)

    def ask(check: Check, formula: Formula, premise: Formula | None = None) -> Question:
        return Question(
            check, formula, normaliser.node(formula), normaliser.node(formula, positive=False), premise
        )

    checks = system.plant.checks
    return [ask(check, formula) for check, formula, _ in checks_from_now(system)] + [
        ask(check, Compound("EF", (premise,)), premise)
        for check in checks
        for premise in _premises(check.formula)
    ]


def _premises(formula: Formula, *, is_under_always: bool = False) -> Iterator[Formula]:
    """The p of each `AG (p -> q)` that the formula asserts."""
    if not isinstance(formula, Compound):
        return
    if formula.operator == "->" and is_under_always:
        yield formula.operands[0]
    elif formula.operator in ("AG", "&"):
        for operand in formula.operands:
            yield from _premises(operand, is_under_always=is_under_always or formula.operator == "AG")


def refuse_unsupported(checks: tuple[Check, ...], model: Model) -> None:
    problems = [
        Problem(
            "the latch model has no next tick, so it cannot check AX, EX or `within`",
            check.place,
            "use --model realtime",
        )
        for check in checks
        if model == "latch" and any(map(_counts_ticks, parts(check.formula)))
    ]
    if problems:
        raise InputError(problems)


def _counts_ticks(part: Formula) -> bool:
    return isinstance(part, Compound) and (part.operator in ("AX", "EX") or part.within is not None)


def _not_known(claim: Negated, time: int) -> bool:
    return False


def forks_of(run: Run) -> list[int]:
    """When a step could have finished and ran on. Nothing happens then, but fewer futures are left."""
    system = run.windows.system
    forks = (
        int(after(start, ticks, task.pace))
        for task in system.schedule.tasks.values()
        if (start := run.when(task.start)) != NEVER
        for ticks in range(task.shortest, run.durations.get(task, task.nominal))
    )
    return list(islice(forks, _MOST_FORKS))


def shown_at(
    claim: Node, run: Run, poll: Callable[[], None], lookup: Lookup | None = None, turns: Sequence[int] = ()
) -> int | None:
    """The time at which the run bears out the claim, or None if it does not.

    One run cannot vouch for what all runs do from a state, unless it is the only one. `lookup` can.
    """
    if not asks_for_a_run(claim):
        return None
    if isinstance(goal := goal_of(claim), State):
        return run.windows.first_possible(goal.condition)
    if run.windows.system.schedule.is_certain and not run.durations:
        evaluation = Evaluation(run.windows, [claim], poll)
    else:
        is_looked_up = lookup and any(isinstance(node, Negated) for node in nodes_under([claim]))
        forks = [*forks_of(run), *turns] if is_looked_up else ()
        evaluation = Evaluation(run.windows, [claim], poll, lookup or _not_known, forks)
    if not evaluation.at_first(claim):
        return None
    if goal:
        return _follow(evaluation, goal, evaluation.moments[next(evaluation.sightings(goal))[0]])
    return _follow(evaluation, claim, 0) or (max(run.windows.times()) if isinstance(claim, Always) else 0)


def _follow(evaluation: Evaluation, node: Node, time: int) -> int:
    """Go on to where the claim, true at this time, comes to a head."""
    moment = evaluation.moment_of(time)
    match node:
        case Next(operand):
            return _follow(evaluation, operand, time + 1)
        case Until(_, goal) | Soon(goal, throughout=False):
            while not evaluation.truth(goal, moment):
                moment += 1
            return _follow(evaluation, goal, max(time, evaluation.moments[moment]))
        case Both(operands) | Either(operands):
            borne_out = (each for each in operands if asks_for_a_run(each) and evaluation.truth(each, moment))
            return _follow(evaluation, first, time) if (first := next(borne_out, None)) else time
        case _:
            return time
