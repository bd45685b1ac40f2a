"""Gives a thing another name wherever it is meant, and nowhere else."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from batchproof.grammar.editing.index import Index, Mention, Symbol
from batchproof.grammar.editing.roles import space_of
from batchproof.grammar.editing.scanning import walk
from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.syntax.statements import physical_lines
from batchproof.grammar.syntax.tokens import in_quotes, quote
from batchproof.grammar.wording import printable


class Renaming(NamedTuple):
    edits: Sequence[tuple[Place, str]]
    text: str
    """The whole new text."""


def rename(text: str, index: Index, symbol: Symbol, typed: str) -> Renaming:
    """The new name is quoted only if it must be. An InputError says why it cannot be used."""
    name = _name_in(typed)
    if name != symbol.name and (taken := index.declarations.get(symbol._replace(name=name))):
        raise InputError(
            f"the {taken[0].declares} on line {taken[0].place.line} is called {quote(name)} already"
        )
    mentions = list(index.mentions())
    _refuse_doubtful_uses(index, mentions, symbol)
    wanted = [
        each.prefix + name + each.suffix if each.symbol == symbol else each.token.name for each in mentions
    ]
    for spell in (str, in_quotes):
        edits = [
            (each.place, spell(new))
            for each, new in zip(mentions, wanted, strict=True)
            if each.symbol == symbol
        ]
        new_text = _edited(text, edits)
        now = list(Index(new_text).mentions())
        if [each.token.name for each in now] == wanted and _bindings(now) == _bindings(mentions):
            return Renaming(edits, new_text)
    raise InputError(f"{quote(name)} already means something else in this file")


def _name_in(typed: str) -> str:
    name = unicodedata.normalize("NFC", typed.strip())
    if len(name) > 1 and name[0] == name[-1] == '"':
        name = name[1:-1].replace('""', '"')
    if not name.strip() or printable(name) != name:
        raise InputError("a name is some text on one line")
    return name


def _refuse_doubtful_uses(index: Index, mentions: Sequence[Mention], symbol: Symbol) -> None:
    """A use that a mistake hides would be left behind."""
    spelling = re.compile(rf"(?<!\w){re.escape(symbol.name)}[0-9]*(?!\w)")
    unread = (
        entry for entry in walk(index.entries) if spelling.search(unicodedata.normalize("NFC", entry.unread))
    )
    unknown = (
        each.entry
        for each in mentions
        if each.symbol is None
        and each.token.name == symbol.name
        and each.token.name not in each.token.role.words
        if symbol.space in map(space_of, each.token.role.kinds)
    )
    if entry := next(unread, None) or next(unknown, None):
        line = entry.statement.place.line
        raise InputError(f"line {line} has a mistake, and may use {quote(symbol.name)}; mend it first")


def _bindings(mentions: Sequence[Mention]) -> list[int]:
    """For each, the first that means the same thing."""
    first: dict[Symbol | None, int] = {None: -1}
    return [first.setdefault(each.symbol, number) for number, each in enumerate(mentions)]


def _edited(text: str, edits: Sequence[tuple[Place, str]]) -> str:
    lines = physical_lines(text)
    for place, new in reversed(edits):
        line, start = lines[place.line - 1], place.column - 1
        lines[place.line - 1] = line[:start] + new + line[start + place.length :]
    return "\n".join(lines)
