"""Large flow networks against the dense method on a small one: `python -m benchmarks.reconcile`."""

from __future__ import annotations

import gc
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

from batchproof.controllers.reconciliation import Reconciliation, reconcile_arrays
from benchmarks.flow_networks import Network, dense_reconciliation, random_network

_MOST_MEGABYTES = 500
_LARGE = 10_000
_SEEDS = 5


def _seconds(work: Callable[[], object], repeats: int = 5) -> float:
    return min(timeit.repeat(work, gc.enable, time.process_time, number=1, repeat=repeats))


def _reconciled(network: Network) -> Reconciliation:
    return reconcile_arrays(network.matrix, network.measured, network.sigmas)


def _peak_megabytes() -> float:
    """Of a fresh process that imports the package and reconciles the large network."""
    child = psutil.Popen([sys.executable, "-m", "benchmarks.reconcile", "once"], stdout=subprocess.DEVNULL)
    peak = 0
    while child.poll() is None:
        try:
            peak = max(peak, child.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.002)
    return peak / 1e6 if child.wait() == 0 else float("nan")


def _with_biases(network: Network, count: int) -> Network:
    result, measured = _reconciled(network), network.measured.copy()
    well_checked = np.flatnonzero((result.sigmas < 0.8 * network.sigmas) & ~np.isnan(measured))
    chosen = np.random.default_rng(0).choice(well_checked, count, replace=False)
    measured[chosen] += 15 * network.sigmas[chosen]
    return network._replace(measured=measured)


def main() -> int:
    small, large = random_network(1000, seed=0), random_network(_LARGE, seed=0)
    dense = partial(dense_reconciliation, small.matrix.toarray(), small.measured, np.diag(small.sigmas**2))
    baseline, expected, found = _seconds(dense), dense(), _reconciled(small)
    agrees = np.allclose([found.values, found.sigmas], expected[:2], atol=1e-5, equal_nan=True)
    verdict = "agrees" if agrees else "DISAGREES"
    print(f"dense, 1,000 streams: {baseline:.3f} s of CPU; the sparse method {verdict}")

    print(f"{'sparse, with every uncertainty and test':<44}{'CPU':>9}{'of dense':>10}{'suspects':>10}")
    cases = {
        **{f"10,000 streams, seed {seed}": random_network(_LARGE, seed=seed) for seed in range(_SEEDS)},
        "1,000 streams": small,
        "10,000 streams, 20 biased meters": _with_biases(large, 20),
        "10,000 streams, joined at random": random_network(_LARGE, seed=0, far=1),
        "100,000 streams": random_network(100_000, seed=0, far=0.002),
    }
    ratios = []
    for name, network in cases.items():
        seconds = _seconds(partial(_reconciled, network), 5 if len(ratios) < _SEEDS else 2)
        ratios.append(seconds / baseline)
        print(f"{name:<44}{seconds:>7.3f} s{ratios[-1]:>10.2f}{len(_reconciled(network).suspects):>10}")
    peak = _peak_megabytes()
    print(f"peak memory of a whole process for 10,000 streams: {peak:.0f} MB (limit {_MOST_MEGABYTES})")
    return 0 if agrees and max(ratios[:_SEEDS]) < 1 and peak < _MOST_MEGABYTES else 1


if __name__ == "__main__":
    if sys.argv[1:] == ["once"]:
        _reconciled(random_network(_LARGE, seed=0))
    else:
        sys.exit(main())
