"""Retimes a schedule until it holds. Nothing is imported here, so that `check` does not pay for it."""
