"""How long each step alone may overrun. Nothing is imported here, so that `check` does not pay for it."""
