"""Runs the batch controllers that a .sched file declares: in simulation, or on a table of past batches."""
