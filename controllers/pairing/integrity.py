"""The steady-state screens: can every set of loops work while the others are in manual?

With a stable plant and integral action in each loop, that needs a positive determinant of D⁻¹M on every
subset of the blocks. The whole set gives the Niederlinski index; all but one give the relative gains.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from batchproof.controllers.pairing.measures import Layout, normalised, spans, spectral_radius
from batchproof.controllers.pairing.scaling import Array

ZERO = 1e-11
"""A minor or a relative gain this small is zero but for rounding."""

MOST_BLOCKS = 22
"""Each further block doubles the time and memory that testing every subset takes."""


@dataclass(frozen=True, slots=True)
class Screening:
    failed: Literal["relative gain", "niederlinski", "integrity"] | None
    blocks: tuple[int, ...] = ()
    """Positions in the layout of the blocks at fault."""
    complete: bool = True
    """False if nothing failed but there were too many subsets to test."""


def screen(gains: Array, layout: Layout) -> Screening:
    """The first screen that a structure fails. Its blocks and the whole must be non-singular."""
    normal, blocks = normalised(gains, layout), spans(layout)
    inverted = np.linalg.inv(normal)
    if negative := tuple(k for k, span in enumerate(blocks) if np.linalg.det(inverted[span, span]) <= ZERO):
        return Screening("relative gain", negative)
    if np.linalg.slogdet(normal)[0] <= 0:
        return Screening("niederlinski", tuple(range(len(blocks))))
    if len(blocks) <= 3 or _surely_positive(normal):  # With three blocks, every subset has now been seen.
        return Screening(None)
    exhaustive = len(blocks) <= MOST_BLOCKS
    subset = _failing_subset(normal, blocks) if exhaustive else _failing_by_twos(normal, inverted, blocks)
    if subset:
        return Screening("integrity", _shrunk(normal, blocks, subset))
    return Screening(None, complete=exhaustive)


def _surely_positive(normal: Array) -> bool:
    """Positive definite matrices and H-matrices have only positive principal minors."""
    if np.linalg.eigvalsh(normal + normal.T)[0] > 1e-6:
        return True
    return bool(spectral_radius(np.abs(normal - np.eye(len(normal)))) < 1 - 1e-6)


def _failing_subset(normal: Array, blocks: list[slice]) -> list[int]:
    """Tests all subsets in about one operation each, by leaving out or eliminating each block in turn.

    Bit k of a matrix's place in the stack says whether block k was eliminated. The determinant of its leading
    block is then the ratio of two minors, of which the smaller is already known to be positive.
    """
    stack = normal[None]
    for position, span in enumerate(blocks):
        size = span.stop - span.start
        lead, rest = stack[:, :size, :size], stack[:, size:, size:]
        pivots = lead[:, 0, 0] if size == 1 else np.linalg.det(lead)
        if (worst := int(pivots.argmin())) and pivots[worst] <= ZERO:
            return [k for k in range(position) if worst >> k & 1] + [position]
        below, beside = stack[:, size:, :size], stack[:, :size, size:]
        change = below * (beside / lead) if size == 1 else below @ np.linalg.solve(lead, beside)
        stack = np.concatenate([rest, rest - change])
    return []


def _failing_by_twos(normal: Array, inverted: Array, blocks: list[slice]) -> list[int]:
    """Tests each two blocks alone and, through the inverse, all the others without them."""
    for two in map(list, combinations(range(len(blocks)), 2)):
        if _minor(normal, blocks, two) <= ZERO:
            return two
        if _minor(inverted, blocks, two) <= 0:
            return [k for k in range(len(blocks)) if k not in two]
    return []


def _shrunk(normal: Array, blocks: list[slice], subset: list[int]) -> tuple[int, ...]:
    for block in subset.copy():
        others = [k for k in subset if k != block]
        if _minor(normal, blocks, others) <= 0:
            subset = others
    return tuple(subset)


def _minor(matrix: Array, blocks: list[slice], subset: list[int]) -> float:
    indices = [index for k in subset for index in range(blocks[k].start, blocks[k].stop)]
    return float(np.linalg.det(matrix[indices][:, indices]))
