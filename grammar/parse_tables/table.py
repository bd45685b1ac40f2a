"""The layout of a parse table, and a parser that follows one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from lark import Tree

from batchproof.grammar.words import Word

END = "$END"
KEEP, DROP, SPLICE = "k", "-", "s"


class Table(TypedDict):
    checksum: int
    """Of the grammar that it was made from."""
    starts: Mapping[str, tuple[int, int]]
    """The first and last state for each rule that a line may be parsed by."""
    terminals: Sequence[tuple[str, bool, str]]
    """The name, whether it is literal, and the text or pattern; in the order in which they are tried."""
    rules: Sequence[tuple[str, str, str, bool]]
    """The symbol, its node's name, what becomes of each part, and whether a lone child stands in for it."""
    states: Sequence[Mapping[str, int]]
    """For each symbol, the next state, or `~n` to reduce by rule n."""


class Parser:
    """Takes the words of one line, and builds the tree that Lark would."""

    def __init__(self, table: Table, start: str) -> None:
        self._states, self._rules = table["states"], table["rules"]
        first, self._last = table["starts"][start]
        self._path = [first]
        self._values: list[Any] = []

    @property
    def state(self) -> int:
        return self._path[-1]

    def take(self, word: Word) -> bool:
        """Whether the word may come next."""
        while (action := self._states[self._path[-1]].get(word.type)) is not None:
            if action >= 0:
                self._path.append(action)
                self._values.append(word)
                return True
            self._reduce(~action)
        return False

    def finish(self) -> Tree[Word] | None:
        """None if the line may not end here."""
        while self._path[-1] != self._last:
            action = self._states[self._path[-1]].get(END)
            if action is None:
                return None
            self._reduce(~action)
        tree: Tree[Word] = self._values[-1]
        return tree

    def accepted(self) -> set[str]:
        """The terminals that may come next. An LALR state alone may list more."""
        return {name for name in self._states[self.state] if name.isupper() and self._accepts(name)}

    def _accepts(self, terminal: str) -> bool:
        path = self._path.copy()
        while (action := self._states[path[-1]].get(terminal)) is not None:
            if action >= 0:
                return True
            symbol, _, parts, _ = self._rules[~action]
            del path[len(path) - len(parts) :]
            path.append(self._states[path[-1]][symbol])
            if terminal == END and path[-1] == self._last:
                return True
        return False

    def _reduce(self, rule: int) -> None:
        symbol, name, parts, may_collapse = self._rules[rule]
        path, values = self._path, self._values
        first = len(values) - len(parts)
        children: list[Any] = []
        for part, value in zip(parts, values[first:], strict=True):
            if part == KEEP:
                children.append(value)
            elif part == SPLICE and children:
                children += value.children
            elif part == SPLICE:
                children = value.children  # Not copied, or a long list would take quadratic time.
        del values[first:], path[first + 1 :]
        values.append(children[0] if may_collapse and len(children) == 1 else Tree(name, children))
        path.append(self._states[path[-1]][symbol])
