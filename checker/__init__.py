"""Proves a schedule over every allowed duration, or finds a run that breaks it."""
