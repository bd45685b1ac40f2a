"""Takes the units out of a gain matrix, so that rank and inverse do not depend on them."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_RANK_TOLERANCE = 1e-12
_SWEEPS = 30


def equilibrated(matrix: Array) -> Array:
    rows, columns = scales(matrix)
    scaled: Array = matrix * rows[:, None] * columns
    return scaled


def scales(matrix: Array) -> tuple[Array, Array]:
    """Factors for the rows and the columns that give each about the same total size."""
    present = matrix != 0
    logs = np.log(np.abs(matrix), where=present, out=np.zeros(matrix.shape))
    # A least-squares fit of the logarithms removes any units exactly, but gives tiny gains too much say.
    normal = np.block([[np.diag(present.sum(1)), present], [present.T, np.diag(present.sum(0))]])
    fit = np.exp(-np.linalg.lstsq(normal, np.r_[logs.sum(1), logs.sum(0)], rcond=None)[0])
    rows, columns = fit[: len(matrix)], fit[len(matrix) :]
    sizes = np.abs(matrix) * rows[:, None] * columns
    empty_rows, empty_columns = ~present.any(1), ~present.any(0)
    down = np.ones(len(rows))
    for _ in range(_SWEEPS):
        across = 1 / (down @ sizes + empty_columns)
        down = 1 / (sizes @ across + empty_rows)
    return rows * down, columns * across


def rank(matrix: Array) -> int:
    values = np.linalg.svd(equilibrated(matrix), compute_uv=False)
    return int((values > _RANK_TOLERANCE * values[0]).sum())


def is_singular(matrix: Array) -> bool:
    if matrix.size == 1:
        return not matrix.item()
    return bool(rank(matrix) < min(matrix.shape))


def inverse(matrix: Array) -> Array:
    rows, columns = scales(matrix)
    unscaled: Array = np.linalg.inv(matrix * rows[:, None] * columns) * columns[:, None] * rows
    return unscaled


def dependent_rows(matrix: Array) -> dict[int, dict[int, complex]]:
    """Each row that earlier rows add up to, with the weight of each of them."""
    rows, columns = scales(matrix)
    scaled = matrix * rows[:, None] * columns
    smallest = _RANK_TOLERANCE * np.linalg.norm(scaled, 2)
    basis: list[int] = []
    dependent = {}
    for row in range(len(matrix)):
        if np.linalg.matrix_rank(scaled[[*basis, row]], tol=smallest) > len(basis):
            basis.append(row)
            continue
        weights = np.linalg.lstsq(scaled[basis].T, scaled[row], rcond=None)[0]
        dependent[row] = {
            other: complex(weight * rows[other] / rows[row])
            for other, weight in zip(basis, weights, strict=True)
            if abs(weight) > 1e-9
        }
    return dependent
