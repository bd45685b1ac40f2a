"""Random flow networks, and the textbook's dense reconciliation, which shares no code with the product."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Array = NDArray[np.float64]
_TOLERANCE = 1e-8


class Network(NamedTuple):
    matrix: sparse.csr_array
    true: Array
    measured: Array
    sigmas: Array


def random_network(streams: int, *, seed: int, unmeasured: float = 0.2, far: float = 0.02) -> Network:
    """Two streams to a unit. Most join units at most 10 apart in a line, and the share `far` any two."""
    random = np.random.default_rng(seed)
    units = max(2, streams // 2)
    count = streams - units
    target = np.arange(count) % units
    step = np.where(
        random.random(count) < far,
        random.integers(1, units, count),
        random.integers(1, min(11, units), count),
    )
    source = (target - step) % units
    source[random.random(count) < 0.1] = units  # The outside.
    flows = random.uniform(10, 100, count)

    # Each unit passes on what it is left with to a later one, or now and then to the outside.
    onward = np.minimum(np.arange(units) + random.integers(1, 4, units), units)
    onward[random.random(units) < 0.05] = units
    surplus = np.bincount(target, flows, units + 1) - np.bincount(source, flows, units + 1)
    for unit in range(units):
        surplus[onward[unit]] += surplus[unit]
    true = np.concatenate([flows, surplus[:units]])
    ends = np.concatenate([source, np.arange(units), target, onward])
    signs = np.repeat([-1.0, 1.0], streams) * np.tile(np.where(true < 0, -1, 1), 2)
    matrix = sparse.csr_array((signs, (ends, np.tile(np.arange(streams), 2))), shape=(units + 1, streams))
    sigmas = 0.01 * np.abs(true) + 0.2
    measured = np.abs(true) + sigmas * random.standard_normal(streams)
    measured[random.random(streams) < unmeasured] = np.nan
    return Network(matrix[:units], np.abs(true), measured, sigmas)


class Dense(NamedTuple):
    values: Array
    sigmas: Array
    classes: list[str]
    z: Array
    chi_square: float
    dof: int


def dense_reconciliation(
    matrix: Array, measured: Array, covariance: Array, right: Array | None = None
) -> Dense:
    """Project out the unmeasured flows by SVD, and form W and the covariance of the estimates in full."""
    read = ~np.isnan(measured)
    known, unknown, readings = matrix[:, read], matrix[:, ~read], measured[read]
    noise = covariance[np.ix_(read, read)]
    right = np.zeros(len(matrix)) if right is None else right

    left, singular, across = (
        linalg.svd(unknown) if unknown.size else (np.eye(len(matrix)), np.zeros(0), np.eye(0))
    )
    rank = int((singular > _TOLERANCE).sum())
    inverse = (across[:rank].T / singular[:rank]) @ left[:, :rank].T
    observable = np.linalg.norm(across[rank:], axis=0) < _TOLERANCE
    projection = left[:, rank:].T
    basis, singular, _ = np.linalg.svd(projection @ known, full_matrices=False)
    projection = basis[:, singular > _TOLERANCE].T @ projection
    reduced = projection @ known
    redundant = np.linalg.norm(reduced, axis=0) > _TOLERANCE

    residual = reduced @ readings - projection @ right
    weights = np.linalg.inv(reduced @ noise @ reduced.T)
    evidence, information = reduced.T @ weights @ residual, reduced.T @ weights @ reduced
    estimates, spread = readings - noise @ evidence, noise - noise @ information @ noise
    coaptation = -inverse @ known

    values, variances, z = np.full((3, len(measured)), np.nan)
    values[read], variances[read] = estimates, spread.diagonal()
    values[~read] = np.where(observable, coaptation @ estimates + inverse @ right, np.nan)
    variances[~read] = np.where(observable, (coaptation @ spread @ coaptation.T).diagonal(), np.nan)
    z[read] = evidence / np.sqrt(np.where(redundant, information.diagonal(), np.nan))
    classes = np.empty(len(measured), dtype=object)
    classes[read] = np.where(redundant, "redundant", "nonredundant")
    classes[~read] = np.where(observable, "observable", "unobservable")
    return Dense(
        values,
        np.sqrt(variances.clip(0)),
        list(classes),
        z,
        float(residual @ weights @ residual),
        len(reduced),
    )
