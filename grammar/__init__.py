"""Reads .sched text and Gantt tables into one validated, immutable plant."""

from batchproof.grammar.errors import InputError
from batchproof.grammar.plant import Plant
from batchproof.grammar.reader import load, parse

__all__ = ["InputError", "Plant", "load", "parse"]
