"""What actuals add to the still. script/past.js draws the same on the page."""

from __future__ import annotations

from collections.abc import Sequence

from batchproof.grammar.wording import number
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.geometry import Frame, Point, text_width
from batchproof.report.gantt.time_axis import is_dated
from batchproof.report.run.bars import KINDS, LaneBar, Span

_ACTUAL_HEIGHT = 3


class PastShapes:
    def __init__(self, chart: Chart, frame: Frame, bars: Sequence[LaneBar]) -> None:
        now, share = chart.schedule.now, KINDS["running"].height
        self.x, self.is_in_sight = frame.x(now), frame.start <= now <= frame.end
        time = "" if is_dated(chart) else f", {number(chart.schedule.time(now))} {chart.plant.time_unit}"
        self.text = f"{'← ' * (now < frame.start)}now{time}{' →' * (now > frame.end)}"
        self.half = round(text_width(self.text, 11) / 2 + 5)
        self.middle = round(min(max(self.x, frame.left + self.half), frame.right - self.half))
        """Of the tag on the axis."""
        worked = (bar.span for bar in bars if bar.kind in ("running", "overrun") and bar.span.start < now)
        done = (span._replace(end=min(span.end, now)) for span in worked)
        boxes = (frame.box(span, share) for span in done if frame.shows(span))
        self.strips = "".join(
            f"M{x} {y + height}h{width}v{_ACTUAL_HEIGHT}h-{width}Z" for x, y, width, height in boxes
        )
        moments = (Span(each.row, each.time, each.time) for each in chart.blemishes)
        self.mishaps = [Point(*frame.box(span, share)[:2]) for span in moments if frame.shows(span)]

    def hides(self, x: float, label: str) -> bool:
        return abs(x - self.middle) < self.half + text_width(label, 11) / 2
