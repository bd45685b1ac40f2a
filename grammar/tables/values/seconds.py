"""Exact times that are integers wherever they can be, since arithmetic on Fractions is slow."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

Seconds = int | Fraction

_PLAIN = re.compile(r"([0-9]{1,20})(?:\.(?![0-9]{3}$)([0-9]{0,20}[1-9])?0*)?")


def decimal(digits: str) -> Seconds:
    """The number that Python spells so."""
    value = plain_number(digits)
    return scaled(Fraction(digits), 1) if value is None else value


@lru_cache(maxsize=2**15)
def plain_number(text: str) -> Seconds | None:
    """For the bulk of cells, which can be read in one way only: no sign, and not three decimals."""
    parts = _PLAIN.fullmatch(text)
    if parts is None:
        return None
    return Fraction(int(parts[1] + parts[2]), 10 ** len(parts[2])) if parts[2] else int(parts[1])


def scaled(value: Seconds, unit: Seconds) -> Seconds:
    above, below = value.numerator * unit.numerator, value.denominator * unit.denominator
    return Fraction(above, below) if above % below else above // below


def apart(one: Seconds, other: Seconds) -> Seconds:
    return max(one - other, other - one)
