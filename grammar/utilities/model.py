"""A utility as its file describes it. Times are in its model's time unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.dynamics import Model
from batchproof.grammar.errors import Place

MOST_SAMPLES = 2_000_000
"""In one simulated run."""
MOST_SAMPLES_AHEAD = 1000
MOST_PREDICTIONS = 10_000
"""The horizon times the outputs."""
MOST_VARIABLES = 500
"""The moves times the inputs."""


@dataclass(frozen=True, slots=True)
class Supply:
    """The set-point of `output` is `base + gain * use`, with the use in the unit of the resource's limit."""

    resource: str
    output: str
    base: float
    gain: float
    tolerance: float | None
    lead: Fraction | None
    place: Place


@dataclass(frozen=True, slots=True, kw_only=True)
class Utility:
    name: str
    model: Model
    sample: Fraction
    run: Fraction | None
    preview: bool
    supplies: tuple[Supply, ...]
    output_limits: Mapping[str, tuple[float, float]]
    tuning: Mapping[str, object]
    """The other arguments for the controller's Tuning."""
    place: Place


@dataclass(frozen=True, slots=True)
class Utilities:
    controllers: Mapping[str, Utility]
