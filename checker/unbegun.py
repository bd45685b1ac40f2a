"""The results of work that reached a limit before it began: while the plant was being read or laid out."""

from __future__ import annotations

import os
from typing import get_args

from batchproof.checker.network.demands import RuleName
from batchproof.checker.results import CheckOutcome, CheckResult, Simulation, Stats
from batchproof.grammar import Plant, parse

EVERYTHING: tuple[str, ...] = (*get_args(RuleName), "makespan", "check")


def plant_or_blank(source: Plant | str | os.PathLike[str]) -> Plant:
    """A plant with nothing in it stands for a file that was not read to its end."""
    return source if isinstance(source, Plant) else parse("", file=os.fspath(source))


def unchecked(plant: Plant, stopped: str, engine: str, model: str, seconds: float) -> CheckResult:
    return CheckResult(
        plant=plant,
        verdict="unknown",
        findings=(),
        checks=tuple(
            CheckOutcome(name=each.name, verdict="unknown", place=each.place) for each in plant.checks
        ),
        makespan=None,
        slowest=None,
        stopped=stopped,
        explored_until=None,
        unsettled=EVERYTHING,
        stats=Stats(engine=engine, backend=None, model=model, seconds=seconds, peak_nodes=0, settled_by={}),
    )


def unplayed(plant: Plant) -> Simulation:
    return Simulation(
        plant=plant, durations={}, verdict="unknown", findings=(), checks=(), makespan=None, steps=()
    )
