"""The chart as one SVG image for a report: the story that the page opens on, and its run."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from markupsafe import Markup

from batchproof.checker import CheckResult, Simulation
from batchproof.checker.logic.times import NEVER
from batchproof.grammar.wording import number
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.geometry import (
    Box,
    Frame,
    Point,
    arrow,
    free_stretches,
    shortenings,
    text_width,
    wrapped,
)
from batchproof.report.gantt.still_gauges import GaugeShapes
from batchproof.report.gantt.still_past import PastShapes
from batchproof.report.gantt.stories import stories_of
from batchproof.report.gantt.time_axis import Tick, calendar_ticks, is_dated, numbered_ticks
from batchproof.report.run.bars import KINDS, LEGEND, LaneBar, Span
from batchproof.report.run.routes import forks
from batchproof.report.run.rows import Lane
from batchproof.report.schedule.past import past_lines
from batchproof.report.shared.html.environment import render

_WIDTH, _MARGIN, _WIDEST_NAME = 960, 16, 300
_LANE, _GAUGE, _TRACE = 46, 58, 28
_NARROWEST_FORKED = 12  # Of a typical step. Below this the lines would hide the bars.


class _Line(NamedTuple):
    text: str
    style: str
    y: float
    ordinal: int = 0


def to_svg(result: CheckResult | Simulation) -> str:
    """A still of what the page opens on. It has no script and refers to nothing outside itself."""
    opening = [story for story in stories_of(result) if story.is_opening]
    return str(still_of(Chart(result.plant, opening, result.past)))


def still_of(chart: Chart) -> Markup:
    return render("gantt/still.svg.j2", still=_Still(chart), kinds=KINDS, width=_WIDTH, margin=_MARGIN)


class _Still:
    """The template asks this for each thing to draw."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.view, self.story = chart, chart.opening, chart.opening.story
        rows, view = chart.rows, self.view
        self.is_dated = is_dated(chart)
        self.lines = list(self._lines())
        self.names = [_name_of(lane) for lane in rows.lanes] + [g.name for g in rows.gauges]
        widest = max(56, *(text_width(name, 12.5) for name in self.names))
        heights = [_LANE] * len(rows.lanes) + [_GAUGE] * len(rows.gauges) + [_TRACE] * len(view.traces)
        tops = list(accumulate(heights, initial=self.lines[-1].y + (56 if self.is_dated else 42)))
        # A still cannot be panned, so it is cut short only to make a violation readable.
        start, end = view.opening if view.marks.flags else view.whole
        left = round(_MARGIN + min(widest, _WIDEST_NAME) + 10)
        self.frame = Frame(start, end, left, _WIDTH - _MARGIN, tops)
        self.bars = [bar for bar in chart.bars(view) if self.frame.shows(bar.span)]
        self.points = self.frame.points(view.marks)
        self.gauges = [GaugeShapes(chart, self.frame, gauge) for gauge in rows.gauges]
        self.past = PastShapes(chart, self.frame, self.bars) if chart.plant.actuals else None
        self.forks = self._forks()
        self.legend = list(self._legend())
        self.height = self.legend[-1][2].y + 16 + _MARGIN

    def _lines(self) -> Iterator[_Line]:
        story = self.story
        paragraphs = [(f"{story.verdict}: {story.headline}", "headline", 0)]
        if story.place:
            paragraphs.append((f"{story.where}   {''.join(story.source)}", "source", 0))
        paragraphs += [(text, "cause", ordinal) for ordinal, text in enumerate(story.causes, 1)]
        lines = *story.lines, *past_lines(self.chart.plant, self.chart.past), *self.chart.closures.caveats
        paragraphs += [(text, "line", 0) for text in lines]
        if self.view.marks.flags and self.view.opening != self.view.whole:
            paragraphs.append(("The chart shows only the part of the run around that moment.", "line", 0))
        y = _MARGIN - 6
        for text, style, ordinal in paragraphs:
            size, pitch = {"headline": (17, 23), "source": (13, 21)}.get(style, (13, 20))
            for at, piece in enumerate(wrapped(text, size, _WIDTH - 2 * _MARGIN - 22)):
                y += pitch
                yield _Line(piece, style, y, 0 if at else ordinal)

    def _legend(self) -> Iterator[tuple[str, str, Point]]:
        marks, drawn = self.view.marks, {bar.kind for bar in self.bars}
        drawn |= {kind for gauge in self.gauges for kind, _, _ in gauge.movements()}
        others = {
            "actual": self.past and self.past.strips,
            "mishap": self.past and self.past.mishaps,
            "fork": self.forks,
            "surplus": any(each.excess for each in self.gauges if each.gauge.kind == "material"),
            "spread": self.view.spreads,
            "missed": marks.missed,
            "flag": marks.flags,
            "band": self.view.bands,
            "truth": self.view.traces,
        }
        keys = [(name, text) for name, text in LEGEND.items() if name in drawn or others.get(name)]
        x, y = float(_MARGIN), self.frame.tops[-1] + 12
        for name, text in [*keys, *self.chart.colour_key]:
            width = 38 + text_width(text, 11)
            if x + width > _WIDTH and x > _MARGIN:
                x, y = _MARGIN, y + 20
            yield name, text, Point(round(x), y)
            x += width

    def name_lines(self, name: str) -> list[str]:
        return list(wrapped(name, 12.5, _WIDEST_NAME + 1))

    def ticks(self) -> Iterator[tuple[float, Tick]]:
        """With a heading only where it changes and has room."""
        frame, tick = self.frame, self.chart.schedule.plant.tick
        start, end = Fraction(max(0, frame.start)) * tick, Fraction(frame.end) * tick
        spacing = 64 if self.is_dated else max(52, text_width(number(round(end, 2)), 11) + 24)
        least = max(tick, (end - start) * Fraction(spacing / (frame.right - frame.left)))
        ticks = (
            calendar_ticks(self.chart.plant, start, end, least)
            if self.is_dated
            else numbered_ticks(start, end, least)
        )
        xs = [frame.x(float(each.time / tick)) for each in ticks]
        changes = [at for at, each in enumerate(ticks) if not at or each.heading != ticks[at - 1].heading]
        edges = pairwise([*(xs[at] for at in changes), _WIDTH + 14])
        headed = {
            at
            for at, (x, limit) in zip(changes, edges, strict=True)
            if x + text_width(ticks[at].heading, 11.5) < limit
        }
        return (
            (x, each if at in headed else each._replace(heading=""))
            for at, (x, each) in enumerate(zip(xs, ticks, strict=True))
        )

    def label(self, bar: LaneBar, box: Box) -> tuple[float, str, str] | None:
        """Where it starts, the batch, and the step if that fits too."""
        indent = 7 if bar.kind == "stored" else 4
        for lead, rest in _wordings(bar):
            for left, room in free_stretches(box, self.points):
                if (spare := room - text_width(lead + rest, 12)) >= 1:
                    return round(left + min(indent, spare / 2 + 1), 1), lead, rest
        return None

    def bands(self) -> str:
        """Neighbours on a unit take turns above and below the bars, since their bands overlap."""
        path = ""
        table, bands = self.chart.tables[self.view.run], self.view.bands
        for stint, (task, visit) in enumerate(self.chart.roster.stints):
            band, is_odd = bands[task.index], (visit.position if visit else task.index) % 2
            left, right = self.frame.x(band.earliest_start), self.frame.x(band.latest_finish)
            y = self.frame.middle(self.chart.rows.of_stint(stint, table)) + (-17 if is_odd else 17)
            if right - left >= 8 and task.ended is None:
                path += f"M{left} {y - 2.5}v5M{left} {y}H{right}M{right} {y - 2.5}v5"
        return path

    def _forks(self) -> list[str]:
        frame = self.frame
        if frame.x(frame.start + self.chart.typical) - frame.left < _NARROWEST_FORKED:
            return []
        legs = forks(self.chart.rows, self.chart.tables[self.view.run])
        return [frame.leg(leg) for leg in legs if frame.start <= leg.along.end <= frame.end]

    def truths(self, row: int, flips: list[int]) -> Iterator[Box]:
        for start, end in zip(flips[::2], [*flips[1::2], NEVER], strict=False):
            if self.frame.shows(span := Span(row, start, end)):
                yield self.frame.box(span, 0.22)._replace(y=self.frame.tops[row + 1] - 7)

    def arrows(self) -> list[str]:
        paths = (arrow(self.points[start], self.points[end]) for start, end in self.view.marks.arrows)
        return [path for path in paths if path]


def _name_of(lane: Lane) -> str:
    return f"{lane.name} {lane.slot}".strip() if lane.note == lane.slot else f"{lane.name} ({lane.note})"


def _wordings(bar: LaneBar) -> Iterator[tuple[str, str]]:
    """Longest first, each as a bold part and a plain one."""
    if bar.task is None or bar.kind not in ("running", "stored", "transfer", "crewed"):
        return
    batch, step = bar.task.batch.name, bar.task.step.recipe.name
    if bar.turn:
        tails = (f" clean {bar.unit}", f" {bar.unit}") if bar.unit else (f" {batch} {step}", f" {batch}")
        yield from ((f"#{bar.turn}", tail) for tail in (*tails, ""))
        return
    if bar.kind == "transfer":
        yield from ((lead, f" → {bar.task.unit or step}") for lead in (batch, ""))
    elif bar.kind == "running":
        yield batch, f" {step}"
    yield from ((short, "") for short in (batch, *shortenings(batch)))
