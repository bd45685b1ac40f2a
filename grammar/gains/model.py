"""Gains as a .sched file states them. Times are in the plant's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.errors import Place


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    range: Fraction | None
    place: Place


@dataclass(frozen=True, slots=True)
class Gain:
    value: Fraction
    lag: Fraction
    dead_time: Fraction
    integrating: bool
    uncertainty: Fraction | None
    """As a fraction of the value, where the gain has its own."""
    place: Place


@dataclass(frozen=True, slots=True)
class GainSet:
    """Every pair of names here is an output and then an input. A gain that is not stated is 0."""

    name: str
    """Its own, or else its unit's."""
    unit: str
    outputs: Mapping[str, Variable]
    inputs: Mapping[str, Variable]
    gains: Mapping[tuple[str, str], Gain]
    uncertainty: Fraction
    forced: tuple[tuple[str, str], ...]
    forbidden: tuple[tuple[str, str], ...]
    place: Place
