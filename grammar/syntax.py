"""Parses one line by a Lark grammar, into a tree of Words or a located error.

Words are cut as the parser asks for them, so a keyword is one only where the grammar allows it there:
anywhere else it is a name.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import ClassVar, NamedTuple

from lark import Tree

from batchproof.grammar.errors import InputError
from batchproof.grammar.parse_tables import table_of
from batchproof.grammar.parse_tables.table import END, Parser, Table
from batchproof.grammar.statements import Line
from batchproof.grammar.words import Word

_SPACE = re.compile(r"\s*")
_KEYWORD = re.compile(r"[^\W\d]\w*")
_DESCRIPTIONS = {
    END: "the end of the line",
    "NAME": "a name",
    "WORD": "a word",
    "TEXT": "text in double quotes",
    "NUMBER": "a number",
    "TIME": "a time",
    "AMOUNT": "an amount",
    "TIME_UNIT": "s, min, h or d",
    "AMOUNT_UNIT": "g, kg, t, L or m3",
}


class _Choices(NamedTuple):
    """The terminals that one state of the parser can take, in the order in which they are tried."""

    signs: Sequence[tuple[str, str]]
    keywords: Mapping[str, str]
    patterns: Sequence[tuple[re.Pattern[str], str]]


class Syntax:
    """A .lark file, with the terminals of common.lark. Nothing is read until a line is parsed."""

    declared: ClassVar[list[Syntax]] = []

    def __init__(self, path: Path, *starts: str, descriptions: Mapping[str, str] | None = None) -> None:
        """`descriptions` word the file's own terminals for errors, as in `{"DATE": "a date"}`."""
        self.path = path
        self.starts = starts or ("start",)
        self._descriptions = {**_DESCRIPTIONS, **(descriptions or {})}
        self._choices: dict[int, _Choices] = {}
        self.declared.append(self)

    def parse(self, line: Line, start: str = "", *, form: str = "", offset: int = 0) -> Tree[Word]:
        """The line from `offset` on. An error shows `form`, a right example, if it has no better hint."""
        parser, text = Parser(self._table, start or self.starts[0]), line.text
        position = _after_space(text, offset)
        while position < len(text):
            state = parser.state
            choices = self._choices.get(state)
            if choices is None:
                choices = self._choices[state] = self._choices_among(self._table["states"][state])
            word = _next_word(line, position, choices)
            if word is None or not parser.take(word):
                break
            position = _after_space(text, position + len(word))
        else:
            if (tree := parser.finish()) is not None:
                return tree
        raise self._error(line, position, parser.accepted(), form)

    @cached_property
    def _table(self) -> Table:
        return table_of(self.path, self.starts)

    def _choices_among(self, names: Collection[str]) -> _Choices:
        signs, keywords, patterns = [], {}, []
        for name, is_literal, text in self._table["terminals"]:
            if name not in names:
                continue
            if not is_literal:
                patterns.append((re.compile(text), name))
            elif _KEYWORD.fullmatch(text):
                keywords[text.lower()] = name
            else:
                signs.append((text, name))
        return _Choices(sorted(signs, reverse=True), keywords, patterns)

    def _error(self, line: Line, position: int, accepted: Collection[str], form: str) -> InputError:
        from batchproof.grammar.mistakes import syntax_problem

        choices = self._choices_among(accepted)
        described = [name for _, name in choices.patterns] + ([END] if END in accepted else [])
        expected = [f"`{text}`" for text in (*sorted(choices.keywords), *dict(choices.signs))]
        expected += dict.fromkeys(self._descriptions.get(name, name.lower()) for name in described)
        return InputError(syntax_problem(line, position, expected, choices.keywords, form))


def _after_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _next_word(line: Line, position: int, choices: _Choices) -> Word | None:
    text = line.text
    for sign, terminal in choices.signs:
        if text.startswith(sign, position):
            return _word(terminal, sign, line, position)
    if choices.keywords and (found := _KEYWORD.match(text, position)):
        keyword = choices.keywords.get(found[0].lower())
        if keyword:
            return _word(keyword, found[0], line, position)
    for pattern, terminal in choices.patterns:
        if found := pattern.match(text, position):
            return _word(terminal, found[0], line, position)
    return None


def _word(terminal: str, text: str, line: Line, start: int) -> Word:
    word = str.__new__(Word, text)  # Token's own constructor takes three times as long.
    word.type, word.value, word.source, word.start = terminal, text, line, start
    word.start_pos, word.end_pos = start, start + len(text)
    word.line = word.column = word.end_line = word.end_column = None
    return word
