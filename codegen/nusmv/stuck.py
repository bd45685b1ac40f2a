"""The first time at which some batches wait only on one another.

That there is such a set is put to NuSMV with one free boolean for each batch, which says whether it is in the set.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import cast

from batchproof.checker.deadlock import first_stuck, waits
from batchproof.checker.expressions import AtLeast, Expression, OneOf, Since, Timing, Variable
from batchproof.checker.inquiry import Inquiry
from batchproof.checker.truth import MAYBE, Truth
from batchproof.codegen.nusmv.session import NusmvFailed
from batchproof.codegen.nusmv.times import Finder, improve
from batchproof.codegen.nusmv.traces import Example, instant_at
from batchproof.codegen.terms import ALWAYS, NEVER, Term, all_of, any_of, equal
from batchproof.codegen.vocabulary import NOW, Vocabulary


def first_deadlock(inquiry: Inquiry, finder: Finder, members: Mapping[str, str], endless: Example) -> Example:
    """`endless` is a run that never finishes, and `members` names each batch's boolean."""

    def when_stuck(example: Example) -> Example:
        time = first_stuck(inquiry.system, inquiry.replays.run(example.durations).windows)
        if time is None:
            raise NusmvFailed("NuSMV gave a deadlock that does not replay")
        return Example(time, example.durations)

    def stuck_by(time: int) -> Example | None:
        blocked, blockers = waits(inquiry.system, _AtTime(inquiry, finder.model.words, time))
        inside = {batch: Term(members[batch]) for batch, truth in blocked.items() if truth is not False}
        closed = (
            member.implies(
                _term(blocked[batch])
                & all_of(~_term(when) | inside.get(other, NEVER) for other, when in blockers[batch])
            )
            for batch, member in inside.items()
        )
        is_then = equal(NOW, instant_at(finder.model, time))
        found = finder.reaching(all_of((is_then, any_of(inside.values()), *closed)))
        return found and when_stuck(found)

    return improve(when_stuck(endless), stuck_by, -1)


class _AtTime:
    """The states at one time, as SMV terms. What the bounds decide is left out, to keep the question short."""

    def __init__(self, inquiry: Inquiry, words: Vocabulary, time: int) -> None:
        self._bounds = inquiry.bounds.windows.at(time)
        self._words = words

    def clock_at_least(self, ticks: int) -> bool:
        return self._bounds.clock_at_least(ticks)

    def at_least(self, variable: Variable, value: int) -> Truth:
        return self._truth(AtLeast(variable, value))

    def since(self, timing: Timing, ticks: int) -> Truth:
        return self._truth(Since(timing, ticks))

    def possible(self, variable: Variable) -> Collection[int]:
        return self._bounds.possible(variable)

    def among(self, variable: Variable, values: list[int]) -> Truth:
        return self._truth(OneOf(variable, values))

    def _truth(self, expression: Expression) -> Truth:
        truth = expression.truth(self._bounds)
        return cast(Truth, self._words.term(expression)) if truth is MAYBE else truth


def _term(truth: Truth) -> Term:
    return (ALWAYS if truth else NEVER) if isinstance(truth, bool) else cast(Term, truth)
