"""The page of `margin`: a heat map, or the failing run if there are no margins."""

from __future__ import annotations

from batchproof.checker import MarginResult
from batchproof.report.gantt.heat_map import heat_map_html
from batchproof.report.gantt.page import failure_html
from batchproof.report.schedule.margin import NO_MARGINS, headline, scope


def margin_html(result: MarginResult) -> str:
    if result.nominal.findings:
        return failure_html(result.nominal, command="margin", lines=[f"The {NO_MARGINS}."])
    cells = {step: (each.overrun, each.message or "") for step, each in result.margins.items()}
    verdict = "" if result.verdict == "holds" else result.verdict  # Having margins is no proof of the plan.
    return heat_map_html(
        result.plant,
        cells,
        headline=headline(result),
        lines=list(scope(result)),
        verdict=verdict,
        past=result.nominal.past,
    )
