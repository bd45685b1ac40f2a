"""The `gains` statement: how a unit's inputs act on its outputs."""

from batchproof.grammar.gains.reader import read

__all__ = ["read"]
