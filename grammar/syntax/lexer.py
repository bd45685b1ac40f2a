"""Cuts the next word from a line, out of those that the parser can take there."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lark import Tree

from batchproof.grammar.syntax.statements import Line
from batchproof.grammar.syntax.tokens import Word

KEYWORD = re.compile(r"[^\W\d]\w*")
_PRIMES = ("'", "’", "′")
"""Only a name takes one, as in `time' = 1`."""

Lexeme = tuple[str, str, int]
"""A terminal, its text, and where that starts."""


class Choices(NamedTuple):
    """The terminals that one state of the parser can take, in the order in which they are tried."""

    signs: Sequence[tuple[str, str]]
    keywords: Mapping[str, str]
    patterns: Sequence[tuple[re.Pattern[str], str]]


class Node(Tree[Word]):
    def __init__(self, data: str, children: list[Word | Tree[Word]]) -> None:
        # Lark names a node by a Token, which is slow to compare.
        self.data, self.children, self._meta = str(data), children, None


def after_space(text: str, position: int) -> int:
    end = len(text)
    while position < end and text[position].isspace():
        position += 1
    return position


def next_lexeme(text: str, position: int, choices: Choices) -> Lexeme | None:
    for sign, terminal in choices.signs:
        if text.startswith(sign, position):
            return terminal, sign, position
    if choices.keywords and (found := KEYWORD.match(text, position)):
        keyword = choices.keywords.get(found[0].lower())
        if keyword and not text.startswith(_PRIMES, found.end()):
            return keyword, found[0], position
    for pattern, terminal in choices.patterns:
        if found := pattern.match(text, position):
            return terminal, found[0], position
    return None


def word_of(lexeme: Lexeme, line: Line) -> Word:
    word = str.__new__(Word, lexeme[1])  # Token's own constructor takes three times as long.
    word.type, word.value, word.start = lexeme
    word.source = line
    return word
