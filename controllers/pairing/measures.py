"""Measures of interaction.

The Jacobi spectral radius: Mijares et al., AIChE J. 32 (1986) 1439, extended to blocks by Ko Jae-Wook,
"Interaction Analysis in Process Control System Structure Synthesis". The relative gain array: Bristol (1966).
The block relative gain: Manousiouthakis, Savage and Arkun, AIChE J. 32 (1986) 991.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np
from scipy.optimize import linear_sum_assignment

from batchproof.controllers.pairing.scaling import Array, equilibrated, inverse

Layout: TypeAlias = tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
"""A structure by index: the rows and the columns of each block, in order of first row."""

_SQUARINGS = 5


def single_loops(rows: Iterable[int], columns: Iterable[int]) -> Layout:
    return tuple(((int(row),), (int(column),)) for row, column in zip(rows, columns, strict=True))


def rows_of(layout: Layout) -> list[int]:
    return [row for rows, _ in layout for row in rows]


def columns_of(layout: Layout) -> list[int]:
    return [column for _, columns in layout for column in columns]


def variables_of(layout: Layout) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The rows and the columns that it uses, in the plant's order."""
    return tuple(sorted(rows_of(layout))), tuple(sorted(columns_of(layout)))


def spans(layout: Layout) -> list[slice]:
    """Where each block lies in the reordered matrix."""
    return [slice(*ends) for ends in pairwise(accumulate((len(rows) for rows, _ in layout), initial=0))]


def reordered(gains: Array, layout: Layout) -> Array:
    """M: the gains with the blocks on the diagonal. This and the next two also take a stack of matrices."""
    return gains[..., rows_of(layout), :][..., columns_of(layout)]


def normalised(gains: Array, layout: Layout) -> Array:
    """D⁻¹M, where D holds the diagonal blocks of M. The Jacobi iteration matrix is I less this."""
    matrix = reordered(gains, layout)
    if len(layout) == matrix.shape[-1]:
        unit_diagonal: Array = matrix / np.diagonal(matrix, axis1=-2, axis2=-1)[..., None]
        return unit_diagonal
    for span in spans(layout):
        matrix[..., span, :] = np.linalg.solve(matrix[..., span, span], matrix[..., span, :])
        matrix[..., span, span] = np.eye(span.stop - span.start)
    return matrix


def jacobi_radius(normal: Array) -> Array:
    """S, from D⁻¹M."""
    return spectral_radius(np.eye(normal.shape[-1]) - normal)


def spectral_radius(matrices: Array) -> Array:
    return np.asarray(np.abs(np.linalg.eigvals(matrices)).max(axis=-1))


def radii_below(normals: Array, limit: float) -> tuple[Array, Array]:
    """The indices and values, smallest first, of the S under `limit` in a stack of D⁻¹M.

    |trace(Aᵏ)| ≤ n Sᵏ, so a few squarings rule most matrices out before any eigenvalue is computed.
    """
    size = normals.shape[-1]
    indices = np.arange(len(normals))
    with np.errstate(all="ignore"):
        powers = (np.eye(size) - normals) / limit
        for squaring in range(_SQUARINGS):
            if squaring:
                powers = powers @ powers
            rounding = 1e-8 * np.einsum("kij,kij->k", powers, powers.conj()).real
            possible = ~(np.abs(np.einsum("kij,kji->k", powers, powers)) > size + rounding)
            indices, powers = indices[possible], powers[possible]
    radii = jacobi_radius(normals[indices])
    order = np.argsort(radii, kind="stable")[: int((radii < limit).sum())]
    return indices[order], radii[order]


def relative_gains(gains: Array) -> Array:
    """The RGA, through the pseudo-inverse if the matrix is not square. The transpose is never conjugated."""
    height, width = gains.shape
    if height > width:
        return relative_gains(gains.T).T
    if height == width:
        scaled = equilibrated(gains)
        rga: Array = scaled * np.linalg.inv(scaled).T
    else:
        scaled = gains / np.abs(gains).max(axis=1, keepdims=True)  # Only the shorter side may be rescaled.
        rga = scaled * np.linalg.pinv(scaled, 0.0).T
    return rga + 0.0  # No negative zeros.


def rga_number(gains: Array, layout: Layout) -> float:
    """The sum of |RGA - I|, where the elements of a row that lie in its block count as one."""
    rga = relative_gains(reordered(gains, layout))
    inside = 0.0
    for span in spans(layout):
        inside += np.abs(rga[span, span].sum(axis=1) - 1).sum()
        rga[span, span] = 0
    return float(inside + np.abs(rga).sum())


def block_relative_gains(gains: Array, layout: Layout) -> list[Array]:
    matrix = reordered(gains, layout)
    inverted = inverse(matrix)
    return [matrix[span, span] @ inverted[span, span] for span in spans(layout)]


def niederlinski(gains: Array, layout: Layout) -> float:
    sign, log_size = np.linalg.slogdet(normalised(gains, layout))
    return float(sign * np.exp(min(log_size, 700)))


def rga_costs(rga: Array) -> Array:
    """What pairing on each element adds to the RGA number, which makes the least one an assignment."""
    costs: Array = np.abs(rga - 1) - np.abs(rga)
    return costs


def cheapest_assignment(costs: Array, allowed: Array) -> Array | None:
    """The column for each row of a square matrix, or None if the allowed pairs do not cover it."""
    try:
        return linear_sum_assignment(np.where(allowed, costs, np.inf))[1]
    except ValueError:
        return None
