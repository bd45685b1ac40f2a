"""Branch and bound on large plants against enumeration of a small one: `python -m benchmarks.pair`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import permutations
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.pairing import pair

_Result = TypeVar("_Result")
_SEEDS = range(5)


def well_paired(size: int, *, seed: int, coupling: float = 0.5) -> tuple[NDArray[np.float64], list[int]]:
    """Gains whose S is near `coupling`, in shuffled columns and scrambled units, and each output's input."""
    random = np.random.default_rng(seed)
    gains = random.normal(0, coupling / np.sqrt(size), (size, size))
    np.fill_diagonal(gains, 1)
    order = random.permutation(size)
    units = 10 ** random.uniform(-3, 3, (size, 1)) * 10 ** random.uniform(-3, 3, size)
    return gains[:, order] * units, np.argsort(order).tolist()


def least_radius_by_enumeration(gains: NDArray[np.float64]) -> float:
    """Every pairing's eigenvalues, in one call to LAPACK's loop."""
    matrices = gains[:, list(permutations(range(len(gains))))].swapaxes(0, 1)
    normals = matrices / np.diagonal(matrices, axis1=1, axis2=2)[:, :, None]
    return float(np.abs(np.linalg.eigvals(np.eye(len(gains)) - normals)).max(axis=1).min())


def _timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def main() -> int:
    small = well_paired(8, seed=0)[0]
    baseline, radius = min(_timed(partial(least_radius_by_enumeration, small)) for _ in range(3))
    best = pair(small, plain=True).best
    passed = best is not None and bool(np.isclose(best.spectral_radius, radius))
    print(f"enumeration of 8 x 8: {baseline:.2f} s of CPU; the search {'agrees' if passed else 'DISAGREES'}")
    print(f"{'plant':<10}{'S near':<8}{'asked for':<24}{'slowest':>9}{'of enumeration':>16}  proven best")

    best_only = partial(pair, top=1, max_block=1)
    cases = (
        (20, 0.5, "the best pairing", best_only),
        (20, 0.5, "the best, with --plain", partial(best_only, plain=True)),
        (20, 0.9, "the best pairing", best_only),
        (30, 0.5, "the best pairing", best_only),
        (20, 0.5, "the default report", pair),
    )
    for size, coupling, asked, search in cases:
        runs = [_timed(partial(search, well_paired(size, seed=k, coupling=coupling)[0])) for k in _SEEDS]
        slowest = max(seconds for seconds, _ in runs)
        proven = sum(result.proven and result.best is not None for _, result in runs)
        print(
            f"{f'{size} x {size}':<10}{coupling:<8}{asked:<24}{slowest:>7.3f} s{slowest / baseline:>16.2f}"
            f"  {proven} of {len(runs)}"
        )
        if (size, coupling) == (20, 0.5) and search is not pair:
            passed &= slowest < baseline and proven == len(runs)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
