"""The ticks that every time in a file lies on."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from batchproof.grammar.errors import Problem
from batchproof.grammar.syntax.tokens import Word
from batchproof.grammar.wording import counted

Rounding = Callable[[Fraction], int]
"""From a time in ticks to a whole number of them."""

_CLOCK_WORDS = frozenset({"MOMENT", "DATE", "DAY", "CLOCK"})


def nearest(ticks: Fraction) -> int:
    return math.floor(ticks + Fraction(1, 2))


def nearest_length(ticks: Fraction) -> int:
    """What takes time keeps some."""
    return max(1, nearest(ticks))


class Grid:
    def __init__(self, shown: Callable[[Fraction], str], found: Fraction | None) -> None:
        """`found` is the tick that an earlier reading of the file came to."""
        self.given: Fraction | None = None
        self.may_round = False
        self._shown = shown
        self._ticks_in_unit = found.denominator if found else 1
        self._strays: dict[Fraction, tuple[Word, str]] = {}
        """The times that are off a given grid: where each stands first, and what to call it."""
        self._divisor = 0
        """The greatest that the numerators of all written times have in common."""

    @property
    def tick(self) -> Fraction:
        return self.given or Fraction(1, self._ticks_in_unit)

    def allows(self, time: Fraction) -> bool:
        return not (self.given and time % self.given)

    def placed(self, time: Fraction, word: Word, rounding: Rounding = nearest, what: str = "") -> Fraction:
        """A time that the file states. One that is off the grid is noted, and rounded if that is allowed."""
        self._divisor = math.gcd(self._divisor, time.numerator)
        self.counted(time)
        if self.allows(time):
            return time
        self._strays.setdefault(time, (word, what or word))
        return rounding(time / self.tick) * self.tick if self.may_round else time

    def counted(self, time: Fraction) -> Fraction:
        """Unless the tick is given, it is made fine enough for this time."""
        self._ticks_in_unit = math.lcm(self._ticks_in_unit, time.denominator)
        return time

    def refusal(self) -> Problem | None:
        """One error for all the times that are off the grid."""
        if self.may_round or not self._strays:
            return None
        word, what = min(self._strays.values(), key=lambda stray: (stray[0].place.line, stray[0].start))
        tick = self._shown(self.tick)
        since = " from the origin" if word.type in _CLOCK_WORDS else ""
        more = len(self._strays) - 1
        others = f", nor {'is' if more == 1 else 'are'} {counted(more, 'other time')}" if more else ""
        hint = (
            f"a tick of `{self._shown(Fraction(self._divisor, self._ticks_in_unit))}` fits them all; "
            f"`{tick} rounded` rounds the times instead, and then proves nothing about the exact ones"
        )
        return Problem(f"{what} is not a whole number of ticks of {tick}{since}{others}", word.place, hint)

    def caveat(self) -> str:
        """What every report must say if times were rounded."""
        if not (self.may_round and self._strays):
            return ""
        count = len(self._strays)
        return (
            f"{counted(count, 'time')} {'is' if count == 1 else 'are'} rounded to ticks of "
            f"{self._shown(self.tick)}, so the result is no proof for the schedule as it is written"
        )
