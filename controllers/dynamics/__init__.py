"""Simulates and linearises the dynamic models of a plant."""

from batchproof.controllers.dynamics.equations import RangeError
from batchproof.controllers.dynamics.simulator import Simulator

__all__ = ["RangeError", "Simulator"]
