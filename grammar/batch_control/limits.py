"""The most that a batch controller may ask for. docs/batch-control.md states each of these."""

MOST_VALUES = 2000
"""Inputs, or readings, in one batch. A move's time grows with the cube of this."""
MOST_TEST_BATCHES = 500
