"""Reports of loop pairing: for the terminal, as JSON and as a page."""
