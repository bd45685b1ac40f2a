"""Reads CSV, TSV and XLSX tables, and turns Gantt tables into plants. Internal to batchproof."""
