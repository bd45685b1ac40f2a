"""Reads the values of `--duration BATCH.STEP=TIME`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import cast

import click

from batchproof.grammar.plant import SECONDS, Plant, TimeUnit

_DURATION = re.compile(
    r"(?P<step>.+)=\s*(?P<number>\d{1,15}(\.\d{0,20})?|\.\d{1,20})\s*(?P<unit>s|min|h|d)?\s*", re.S
)


def durations_of(plant: Plant, texts: Sequence[str]) -> dict[str, Fraction]:
    lengths: dict[str, Fraction] = {}
    for text in texts:
        match = _DURATION.fullmatch(text)
        if not match:
            raise click.BadParameter(
                f"write it like A1.react=5 or A1.react=90min, not {text!r}", param_hint="--duration"
            )
        scale = Fraction(SECONDS[cast(TimeUnit, match["unit"] or plant.time_unit)], SECONDS[plant.time_unit])
        step, length = match["step"].strip(), Fraction(Decimal(match["number"])) * scale
        if lengths.setdefault(step, length) != length:
            raise click.BadParameter(f"{step!r} is given twice", param_hint="--duration")
    return lengths
