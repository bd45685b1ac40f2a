"""Remembers how lines were parsed. Most have the terminals of an earlier one, and so a tree of its shape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lark import Tree

from batchproof.grammar.syntax.lexer import Choices, Lexeme, Node, next_lexeme, word_of
from batchproof.grammar.syntax.statements import Line
from batchproof.grammar.syntax.tokens import Word

_MOST_WORDS = 100
_MOST_SHAPES = 500


class _Shape(NamedTuple):
    """A tree with, for each word, its number in the line."""

    rule: str
    children: Sequence[int | _Shape]


class _Prefix:
    """A row of terminals with which some line began."""

    def __init__(self) -> None:
        self.choices = Choices((), {}, ())
        self.longer: dict[str, _Prefix] = {}
        self.shape: _Shape | None = None
        """That of a line that ends here."""


class Shapes:
    """Those of one start rule."""

    def __init__(self) -> None:
        self._empty = _Prefix()
        self._count = 0

    def learn(self, words: Sequence[tuple[Choices, Word]], tree: Tree[Word]) -> None:
        """Each word comes with what the parser could take in its place."""
        if len(words) > _MOST_WORDS or self._count >= _MOST_SHAPES:
            return
        prefix = self._empty
        for choices, word in words:
            prefix.choices = choices
            prefix = prefix.longer.setdefault(word.type, _Prefix())
        prefix.shape = _shape_of(tree, {word.start: number for number, (_, word) in enumerate(words)})
        self._count += 1

    def tree_of(self, line: Line, offset: int) -> Tree[Word] | None:
        """What the parser would give, or None if no such line is known."""
        text, prefix, lexemes = line.text, self._empty, []
        position, end = offset, len(text)
        while position < end:
            if text[position].isspace():
                position += 1
                continue
            lexeme = next_lexeme(text, position, prefix.choices)
            if lexeme is None or lexeme[0] not in prefix.longer:
                return None
            prefix = prefix.longer[lexeme[0]]
            lexemes.append(lexeme)
            position += len(lexeme[1])
        return prefix.shape and _filled(prefix.shape, lexemes, line)


def _shape_of(tree: Tree[Word], numbers: Mapping[int, int]) -> _Shape:
    children = [
        _shape_of(child, numbers) if isinstance(child, Tree) else numbers[child.start]
        for child in tree.children
    ]
    return _Shape(tree.data, children)


def _filled(shape: _Shape, lexemes: Sequence[Lexeme], line: Line) -> Tree[Word]:
    children: list[Word | Tree[Word]] = []
    for child in shape.children:
        children.append(
            word_of(lexemes[child], line) if isinstance(child, int) else _filled(child, lexemes, line)
        )
    return Node(shape.rule, children)
