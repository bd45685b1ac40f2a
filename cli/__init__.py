"""The `batchproof` command."""

from batchproof.cli.group import main

__all__ = ["main"]
