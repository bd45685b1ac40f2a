"""The page as a heat map: each step coloured by how long it alone may overrun."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from fractions import Fraction

from batchproof.checker import Mishap
from batchproof.grammar.plant import Plant, Step, finished_steps
from batchproof.grammar.wording import number, span
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.data import Paint
from batchproof.report.gantt.page import render_page
from batchproof.report.gantt.stories import TONES, Story, past_stories

Cells = Mapping[str, tuple[Fraction | None, str]]

_MOST_LISTED = 100
_MORE = f"The list has the {_MOST_LISTED} tightest steps. Point at a bar for any other."
_UNKNOWN = Paint("heat-unknown", "?", "Its margin was not worked out.")
_FINISHED = Paint("plain", "", "It has finished, so it needs no margin.")
_SHADES = 3  # Between no margin and no limit, in marks.css.


def heat_map_html(
    plant: Plant,
    cells: Cells,
    *,
    headline: str,
    lines: Sequence[str] = (),
    verdict: str = "",
    past: Sequence[Mishap] = (),
) -> str:
    """`cells` gives a step's margin, or None for no limit, and a sentence on what breaks first."""
    steps = {step.name: step for batch in plant.batches.values() for step in batch.steps}
    margins = {name: margin for name, (margin, _) in cells.items() if margin is not None}
    scale = _Scale(plant, sorted(margin for margin in margins.values() if margin > 0))
    paints = {name: scale.paint(*cells[name]) if name in cells else _UNKNOWN for name in steps}
    if plant.actuals:
        paints |= dict.fromkeys(finished_steps(plant.actuals), _FINISHED)
    overview = Story(
        group="Margins",
        label="All steps",
        tone=TONES.get(verdict, ""),
        verdict=verdict or "margins",
        headline=headline,
        lines=lines,
        is_opening=True,
    )
    tightest = sorted(margins, key=margins.__getitem__)[:_MOST_LISTED]
    stories = [overview, *(_story(plant, steps[name], margins[name], cells[name][1]) for name in tightest)]
    used = {paint.colour for paint in paints.values()}
    return render_page(
        Chart(plant, [*stories, *past_stories(plant, past)], past),
        command="margin",
        verdict=verdict,
        caveats=[_MORE] if len(margins) > _MOST_LISTED else [],
        paints=paints,
        scale=[(colour, text) for colour, text in scale.key if colour in used],
    )


class _Scale:
    """Shades that each take about as many steps."""

    def __init__(self, plant: Plant, margins: Sequence[Fraction]) -> None:
        self._plant = plant
        ranks = (-(-len(margins) * shade // _SHADES) - 1 for shade in range(1, _SHADES + 1))
        self._tops = sorted({margins[rank] for rank in ranks}) if margins else []
        self.key = [
            (_FINISHED.colour, "finished"),
            ("heat-0", "no margin"),
            *((f"heat-{shade}", f"up to {span(plant, top)}") for shade, top in enumerate(self._tops, 1)),
            ("heat-free", "no limit"),
            (_UNKNOWN.colour, "not worked out"),
        ]

    def paint(self, margin: Fraction | None, sentence: str) -> Paint:
        if margin is None:
            return Paint("heat-free", "∞", f"Margin: no limit. {sentence}".strip())
        shade = bisect_left(self._tops, margin) + 1 if margin > 0 else 0
        note = f"Margin: {span(self._plant, margin)}. {_beyond(margin, sentence)}".strip()
        return Paint(f"heat-{shade}", f"+{number(margin)}" if margin else "0", note)


def _story(plant: Plant, step: Step, margin: Fraction, sentence: str) -> Story:
    room = f"may overrun by {span(plant, margin)}" if margin else "has no margin"
    return Story(
        group="Tightest first",
        label=step.name,
        aside=span(plant, margin),
        headline=f"{step.name} {room}",
        place=step.place,
        lines=[_beyond(margin, sentence)] if sentence else [],
        step=step.name,
    )


def _beyond(margin: Fraction, sentence: str) -> str:
    return f"{'Beyond that' if margin else 'If it overruns'}, {sentence.rstrip('.')}." if sentence else ""
