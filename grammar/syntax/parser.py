"""Parses one line by a Lark grammar, into a tree of Words or a located error.

Words are cut as the parser asks for them, so a keyword is one only where the grammar allows it there:
anywhere else it is a name. That is also much quicker to set up than Lark's contextual lexer.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer, PatternStr
from lark.parsers.lalr_interactive_parser import InteractiveParser

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.syntax.lexer import KEYWORD, Choices, Node, after_space, next_lexeme, word_of
from batchproof.grammar.syntax.shapes import Shapes
from batchproof.grammar.syntax.statements import Line
from batchproof.grammar.syntax.tokens import Word

Adviser = Callable[[str, int, Collection[str]], str]
"""From a line's text, where it stops fitting, and the terminals that would fit there, to a hint or ""."""

_END = Token("$END", "")
_TERMINAL = re.compile(r"[A-Z_]+")
_DESCRIPTIONS = {
    "$END": "the end of the line",
    "NAME": "a name",
    "WORD": "a word",
    "TEXT": "text in double quotes",
    "NUMBER": "a number",
    "TIME": "a time",
    "MOMENT": "a time",
    "PERCENTAGE": "a percentage",
    "AMOUNT": "an amount",
    "TIME_UNIT": "s, min, h or d",
    "AMOUNT_UNIT": "g, kg, t, L or m3",
}


class _NoLexer(Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Token]:
        return iter(())


class Mismatch(InputError):
    """A line that does not fit its grammar."""

    def __init__(self, problem: Problem, position: int) -> None:
        super().__init__(problem)
        self.position = position
        """In the line's text: where the first word stands that does not fit."""


class Syntax:
    """A .lark file, with the terminals of common.lark. Nothing is built until a line is parsed."""

    def __init__(
        self,
        path: Path,
        *starts: str,
        descriptions: Mapping[str, str] | None = None,
        bases: Sequence[Path] = (),
    ) -> None:
        """`descriptions` word the file's own terminals for errors, as in `{"DATE": "a date"}`.

        `bases` are other .lark files, whose rules this one uses or extends.
        """
        self._paths = [*bases, path]
        self._starts = starts or ("start",)
        self._descriptions = {**_DESCRIPTIONS, **(descriptions or {})}
        self._choices: dict[int, Choices] = {}
        self._shapes = {start: Shapes() for start in self._starts}

    def parse(
        self, line: Line, start: str = "", *, form: str = "", offset: int = 0, adviser: Adviser | None = None
    ) -> Tree[Word]:
        """The line from `offset` on. An error shows `form`, a right example, if it has no better hint."""
        outcome = self._feed(line, start, offset)
        if isinstance(outcome, Tree):
            return outcome
        position, parser = outcome
        raise self._error(line, position, parser.accepts(), form, adviser)  # type: ignore[no-untyped-call]

    def attempt(self, line: Line, start: str = "") -> Tree[Word] | None:
        outcome = self._feed(line, start, 0)
        return outcome if isinstance(outcome, Tree) else None

    def words(self, line: Line, start: str = "") -> list[Word]:
        """All of them, keywords and signs too, as far as the line fits."""
        return [word for _, word in self._advance(line, start, 0)[0]]

    def choices_after(self, line: Line, start: str = "") -> Choices | None:
        """What may come next in a half-written line, or None if it has gone wrong already."""
        _, position, parser = self._advance(line, start, 0)
        if position < len(line.text):
            return None
        return self._choices_among(parser.accepts())  # type: ignore[no-untyped-call]

    def _feed(self, line: Line, start: str, offset: int) -> Tree[Word] | tuple[int, InteractiveParser]:
        """The tree, or else where the parser is stuck."""
        shapes = self._shapes[start or self._starts[0]]
        if known := shapes.tree_of(line, offset):
            return known
        words, position, parser = self._advance(line, start, offset)
        if position == len(line.text):
            with suppress(UnexpectedToken):
                tree: Tree[Word] = parser.parser_state.feed_token(_END, True)
                shapes.learn(words, tree)
                return tree
        return position, parser

    def _advance(
        self, line: Line, start: str, offset: int
    ) -> tuple[list[tuple[Choices, Word]], int, InteractiveParser]:
        """The words that fit, each with what could have stood there, and where they end."""
        parser = self._lark.parse_interactive(start=start or self._starts[0])
        words: list[tuple[Choices, Word]] = []
        state, text = parser.parser_state, line.text
        position = after_space(text, offset)
        with suppress(UnexpectedToken):
            while position < len(text):
                choices = self._choices.get(state.position)
                if choices is None:
                    allowed = parser.choices()  # type: ignore[no-untyped-call]
                    choices = self._choices[state.position] = self._choices_among(allowed)
                lexeme = next_lexeme(text, position, choices)
                if lexeme is None:
                    break
                state.feed_token(word := word_of(lexeme, line))
                words.append((choices, word))
                position = after_space(text, position + len(word.value))
        return words, position, parser

    @cached_property
    def _lark(self) -> Lark:
        grammar = "\n".join(path.read_text(encoding="utf-8") for path in self._paths)
        return Lark(
            _with_common_terminals(grammar),
            parser="lalr",
            lexer=_NoLexer,
            start=list(self._starts),
            tree_class=Node,
        )

    def _choices_among(self, names: Collection[str]) -> Choices:
        terminals = [terminal for terminal in self._lark.terminals if terminal.name in names]
        terminals.sort(key=lambda each: (-each.priority, each.name in {"NAME", "WORD"}, each.name))
        signs, keywords, patterns = [], {}, []
        for terminal in terminals:
            pattern = terminal.pattern
            if not isinstance(pattern, PatternStr):
                patterns.append((re.compile(pattern.to_regexp()), terminal.name))
            elif KEYWORD.fullmatch(pattern.value):
                keywords[pattern.value.lower()] = terminal.name
            else:
                signs.append((pattern.value, terminal.name))
        return Choices(sorted(signs, reverse=True), keywords, patterns)

    def _error(
        self, line: Line, position: int, accepted: Collection[str], form: str, adviser: Adviser | None
    ) -> Mismatch:
        from batchproof.grammar.syntax.hints import syntax_problem

        choices = self._choices_among(accepted)
        described = [name for _, name in choices.patterns] + (["$END"] if "$END" in accepted else [])
        expected = [f"`{text}`" for text in (*sorted(choices.keywords), *dict(choices.signs))]
        expected += dict.fromkeys(self._descriptions.get(name, name.lower()) for name in described)
        keywords = [each.strip("`") for each in expected if each[0] == "`" and each[1].isalpha()]
        advice = adviser(line.text, position, accepted) if adviser else None
        return Mismatch(syntax_problem(line, position, expected, keywords, form, advice), position)


def _with_common_terminals(grammar: str) -> str:
    """Only those that it needs, as each takes time to build."""
    for line in Path(__file__).with_name("common.lark").read_text(encoding="utf-8").splitlines():
        name = _TERMINAL.match(line)
        if name and name[0] in _TERMINAL.findall(grammar):
            grammar += f"\n{line}"
    return grammar
