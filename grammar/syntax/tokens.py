"""The words of a parsed line, and the names, numbers, times and amounts that they stand for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from lark import Token, Tree

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import SECONDS, Amount, TimeUnit
from batchproof.grammar.syntax.statements import Line

Dimension = Literal["mass", "volume"]

AMOUNT_UNITS: Mapping[str, tuple[Dimension, Fraction]] = {
    "g": ("mass", Fraction(1, 1000)),
    "kg": ("mass", Fraction(1)),
    "t": ("mass", Fraction(1000)),
    "L": ("volume", Fraction(1)),
    "m3": ("volume", Fraction(1000)),
}
"""What each unit measures, and its size in kg or L."""

OPENING_QUOTES = '"“”„«‘'
_TIME_UNITS: Mapping[str, TimeUnit] = {"s": "s", "m": "min", "h": "h", "d": "d"}
_AMOUNT_UNITS = {"g": "g", "k": "kg", "t": "t", "l": "L", "m": "m3"}
_QUANTITY = re.compile(r"([-+]?[0-9.]+)(?:[eE]([-+]?[0-9]+))?\s*(.*)")


class Word(Token):
    """A token that knows its place. What it cannot be read as raises a located InputError."""

    __slots__ = ("source", "start")
    source: Line
    start: int
    start_pos = end_pos = line = column = end_line = end_column = None
    """Lark's own places, which go unused."""

    @property
    def end(self) -> int:
        return self.start + len(self)

    @property
    def place(self) -> Place:
        return self.source.between(self.start, self.start + len(self.value))

    def error(self, message: str, hint: str = "") -> InputError:
        return InputError(Problem(message, self.place, hint))

    @property
    def is_quoted(self) -> bool:
        return self[0] in OPENING_QUOTES

    @property
    def name(self) -> str:
        """Without its quotes, and in one form however its accents were typed."""
        text: str = self.value
        if len(text) > limits.NAME_CHARACTERS:
            raise self.error(f"this name is longer than the limit of {limits.NAME_CHARACTERS:,} characters")
        if text[0] in OPENING_QUOTES:
            text = text[1:-1].replace('""', '"')
            if not text.strip():
                raise self.error("there is nothing between these quotes", "write a name there")
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    @property
    def number(self) -> Fraction:
        """Exactly as written, leaving aside any unit."""
        return self._quantity()[0]

    @property
    def unit(self) -> str:
        """Whatever follows its number."""
        return self._quantity()[1]

    def whole_number(self, what: str, least: int = 0, most: int | None = None) -> int:
        value = self.number
        if value.denominator != 1 or value < least:
            raise self.error(f"{what} must be a whole number, {least} or more")
        if most is not None and value > most:
            raise self.error(f"{what} is above the limit of {most:,}")
        return value.numerator

    @property
    def is_time(self) -> bool:
        """Whether it has a unit, and that a unit of time."""
        return self.unit.lower().startswith(("s", "mi", "h", "d"))

    def time(self, time_unit: TimeUnit) -> Fraction:
        """In the plant's time unit, which a bare number is taken to be in."""
        value, unit = self._quantity()
        return value * SECONDS[time_unit_named(unit)] / SECONDS[time_unit] if unit else value

    @property
    def amount(self) -> Amount:
        """A mass in kg, a volume in L, or a bare number."""
        value, written = self._quantity()
        if not written:
            return Amount(value)
        unit = _AMOUNT_UNITS[written[0].lower()]
        scale = AMOUNT_UNITS[unit][1]
        return Amount(value * scale, unit, scale)

    def _quantity(self) -> tuple[Fraction, str]:
        quantity = _quantity(self.value)
        if quantity is None:
            raise self.error(f"this number has more than the limit of {limits.DIGITS} digits", "round it")
        return quantity


def words_of(tree: Tree[Word]) -> list[Word]:
    """The words directly under a node."""
    return [child for child in tree.children if isinstance(child, Word)]


def first_word(tree: Tree[Word]) -> Word:
    """Of a node that begins with one."""
    word = tree.children[0]
    assert isinstance(word, Word)
    return word


def branches_of(tree: Tree[Word]) -> list[Tree[Word]]:
    return [child for child in tree.children if isinstance(child, Tree)]


def time_unit_named(spelling: str) -> TimeUnit:
    return _TIME_UNITS[spelling[0].lower()]


@lru_cache(maxsize=4096, typed=True)
def quote(name: str) -> str:
    """A name as a file must spell it."""
    is_plain = name.isascii() and name.isidentifier()
    is_plain = is_plain or (name.isalnum() and name[0].isalpha())
    return name if is_plain else in_quotes(name)


def in_quotes(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@lru_cache(maxsize=4096)
def _quantity(text: str) -> tuple[Fraction, str] | None:
    whole, _, places = text.partition(".")
    if (whole + places).isdigit() and len(text) <= limits.DIGITS:
        return Fraction(int(whole + places), 10 ** len(places)), ""
    parts = _QUANTITY.match(text)
    assert parts is not None
    digits, exponent, unit = parts.groups("0")
    if sum(map(str.isdigit, digits)) > limits.DIGITS or len(exponent) > 4:
        return None
    value = Fraction(digits) * Fraction(10) ** int(exponent)
    return (value, unit) if max(abs(value.numerator), value.denominator) <= 10**limits.DIGITS else None
