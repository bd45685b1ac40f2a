"""Times Taillard's flow shops as a `sequence`, checks them, and compares 10,000 steps with 1,000.

    python -m benchmarks.sequence [FOLDER]

The instances are generated from their seeds (Taillard, "Benchmarks for basic scheduling problems", 1993),
or read from ta001.txt, ta071.txt and ta111.txt in FOLDER or its flowshop/.
"""

from __future__ import annotations

import argparse
import gc
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from batchproof.grammar import Plant, parse

POLICIES = ("UIS", "NIS", "ZW")
MOST_GROWTH = 12
_REPEATS = 5

Durations = Sequence[Sequence[int]]
"""By machine, then by job."""


class Instance(NamedTuple):
    jobs: int
    machines: int
    seed: int
    makespans: tuple[int, int, int]
    """With the jobs in the order given, under each of POLICIES."""


INSTANCES = {
    "ta001": Instance(20, 5, 873654221, (1448, 1721, 2101)),
    "ta071": Instance(100, 10, 1539989115, (6983, 8703, 13071)),
    "ta111": Instance(500, 20, 1368624604, (30121, 43123, 86192)),
}


def generate(instance: Instance) -> Durations:
    """Uniform on 1 to 99, from the Lehmer generator with multiplier 16807."""
    modulus, state = 2**31 - 1, instance.seed
    return [
        [1 + 99 * (state := state * 16807 % modulus) // modulus for _ in range(instance.jobs)]
        for _ in range(instance.machines)
    ]


def read(folder: Path, name: str) -> Durations:
    folder = folder / "flowshop" if (folder / "flowshop").is_dir() else folder
    lines = (folder / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return [[int(word) for word in line.split()] for line in lines[3:] if line.strip()]


def flow_shop(durations: Durations, policy: str) -> str:
    jobs = [f"J{n}_" for n in range(len(durations[0]))]
    lines = ["unit " + ", ".join(f"M{n}" for n in range(len(durations))), f"storage {policy}"]
    for job, times in zip(jobs, zip(*durations, strict=True), strict=True):
        lines += [f"product {job} {{", *(f"  s{n} on M{n} for {each}" for n, each in enumerate(times)), "}"]
    return "\n".join([*lines, "sequence " + ", ".join(jobs), ""])


def planned_makespan(plant: Plant) -> int:
    steps = (batch.steps[-1] for batch in plant.batches.values())
    return int(max((step.planned or 0) + step.recipe.nominal for step in steps))


def _time_and_check(text: str) -> tuple[float, float, int, str]:
    from batchproof.checker import check

    gc.collect()
    began = time.process_time()
    plant = parse(text)
    timed = time.process_time()
    verdict = check(plant).verdict
    return time.process_time() - began, timed - began, planned_makespan(plant), verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    shops = {name: read(folder, name) if folder else generate(each) for name, each in INSTANCES.items()}
    passed = True
    print(f"CPU seconds in one process, least of {_REPEATS}")
    print("policy  instance   steps  makespan  expected  verdict  read and timed  and checked")
    for column, policy in enumerate(POLICIES):
        texts = {name: flow_shop(durations, policy) for name, durations in shops.items()}
        rounds = [{name: _time_and_check(text) for name, text in texts.items()} for _ in range(_REPEATS)]
        best = {name: min(each[name] for each in rounds) for name in texts}
        for name, (total, timing, makespan, verdict) in best.items():
            instance = INSTANCES[name]
            expected = instance.makespans[column]
            passed &= makespan == expected and verdict == "holds"
            print(
                f"{policy:<8}{name:<9}{instance.jobs * instance.machines:>7,}{makespan:>10}{expected:>10}"
                f"  {verdict:<8}{timing:>15.3f}{total:>13.3f}"
            )
        growth = best["ta111"][0] / best["ta071"][0]
        passed &= growth <= MOST_GROWTH
        print(f"{policy:<8}ta111 takes {growth:.1f} times as long as ta071 (at most {MOST_GROWTH})")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
