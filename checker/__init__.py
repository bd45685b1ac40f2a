"""Proves a plant's schedule over every allowed duration, or shows how it fails, and what would mend it."""

from importlib import import_module
from typing import TYPE_CHECKING

from batchproof.checker.results import CheckOutcome, CheckResult, Finding, Mishap, Simulation, StepTimes
from batchproof.checker.simulation import simulate
from batchproof.checker.verify import check

# These are imported on first use, so that `check` does not wait for networkx.
if TYPE_CHECKING:
    from batchproof.checker.learning.learning import learn
    from batchproof.checker.learning.results import LearnResult, LearntStep
    from batchproof.checker.margins.results import Margin, MarginResult
    from batchproof.checker.margins.search import margin
    from batchproof.checker.plans.planning import plan
    from batchproof.checker.plans.results import Demand, PlanResult
    from batchproof.checker.repairs.results import Move, Obstacle, RepairResult
    from batchproof.checker.repairs.retiming import repair
    from batchproof.checker.risks.results import Chance, CheckRisk, Driver, RiskResult, RuleRisk
    from batchproof.checker.risks.sampling import risk
else:
    _HOMES = {
        "LearnResult": "learning.results",
        "LearntStep": "learning.results",
        "learn": "learning.learning",
        "Margin": "margins.results",
        "MarginResult": "margins.results",
        "margin": "margins.search",
        "Demand": "plans.results",
        "PlanResult": "plans.results",
        "plan": "plans.planning",
        "Move": "repairs.results",
        "Obstacle": "repairs.results",
        "RepairResult": "repairs.results",
        "repair": "repairs.retiming",
        **dict.fromkeys(("Chance", "CheckRisk", "Driver", "RiskResult", "RuleRisk"), "risks.results"),
        "risk": "risks.sampling",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "Chance",
    "CheckOutcome",
    "CheckResult",
    "CheckRisk",
    "Demand",
    "Driver",
    "Finding",
    "LearnResult",
    "LearntStep",
    "Margin",
    "MarginResult",
    "Mishap",
    "Move",
    "Obstacle",
    "PlanResult",
    "RepairResult",
    "RiskResult",
    "RuleRisk",
    "Simulation",
    "StepTimes",
    "check",
    "learn",
    "margin",
    "plan",
    "repair",
    "risk",
    "simulate",
]
