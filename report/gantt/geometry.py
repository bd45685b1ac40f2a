"""Where things go in the still. script/plot.js places them in the same way on the page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from batchproof.report.gantt.bars import Span
from batchproof.report.gantt.marks import Marks
from batchproof.report.terminal import width as columns

BADGE_RADIUS = 7.5


class Point(NamedTuple):
    x: float
    y: float


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True, slots=True)
class Frame:
    start: float
    end: float
    left: float
    right: float
    tops: Sequence[float]
    """Of each row, and last the bottom of them all."""

    def x(self, time: float) -> float:
        """Kept within the frame."""
        share = (min(max(time, self.start), self.end) - self.start) / (self.end - self.start)
        return round(self.left + share * (self.right - self.left), 1)

    def shows(self, span: Span) -> bool:
        return span.end >= self.start and span.start <= self.end

    def middle(self, row: int) -> float:
        return (self.tops[row] + self.tops[row + 1]) / 2

    def box(self, span: Span, share: float) -> Box:
        height = round(share * (self.tops[span.row + 1] - self.tops[span.row]))
        width = round(max(0.6, self.x(span.end) - self.x(span.start)), 1)
        return Box(self.x(span.start), self.middle(span.row) - height / 2, width, height)

    def anchors(self, marks: Marks) -> list[Point]:
        """A point for each of `marks.spans`. Badges sit on their bars' top edge, side by side if they would meet."""

        def centre(span: Span) -> Point:
            return Point(round((self.x(span.start) + self.x(span.end)) / 2, 1), self.middle(span.row))

        flags = [centre(span) for span in marks.flags]
        badges: list[Point] = []
        for span in marks.badges:
            point = Point(centre(span).x, self.tops[span.row] + BADGE_RADIUS + 1)
            others = (*flags, *badges) if self.shows(span) else ()
            while any(math.dist(point, other) < 2 * BADGE_RADIUS + 2 for other in others):
                point = Point(point.x + 6, point.y)
            badges.append(point)
        return [*badges, *flags, *map(centre, marks.missed)]


def arrow(start: Point, end: Point) -> str:
    """A slightly bowed path that stops short of both ends; nothing if they all but touch."""
    dx, dy, length = end.x - start.x, end.y - start.y, math.dist(start, end)
    if length < 28:
        return ""
    bow = min(0.12, 14 / length) * (-1 if dx < 0 else 1)
    control = Point(start.x + dx / 2 + dy * bow, start.y + dy / 2 - dx * bow)

    def short_of(point: Point, gap: float) -> str:
        share = gap / math.dist(point, control)
        return f"{point.x + (control.x - point.x) * share:.1f} {point.y + (control.y - point.y) * share:.1f}"

    return f"M{short_of(start, BADGE_RADIUS)}Q{control.x:.1f} {control.y:.1f} {short_of(end, 11)}"


def text_width(text: str, size: float) -> float:
    """A generous guess, since the font is the viewer's."""
    capitals = sum(character.isupper() or character.isdigit() for character in text)
    return size * (0.56 * columns(text) + 0.14 * capitals)


def wrapped(text: str, size: float, room: float) -> Iterator[str]:
    """Broken at spaces, and within a word only if it is longer than a line."""
    line = ""
    for character in text:
        if line and text_width(line + character, size) > room:
            head, _, tail = (line + character).rpartition(" ")
            yield head or line
            line = tail if head else character
        else:
            line += character
    yield line
