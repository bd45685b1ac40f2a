"""Cuts a text into words that know their roles. A mistake costs only the rest of its own line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from batchproof.grammar.editing.conditions import roles_in_check
from batchproof.grammar.editing.contexts import BLOCKS, STATEMENTS, Context
from batchproof.grammar.editing.roles import Role, roles_in
from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.syntax.keywords import KEYWORDS
from batchproof.grammar.syntax.statements import Line, Piece, Statement, cut, physical_lines
from batchproof.grammar.syntax.tokens import Word

NAMES = frozenset({"NAME", "LABEL"})
"""The terminals that stand for one."""

_MOST_CHARACTERS = 1_000_000
"""A longer text is left alone, as the first scan would keep the editor waiting for seconds."""
_MOST_STRAY_BRACES = 10
_LINES_REMEMBERED = 2**16


class Token(NamedTuple):
    text: str
    start: int
    """In its logical line."""
    name: str
    """Or nothing, if it is no name."""
    role: Role

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class Scan(NamedTuple):
    tokens: Sequence[Token] = ()
    cues: Sequence[str] = ()
    """Each token in lower case, but "" for a name."""
    names: Sequence[Token] = ()
    next_role: Role = Role()
    """That of a name written after the last token."""
    end: int = 0


@dataclass(slots=True, eq=False)
class Entry:
    """A statement, or a line of a block."""

    statement: Statement
    context: Context | None
    scan: Scan
    body: Sequence[Entry]

    @property
    def unread(self) -> str:
        return self.statement.line.text[self.scan.end :].strip()

    def place_of(self, token: Token) -> Place:
        return self.statement.line.between(token.start, token.end)

    def offset_of(self, place: Place) -> int | None:
        """In the logical line, if the place lies within it or at its end."""
        line = self.statement.line
        for piece in line.pieces:
            offset = piece.offset + place.column - 1 - piece.indent
            is_inside = (
                piece.offset <= offset <= len(line.text) and "\n" not in line.text[piece.offset : offset]
            )
            if piece.number == place.line and is_inside:
                return offset
        return None


def entries_of(text: str) -> list[Entry]:
    if len(text) > _MOST_CHARACTERS:
        return []
    return [entry for statement in _statements(text) for entry in _entries(statement, None)]


def walk(entries: Sequence[Entry]) -> Iterator[Entry]:
    for entry in entries:
        yield entry
        yield from entry.body


@lru_cache(maxsize=_LINES_REMEMBERED)  # A keystroke changes one line, so the others are not parsed again.
def scan(context: Context, text: str) -> Scan:
    words = context.syntax.words(alone(text), context.start)
    names = list(map(_name_of, words))
    cues = ["" if name else word.lower() for word, name in zip(words, names, strict=True)]
    if context.kind == "check":
        *roles, next_role = roles_in_check(
            [cue or name.lower() for cue, name in zip(cues, names, strict=True)]
        )
    else:
        *roles, next_role = roles_in(context.kind, cues)
    tokens = [
        Token(word.value, word.start, name, role)
        for word, name, role in zip(words, names, roles, strict=True)
    ]
    return Scan(
        tokens, cues, [token for token in tokens if token.name], next_role, words[-1].end if words else 0
    )


def alone(text: str) -> Line:
    return Line("", text, [Piece(0, 1, 0, text)])


def _name_of(word: Word) -> str:
    try:
        return word.name if word.type in NAMES else ""
    except InputError:
        return ""


def _statements(text: str) -> list[Statement]:
    for _ in range(_MOST_STRAY_BRACES):
        try:
            return cut(text, "", KEYWORDS, [])
        except InputError as error:
            place = error.problems[-1].place
            if not (place and place.column and place.text[place.column - 1 : place.column] == "{"):
                break
            lines = physical_lines(text)
            lines[place.line - 1] = f"{place.text[: place.column - 1]} {place.text[place.column :]}"
            text = "\n".join(lines)
    return []


def _entries(statement: Statement, block: Statement | None) -> list[Entry]:
    entry = _entry(statement, block)
    return _parted(entry, block) if entry.unread else [entry]


def _parted(entry: Entry, block: Statement | None) -> list[Entry]:
    """A line that is left at a comma swallows the next one. If that reads well alone, it was meant so."""
    statement, line = entry.statement, entry.statement.line
    if number := line.text.count("\n", 0, len(line.text) - len(entry.unread)):
        offset = line.pieces[number].offset
        pieces = [piece._replace(offset=piece.offset - offset) for piece in line.pieces[number:]]
        rest = _entry(replace(statement, line=Line("", line.text[offset:], pieces)), block)
        if not rest.unread:
            return [_entry(Statement(Line("", line.text[: offset - 1], line.pieces[:number])), block), rest]
    return [entry]


def _entry(statement: Statement, block: Statement | None) -> Entry:
    context = BLOCKS.get(block.keyword) if block else STATEMENTS.get(statement.keyword)
    body = [] if block else [entry for line in statement.body or () for entry in _entries(line, statement)]
    return Entry(statement, context, scan(context, statement.line.text) if context else Scan(), body)
