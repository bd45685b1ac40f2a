"""Reads batch controllers, each of which belongs to a recipe step."""

from batchproof.grammar.batch_control.controller import BatchControl
from batchproof.grammar.batch_control.reader import read

__all__ = ["BatchControl", "read"]
