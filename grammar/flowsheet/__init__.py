"""Reads the streams, meters and weighings that `batchproof reconcile` works on. Internal to batchproof."""

from batchproof.grammar.flowsheet.reader import read

__all__ = ["read"]
