"""A reconciliation as text, JSON, CSV and a page. Internal to batchproof."""
