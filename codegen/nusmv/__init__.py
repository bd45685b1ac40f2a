"""Runs NuSMV as an engine of the checker."""
