"""Between the reader's places, which count characters, and the editor's positions, which count code units."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from lsprotocol import types

from batchproof.grammar.errors import Place
from batchproof.grammar.rewriting.edits import LINE_END
from batchproof.grammar.syntax.statements import physical_lines

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    """pygls has its own, but that also ends a line at a form feed or U+2028, as the protocol does not."""

    def __init__(self, text: str, encoding: str) -> None:
        self._text, self._lines = text, physical_lines(text)
        self._codec, self._unit_bytes = _CODECS[encoding]

    def place(self, position: types.Position) -> Place:
        line = min(position.line, len(self._lines) - 1)
        text = self._lines[line]
        ends = list(accumulate(map(self._units, text)))
        column = bisect_right(ends, position.character) if line == position.line else len(text)
        return Place("", line + 1, column + 1, text=text)

    def offset(self, position: types.Position) -> int:
        """In the whole text."""
        place = self.place(position)
        line_starts = [0, *(end.end() for end in LINE_END.finditer(self._text))]
        return line_starts[place.line - 1] + place.column - 1

    def position(self, line: int, offset: int | None) -> types.Position:
        """Both count from 0. Past the end of a line or of the text, or for None, it is that end."""
        if line >= len(self._lines):
            line, offset = len(self._lines) - 1, None
        return types.Position(line, self._units(self._lines[line][:offset]))

    def range(self, place: Place | None) -> types.Range:
        """What concerns the whole file goes on its first line."""
        line = max(place.line - 1, 0) if place else 0
        start, end = (
            (place.column - 1, place.column - 1 + place.length) if place and place.column else (0, None)
        )
        return types.Range(self.position(line, start), self.position(line, end))

    def _units(self, text: str) -> int:
        return (
            len(text)
            if text.isascii()
            else len(text.encode(self._codec, "surrogatepass")) // self._unit_bytes
        )
