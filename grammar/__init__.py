"""Reads .sched text and Gantt tables into one validated, immutable plant."""
