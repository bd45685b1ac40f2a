"""A result as a Gantt chart: an interactive page, a still, and a notebook view."""

from batchproof.report.gantt.heat_map import heat_map_html
from batchproof.report.gantt.page import notebook_html, to_html
from batchproof.report.gantt.still import to_svg

__all__ = ["heat_map_html", "notebook_html", "to_html", "to_svg"]
