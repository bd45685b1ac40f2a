"""The keywords and names that may be written at a place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from batchproof.grammar.editing.conditions import properties_of
from batchproof.grammar.editing.contexts import STATEMENTS, Context
from batchproof.grammar.editing.index import Index
from batchproof.grammar.editing.meanings import meaning_of
from batchproof.grammar.editing.scanning import NAMES, Entry, alone, scan, walk
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.resolve.dates import DAYS
from batchproof.grammar.syntax.lexer import Choices
from batchproof.grammar.syntax.statements import physical_lines
from batchproof.grammar.syntax.tokens import AMOUNT_UNITS, OPENING_QUOTES, quote

_CURSOR = "\0"
_CHOICE_OF_WORDS = re.compile(r"\(\?ai:((?:\(\?:\w+\)|[^()])*)\)")
_LETTERS = re.compile(r"(?:\(\?:(\w+)\)|\[(\w+)\]|(\w))(\??)")
_USUAL_SPELLINGS: dict[str, list[str]] = {
    "TIME_UNIT": list(SECONDS),
    "DAY": [day[:3].title() for day in DAYS],
}


class Offer(NamedTuple):
    text: str
    kind: str
    """`keyword`, or what the name stands for."""
    meaning: str = ""


class Completion(NamedTuple):
    begun: str = ""
    """The part of a word that stands before the place."""
    offers: Iterator[Offer] = iter(())
    """There may be very many, so they are made as they are asked for."""


def complete(text: str, place: Place) -> Completion:
    # A mark makes a statement of an empty line, and keeps a last comma from joining the line below.
    lines = physical_lines(text)
    line, column = lines[place.line - 1], place.column - 1
    lines[place.line - 1] = line[:column] + _CURSOR + line[column:]
    index = Index("\n".join(lines))
    for entry in walk(index.entries):
        offset = entry.offset_of(place)
        if offset is not None and entry.statement.line.text.startswith(_CURSOR, offset):
            before = entry.statement.line.text[:offset]
            begun = _begun(before, entry.context)
            return Completion(begun, _offers(index, entry, before.removesuffix(begun)))
    return Completion()  # It is in a comment.


def keywords_among(choices: Choices) -> list[str]:
    words = list(choices.keywords)
    for pattern, terminal in choices.patterns:
        words += _USUAL_SPELLINGS.get(terminal) or _spellings(pattern.pattern)
    return words


def _spellings(pattern: str) -> Iterator[str]:
    """Those of a terminal such as `(?ai:q?bmpc|[AE]G)`, which is how a grammar gives a choice of words."""
    if found := _CHOICE_OF_WORDS.match(pattern):
        for choice in found[1].split("|"):
            parts = [
                [*([""] if optional else []), *(letters or [group or letter])]
                for group, letters, letter, optional in _LETTERS.findall(choice)
            ]
            yield from map("".join, product(*parts))


def _begun(before: str, context: Context | None) -> str:
    unread = before[scan(context, before).end :].lstrip() if context else ""
    if unread and unread[0] in OPENING_QUOTES:
        return unread
    start = len(before)
    while start and (before[start - 1] == "_" or unicodedata.category(before[start - 1])[0] in "LMN"):
        start -= 1
    return before[start:]


def _offers(index: Index, entry: Entry, before: str) -> Iterator[Offer]:
    if not before and entry in index.entries:
        for keyword, statement in STATEMENTS.items():
            yield Offer(keyword, "keyword", meaning_of(statement, [keyword], 0))
        return
    context = entry.context
    choices = context.syntax.choices_after(alone(before), context.start) if context else None
    if not (context and choices):
        return
    written = scan(context, before)
    if before[-1:].isspace() and before.rstrip()[-1:].isdigit():
        # Without these, Enter after `5 t` would complete it to `5 takes`.
        for unit in (*SECONDS, *AMOUNT_UNITS):
            longer = scan(context, before + unit)
            if len(longer.tokens) == len(written.tokens) and longer.end > written.end:
                yield Offer(unit, "unit of measure")
    half = replace(entry, scan=written)
    takes_a_name = any(terminal in NAMES for _, terminal in choices.patterns)
    in_place_of_names = [*written.next_role.words, *_properties(index, half)] if takes_a_name else []
    for word in dict.fromkeys([*keywords_among(choices), *in_place_of_names]):
        yield Offer(word, "keyword", meaning_of(context, [*written.cues, word.lower()], len(written.cues)))
    if takes_a_name:
        yield from _names(index, entry, half)


def _names(index: Index, entry: Entry, half: Entry) -> Iterator[Offer]:
    """`half` is the entry as far as the cursor."""
    recipes = (each.symbol for each in index.mentions_in(half) if each.token.role.names_a_recipe)
    *_, last = None, *recipes
    seen = set()
    for kind in half.scan.next_role.kinds:
        for name, declared in index.names(kind, index.owner_in(entry, kind, index.product_of(last))):
            if name not in seen and not (declared and declared.entry is entry):
                seen.add(name)
                yield Offer(declared.token.text if declared else quote(name), kind)


def _properties(index: Index, half: Entry) -> list[str]:
    cues = half.scan.cues
    if not (half.context and half.context.kind == "check" and cues[-1] == "."):
        return []
    if cues[-3] == ".":
        return properties_of(["step"])
    subject = index.mentions_in(half)[-1]
    declared = index.definition(subject)
    return properties_of(["batch" if subject.suffix else declared.declares]) if declared else []
