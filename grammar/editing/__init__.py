"""What an editor asks of a half-written text: its names, its keywords, and what can come next."""
