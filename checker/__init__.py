"""Proves a plant's schedule over every allowed duration, or shows how it fails."""

from batchproof.checker.results import CheckOutcome, CheckResult, Finding, Simulation, StepTimes
from batchproof.checker.simulation import simulate
from batchproof.checker.verify import check

__all__ = ["CheckOutcome", "CheckResult", "Finding", "Simulation", "StepTimes", "check", "simulate"]
