"""The results of `batchproof control` as text, JSON, CSV and HTML."""
