"""The spread of the makespan, as a small picture."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from batchproof.checker.risks.results import RiskResult
from batchproof.grammar.wording import number
from batchproof.report.risk.wording import PERCENTILES, makespan_line, percent
from batchproof.report.shared.html.environment import render

_MOST_BARS = 40
_MOST_LABELS = 8


class _Bar(NamedTuple):
    height: float
    """As a share of the highest."""
    label: str
    tip: str
    percentiles: str


def histogram(result: RiskResult) -> str:
    plant, first = result.plant, min(result.makespans)
    width = plant.tick * ((max(result.makespans) - first) // plant.tick // _MOST_BARS + 1)

    def place_of(end: Fraction | None) -> int:
        return ((end or first) - first) // width

    counts = [0] * (place_of(max(result.makespans)) + 1)
    for end, count in result.makespans.items():
        counts[place_of(end)] += count
    marked = {share: place_of(result.makespan(share)) for share in PERCENTILES}
    bars = []
    for place, count in enumerate(counts):
        low, high = (number(round(first + place * width + more, 2)) for more in (0, width - plant.tick))
        ends = f"{low if low == high else f'{low} to {high}'} {plant.time_unit}"
        bars.append(
            _Bar(
                height=count / max(counts),
                label="" if place % -(-len(counts) // _MOST_LABELS) else f"{low} {plant.time_unit}",
                tip=f"{ends}: {percent(count / result.runs) if count else 'none'} of the runs",
                percentiles=", ".join(f"p{share}" for share, at in marked.items() if at == place),
            )
        )
    return render("risk/histogram.svg.j2", bars=bars, description=makespan_line(result))
