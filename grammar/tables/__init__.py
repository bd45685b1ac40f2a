"""Reads CSV, TSV and XLSX tables, and turns Gantt tables into plants."""

from batchproof.grammar.tables.importer import ImportedTable, import_table

__all__ = ["ImportedTable", "import_table"]
