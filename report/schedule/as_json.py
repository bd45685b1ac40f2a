"""The JSON of `check` and `simulate`. docs/checking.md lists the keys; none may be renamed or dropped."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from batchproof.checker import CheckOutcome, CheckResult, Finding, Simulation, StepTimes
from batchproof.checker.results import Order
from batchproof.grammar.wording import json_number
from batchproof.report.schedule.past import past_json


def as_json(result: CheckResult | Simulation) -> dict[str, Any]:
    shared = {
        "verdict": result.verdict,
        "findings": list(map(_finding, result.findings)),
        "checks": list(map(_check, result.checks)),
    }
    own = _of_simulation(result) if isinstance(result, Simulation) else _of_check(result)
    return {
        **shared,
        **own,
        **past_json(result.plant, result.past),
        "time_unit": result.plant.time_unit,
        "notes": [*result.plant.assumptions, *result.notes],
        "left_out": list(result.plant.left_out.values()),
        "warnings": list(map(str, result.plant.warnings)),
    }


def _of_check(result: CheckResult) -> dict[str, Any]:
    makespan, bounds, stats = result.makespan, result.makespan_bounds, result.stats
    return {
        "makespan": makespan and {"best": _time(makespan.best), "worst": _time(makespan.worst)},
        "makespan_bounds": bounds
        and {"best": list(map(_time, bounds.best)), "worst": list(map(_time, bounds.worst))},
        "stopped": result.stopped,
        "explored_until": _time(result.explored_until),
        "unsettled": list(result.unsettled),
        "stats": {
            "engine": stats.engine,
            "backend": stats.backend,
            "model": stats.model,
            "seconds": round(stats.seconds, 3),
            "peak_nodes": stats.peak_nodes,
            "settled_by": {method: list(kinds) for method, kinds in stats.settled_by.items()},
        },
    }


def _of_simulation(result: Simulation) -> dict[str, Any]:
    return {
        "makespan": _time(result.makespan),
        "steps": list(map(_step, result.steps)),
        "orders": list(map(_order, result.orders)),
    }


def _finding(finding: Finding) -> dict[str, Any]:
    return {
        "rule": finding.rule,
        "subject": finding.subject,
        "time": _time(finding.time),
        "message": finding.message,
        "durations": _durations(finding.durations),
        "minimal": finding.is_minimal,
        "earliest": finding.is_earliest,
        "line": finding.place.line or None,
        "causes": [cause.text for cause in finding.causes],
        "notes": list(finding.notes),
        "follows": finding.follows,
    }


def _check(check: CheckOutcome) -> dict[str, Any]:
    return {
        "name": check.name,
        "verdict": check.verdict,
        "durations": None if check.durations is None else _durations(check.durations),
        "time": _time(check.time),
        "atoms": dict(check.atoms),
        "warning": check.warning or None,
    }


def _step(times: StepTimes) -> dict[str, Any]:
    return {
        "step": times.step,
        "unit": times.unit,
        "units": list(times.units),
        "start": _time(times.start),
        "finish": _time(times.finish),
        "leave": _time(times.leave),
        "tank": times.tank,
    }


def _order(order: Order) -> dict[str, Any]:
    turns = [{"name": turn.name, "step": turn.step, "time": _time(turn.time)} for turn in order.turns]
    return {"kind": order.kind, "subject": order.subject, "turns": turns}


def _durations(durations: Mapping[str, Fraction]) -> dict[str, int | float]:
    return {step: json_number(length) for step, length in durations.items()}


def _time(time: Fraction | None) -> int | float | None:
    return None if time is None else json_number(time)
