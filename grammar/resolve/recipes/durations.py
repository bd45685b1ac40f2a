"""Reads `for`: a time, a range or a rate."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from lark import Tree

from batchproof.grammar import limits
from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.resolve.recipes.model import Durations, Size
from batchproof.grammar.resolve.scope import Scope
from batchproof.grammar.syntax.tokens import Word, time_unit_named, words_of


def read_duration(scope: Scope, tree: Tree[Word], size: Size | None) -> Durations:
    """A rate with no size to work on adds nothing."""
    words = words_of(tree)
    if is_rate(tree):
        time = _at_rate(scope, words, size)
        return (time, time, time) if size is None else _spread(scope, words, [time])
    # A plant has many steps and few durations, and exact arithmetic is slow.
    written = tuple([word.value for word in words])
    if written not in scope.durations:
        scope.durations[written] = _spread(scope, words, [scope.settings.length(word) for word in words])
    return scope.durations[written]


def _spread(scope: Scope, words: Sequence[Word], times: Sequence[Fraction]) -> Durations:
    for word, time in zip(words, times, strict=False):
        if not time:
            raise word.error("a duration must be above 0", "leave out a step that takes no time")
    nominal = times[0]
    if len(times) == 1:
        shortest, longest = scope.settings.with_underrun(nominal), scope.settings.with_overrun(nominal)
    else:
        shortest, longest = scope.settings.range(words)
        shortest = shortest or scope.settings.tick  # It was rounded down.
        if not shortest <= nominal <= longest:
            message = f"the nominal duration {words[0]} is outside its range, {words[1]}..{words[2]}"
            raise words[0].error(message, "widen the range")
    if longest is not shortest:
        scope.ranges.setdefault(longest - shortest, words[0])
    return shortest, nominal, longest


def is_rate(duration: Tree[Word]) -> bool:
    return cast(Word, duration.children[-1]).type == "TIME_UNIT"


def is_range(duration: Tree[Word]) -> bool:
    return len(duration.children) > 1 and not is_rate(duration)


def refuse_wide_ranges(scope: Scope) -> None:
    tick = scope.settings.tick
    widest = max(scope.ranges, default=0)
    if widest > limits.TICKS_IN_RANGE * tick:
        message = (
            f"this duration may vary by {int(widest / tick):,} ticks of {scope.settings.shown(tick)}, "
            f"and the limit is {limits.TICKS_IN_RANGE:,}"
        )
        hint = "narrow it, or round the file's times and give a coarser tick"
        scope.log.problems.append(Problem(message, scope.ranges[Fraction(widest)].place, hint))


def _at_rate(scope: Scope, words: Sequence[Word], size: Size | None) -> Fraction:
    *setup, rate, per = words
    if not rate.number:
        raise rate.error("a rate must be above 0")
    settings = scope.settings
    length = settings.time(setup[0]) if setup else Fraction(0)
    if size is None:
        return length
    for word in size.words:
        scope.amounts.compare(rate, word)
    periods = size.amount.value / scope.amounts.read(rate).value
    return settings.rounded_up(length + periods * settings.from_seconds(SECONDS[time_unit_named(per)]))
