"""Writes NuSMV models, runs NuSMV and reads its traces."""
