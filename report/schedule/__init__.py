"""The results of `check` and `simulate`, in words and as JSON."""
