"""Cuts a file into statements: logical lines, each with the `{ }` block that it opens."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem

_QUOTED = r'"(?:[^"]|"")*+"|"[^"“”»]*[“”»]|[“”„«][^"“”»]*["“”»]|‘[^’]*’'
_MARK = re.compile(r'[#{}"“”„«‘]')
_QUOTE = re.compile(_QUOTED)
_FIRST_WORD = re.compile(r"\w*")
_STEP = re.compile(rf"(?:{_QUOTED}|\S+)\s+on\s+(?!from\s|for\s|of\s|capacity\s|limit\s)", re.IGNORECASE)
TRANSFER_OR_PHASE = re.compile(r"\S+\s+(?:to\s+\S+\s+)?for\s+[0-9]", re.IGNORECASE)
_INVISIBLE = str.maketrans("\ufeff\u200b\u200e\u200f\u2060\x1a", " " * 6)

Relocate = Callable[[int, int, int], Place]
"""Maps a line, a column and a length in generated text to the place that it was made from."""


class Piece(NamedTuple):
    """The part of a logical line that lies on one physical line."""

    offset: int
    """Where it begins in the logical line."""
    number: int
    indent: int
    """The characters before it on the physical line."""
    physical: str


@dataclass(slots=True)
class Line:
    """A logical line: no comment, no braces, and joined by a line break wherever it ends in a comma."""

    file: str
    text: str
    pieces: Sequence[Piece]
    relocate: Relocate | None = None

    def between(self, start: int, end: int) -> Place:
        """The place of `text[start:end]`, as far as it lies on one physical line."""
        pieces = self.pieces
        piece = pieces[0]
        if len(pieces) > 1:
            piece = pieces[bisect_right(pieces, start, key=lambda piece: piece.offset) - 1]
            if (line_break := self.text.find("\n", start, end)) >= 0:
                end = line_break
        column = start - piece.offset + piece.indent + 1
        if self.relocate:
            return self.relocate(piece.number, column, end - start)
        return Place(self.file, piece.number, column, end - start, piece.physical)

    @property
    def place(self) -> Place:
        return self.between(0, len(self.text))


@dataclass(slots=True)
class Statement:
    line: Line
    body: tuple[Statement, ...] | None = None
    """What stands between its braces, or None if it has none."""
    closed_on: int = 0
    """The line of its closing brace."""
    keyword: str = field(init=False)
    """Its first word, in lower case."""

    def __post_init__(self) -> None:
        word = _FIRST_WORD.match(self.line.text)
        self.keyword = word[0].lower() if word else ""

    @property
    def last_line(self) -> int:
        return self.closed_on or self.line.pieces[-1].number

    @property
    def place(self) -> Place:
        return self.line.place

    @property
    def looks_like_a_step(self) -> bool:
        return _STEP.match(self.line.text) is not None


def physical_lines(text: str) -> list[str]:
    """The lines that `Place.line` counts. Unlike `str.splitlines`, only CR and LF end one."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def cut(
    text: str, file: str, keywords: Container[str], problems: list[Problem], relocate: Relocate | None = None
) -> list[Statement]:
    """The file's statements. The `keywords` that open them show where a missing brace belongs."""
    levels: list[list[Statement]] = [[]]
    for line in _logical_lines(text, file, relocate):
        if len(problems) > limits.PROBLEMS:
            raise InputError(problems)
        if len(line.text) > limits.STATEMENT_CHARACTERS:
            most = f"{limits.STATEMENT_CHARACTERS:,} characters"
            raise InputError(Problem(f"this statement is longer than the limit of {most}", line.place))
        if line.text == "{":
            _open(levels, line, keywords, problems)
        elif line.text != "}":
            _add(levels, Statement(line), problems)
        elif len(levels) > 1:
            _close(levels, levels.pop(), line.pieces[0].number)
        else:
            problems.append(Problem("this } closes nothing", line.place, "remove it"))
    while len(levels) > 1:
        _close_unclosed(levels, keywords, problems)
    return levels[0]


def _open(
    levels: list[list[Statement]], brace: Line, keywords: Container[str], problems: list[Problem]
) -> None:
    level = levels[-1]
    if not level or level[-1].body is not None:
        raise InputError([*problems, Problem("this { belongs to no statement", brace.place, "remove it")])
    if len(levels) == 2 and _in_product(levels) and level[-1].keyword == "product":
        _close_unclosed(levels, keywords, problems, level.pop())
    if len(levels) > limits.BLOCK_DEPTH:
        message = f"braces are nested deeper than the limit of {limits.BLOCK_DEPTH}"
        raise InputError([*problems, Problem(message, brace.place, "is a } missing above?")])
    levels.append([])


def _in_product(levels: list[list[Statement]]) -> bool:
    return levels[0][-1].keyword == "product"


def _add(levels: list[list[Statement]], statement: Statement, problems: list[Problem]) -> None:
    top = levels[0]
    follows_bare_product = len(levels) == 1 and top and top[-1].body is None and _in_product(levels)
    if follows_bare_product and statement.looks_like_a_step:
        head = top[-1].line
        end = head.between(len(head.text), len(head.text) + 1)
        problems.append(Problem("a { is missing before this product's steps", end, "end the line with {"))
        levels.append([])
    levels[-1].append(statement)


def _close(levels: list[list[Statement]], body: list[Statement], line: int = 0) -> None:
    levels[-1][-1] = Statement(levels[-1][-1].line, tuple(body), line)


def _close_unclosed(
    levels: list[list[Statement]], keywords: Container[str], problems: list[Problem], *later: Statement
) -> None:
    """It ends before the first line that is a statement of its own, as those that come `later` are."""
    body = levels.pop()
    outside = (
        number
        for number, inner in enumerate(body)
        if inner.keyword in keywords
        and not (inner.looks_like_a_step or TRANSFER_OR_PHASE.match(inner.line.text))
    )
    end = next(outside, len(body))
    rest = [*body[end:], *later]
    where = f"before line {rest[0].place.line}" if rest else "after its last line"
    message = "the { of this statement is never closed"
    problems.append(Problem(message, levels[-1][-1].place, f"add a }} {where}"))
    _close(levels, body[:end])
    levels[-1].extend(rest)


def _logical_lines(text: str, file: str, relocate: Relocate | None) -> Iterator[Line]:
    """Each brace comes as a line of its own."""
    if max(text.count("\n"), text.count("\r")) > limits.LINES:
        raise InputError(Problem(f"it has more than the limit of {limits.LINES:,} lines", Place(file)))
    if text.count("{") + text.count("}") > limits.LINES:
        raise InputError(Problem(f"it has more than the limit of {limits.LINES:,} braces", Place(file)))
    codes: list[str] = []
    pieces: list[Piece] = []
    for number, physical in enumerate(physical_lines(text), 1):
        for indent, code in _codes(physical):
            if codes and code in {"{", "}"}:
                yield Line(file, "\n".join(codes), pieces, relocate)
                codes, pieces = [], []
            offset = pieces[-1].offset + len(codes[-1]) + 1 if codes else 0
            codes.append(code)
            pieces.append(Piece(offset, number, indent, physical))
            if not code.endswith(","):
                yield Line(file, "\n".join(codes), pieces, relocate)
                codes, pieces = [], []
    if codes:
        yield Line(file, "\n".join(codes), pieces, relocate)


def _codes(physical: str) -> Iterator[tuple[int, str]]:
    """The braces of a physical line and the code between them, each with its indent."""
    visible = physical if physical.isprintable() else physical.translate(_INVISIBLE)
    start = 0
    for end in _cuts(visible):
        if code := visible[start:end].lstrip():
            yield end - len(code), code.rstrip()
        start = end


def _cuts(physical: str) -> Iterator[int]:
    position = 0
    while mark := _MARK.search(physical, position):
        position = mark.end()
        if mark[0] == "#":
            yield mark.start()
            return
        if mark[0] in "{}":
            yield from mark.span()
        elif quoted := _QUOTE.match(physical, mark.start()):
            position = quoted.end()
        else:
            break
    yield len(physical)
