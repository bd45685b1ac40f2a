"""The four kinds of signal that a batch controller is told about."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, slots=True, eq=False)
class Input:
    """What the controller sets. A limit is one number, or one for each of the samples 0 to N - 1."""

    name: str
    _: KW_ONLY
    min: ArrayLike = -math.inf
    max: ArrayLike = math.inf
    """Where the two are equal, the input is fixed."""
    rate: float | tuple[float, float] = math.inf
    """The largest move from one sample to the next, or the range of such moves, as in (-2, 0.5)."""
    change: float = math.inf
    """The largest difference from the previous batch at the same sample."""
    weight: float | None = None
    """The cost of that difference, squared. By default it is scaled to the input's effect in the model."""
    tolerance: float | None = None
    """Another way to give the weight, which is then 1 / tolerance ** 2."""
    nominal: ArrayLike | None = None
    for_quality: bool = False
    """Only QBMPC moves it. BMPC keeps it at `nominal`."""


@dataclass(frozen=True, slots=True, eq=False)
class Output:
    """What is to follow a reference. A profile is one number, or one for each of the samples 1 to N."""

    name: str
    reference: ArrayLike
    _: KW_ONLY
    min: ArrayLike = -math.inf
    max: ArrayLike = math.inf
    """Both are soft: they cost much to pass, but never leave the controller without an answer."""
    weight: float | None = None
    """The cost of a squared error; 1 by default."""
    tolerance: float | None = None
    noise: float | None = None
    """The standard deviation of a reading."""
    drift: float | None = None
    """The standard deviation of its lasting change from one batch to the next, at the same inputs."""


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """A secondary signal, read at some of the samples 1 to N. It only helps to predict a quality."""

    name: str
    samples: Sequence[int]
    _: KW_ONLY
    noise: float | None = None
    drift: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Quality:
    """What is known only once the batch has ended. QBMPC needs its weight or its tolerance."""

    name: str
    target: float
    _: KW_ONLY
    weight: float | None = None
    tolerance: float | None = None
    noise: float | None = None
    drift: float | None = None
