"""Reads `utility` statements: the fault-tolerant controllers of a plant."""

from batchproof.grammar.utilities.model import Supply, Utilities, Utility
from batchproof.grammar.utilities.reader import read

__all__ = ["Supply", "Utilities", "Utility", "read"]
