"""Reads a table of how far a schedule has come. Unlike a log, it may lose no row in silence."""
