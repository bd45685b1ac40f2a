"""Times Taillard's flow shops as a `sequence`, checks them, and compares 10,000 steps with 1,000.

    python -m benchmarks.sequence [FOLDER]

The instances are generated from their seeds (Taillard, "Benchmarks for basic scheduling problems", 1993),
or read from ta001.txt, ta071.txt and ta111.txt in FOLDER or its flowshop/.
"""

from __future__ import annotations

import argparse
import gc
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from batchproof.checker import check
from batchproof.grammar import Plant, load
from benchmarks import processes

POLICIES = ("UIS", "NIS", "ZW")
MOST_GROWTH = 12
_REPEATS = 3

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


class Measurement(NamedTuple):
    command: float
    """CPU seconds of `batchproof check`, start-up included."""
    work: float
    """CPU seconds to read, time and check it in a running process."""
    makespan: int
    holds: bool


def measure(path: Path) -> Measurement:
    command = processes.measure([*processes.BATCHPROOF, "check", path])
    gc.collect()
    began = time.process_time()
    plant = load(path)
    holds = check(plant).verdict == "holds" and command.status == 0
    return Measurement(command.seconds, time.process_time() - began, planned_makespan(plant), holds)


def compare(shops: Mapping[str, Durations], policy: str, scratch: Path) -> bool:
    paths = {name: scratch / f"{name}.sched" for name in shops}
    for name, path in paths.items():
        path.write_text(flow_shop(shops[name], policy), encoding="utf-8")
    rounds = [{name: measure(path) for name, path in paths.items()} for _ in range(_REPEATS)]
    best = {name: Measurement(*map(min, *(each[name] for each in rounds))) for name in shops}
    passed = True
    for name, found in best.items():
        instance = INSTANCES[name]
        expected = instance.makespans[POLICIES.index(policy)]
        passed &= found.makespan == expected and found.holds
        print(
            f"{policy:<8}{name:<9}{instance.jobs * instance.machines:>7,}{found.makespan:>10}{expected:>10}"
            f"{'yes' if found.holds else 'no':>7}{found.command:>9.2f}{found.work:>18.3f}"
        )
    large, small = best["ta111"], best["ta071"]
    growth = large.command / small.command
    title = f"ta111 / ta071, at most {MOST_GROWTH}"
    print(f"{policy:<8}{title:<43}{growth:>9.1f}{large.work / small.work:>18.1f}")
    return passed and growth <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    shops = {name: read(folder, name) if folder else generate(each) for name, each in INSTANCES.items()}
    gc.set_threshold(200_000)  # As the command does.
    print(f"CPU seconds, least of {_REPEATS}")
    print("policy  instance   steps  makespan  expected  holds  command  without start-up")
    with tempfile.TemporaryDirectory() as scratch:
        passed = [compare(shops, policy, Path(scratch)) for policy in POLICIES]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
