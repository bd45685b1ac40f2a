"""Reads dynamic models, and the disturbances and faults to simulate on them."""

from batchproof.grammar.dynamics.model import Change, Dynamics, Model, Scenario, Signal
from batchproof.grammar.dynamics.reader import find_model, read

__all__ = ["Change", "Dynamics", "Model", "Scenario", "Signal", "find_model", "read"]
