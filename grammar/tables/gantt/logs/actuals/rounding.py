"""The tick must divide every actual time, so a float's noise or a clock's milliseconds must go."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction

from batchproof.grammar.plant import SECONDS, Plant
from batchproof.grammar.tables.values.durations import without_noise
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.seconds import Seconds

_JITTER = Fraction(1, 1000)


def tidied(
    times: Collection[Seconds], bare_unit: Fraction | None, plant: Plant, notes: Notes
) -> dict[Seconds, Fraction]:
    """In the plant's unit. `bare_unit` is that of numbers, which keep three decimals, and None for dates."""
    unit, grid = SECONDS[plant.time_unit], Fraction(1)
    if bare_unit:
        fine = (grid, bare_unit / 1000, plant.tick * unit)
        exact = {
            time: near / unit
            for time in times
            if (near := without_noise(Fraction(time), bare_unit)) is not None
            if any(near % each == 0 for each in fine)
        }
        if len(exact) == len(times):
            return exact
        grid = min(grid, plant.tick * unit)
    # All go to one grid, which keeps their order.
    rounded = {time: round(time / grid) * grid for time in times}
    if any(abs(time - near) > _JITTER for time, near in rounded.items()):
        notes.assume(f"times are rounded to whole {'seconds' if grid == 1 else 'ticks'}")
    return {time: near / unit for time, near in rounded.items()}
