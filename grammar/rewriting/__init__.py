"""Writes a new plan into the user's own file, and changes nothing else in it."""
