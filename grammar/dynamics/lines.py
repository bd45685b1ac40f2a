"""Parses the lines of a block, and reads the constants and clauses on them."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from lark import Tree

from batchproof.grammar.dynamics.expressions import ARITHMETIC, CONSTANTS, SIGNS, Expression, read_expression
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.syntax.diagnostics import Log, given_twice
from batchproof.grammar.syntax.keywords import Parsed, refuse_block
from batchproof.grammar.syntax.parser import Syntax
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, branches_of, words_of

SYNTAX = Syntax(
    Path(__file__).with_name("dynamics.lark"),
    "head",
    "part",
    "change",
    descriptions={"LABEL": "a name", **SIGNS},
    bases=[ARITHMETIC],
)
_OPERAND = re.compile(r"[\w(]")


def parse_block(
    block: Statement, syntax: Syntax, start: str, forms: Mapping[str, str], log: Log
) -> list[Parsed]:
    """The lines that parse. `forms` has an example for each first word, and under "" one for any other."""
    if not block.body:
        hint = f"put its lines between {{ and }}, as in: {forms['']}"
        raise InputError(Problem(f"this {block.keyword} is empty", block.place, hint))
    parsed = []
    for statement in block.body:
        with log.reading(statement, None):
            refuse_block(statement)
            parsed.append(Parsed(statement, _parse(statement, syntax, start, forms)))
    return parsed


def _parse(statement: Statement, syntax: Syntax, start: str, forms: Mapping[str, str]) -> Tree[Word]:
    form = forms.get(statement.keyword, forms[""])
    return syntax.parse(statement.line, start, form=form, adviser=_advice if syntax is SYNTAX else None)


def _advice(text: str, position: int, accepted: Collection[str]) -> str:
    """Advice that suits a schedule, such as quoting a name with signs, would mislead in an equation."""
    if "POWER" in accepted and "=" in text[:position] and _OPERAND.match(text, position):
        return 'write * between two factors, and a unit like this: in "kg/s"'
    return ""


def clauses_of(parsed: Parsed) -> dict[str, Tree[Word]]:
    """A line's clauses by their rule. Each may be given once."""
    clauses: dict[str, Tree[Word]] = {}
    for branch in branches_of(parsed.tree):
        if branch.data in clauses:
            raise given_twice(f"`{branch.data}`", place_of(branch, parsed), parsed.place)
        clauses[str(branch.data)] = branch
    return clauses


def place_of(tree: Tree[Word], parsed: Parsed) -> Place:
    """From the first to the last word that the tree keeps."""
    words = [word for node in tree.iter_subtrees() for word in words_of(node)]
    if not words:
        return parsed.place
    return parsed.statement.line.between(min(word.start for word in words), max(word.end for word in words))


def constant(tree: Tree[Word], parsed: Parsed, parameters: Mapping[str, object], log: Log) -> Expression:
    """An expression of numbers and parameters."""

    def find(word: Word) -> str:
        if word.name not in CONSTANTS:
            refuse_joined_factors(word, parameters)
            log.find("parameter", word, parameters)
        return word.name

    return read_expression(tree, place_of(tree, parsed), find)


def refuse_joined_factors(word: Word, known: Mapping[str, object]) -> None:
    if word.name not in known and word[0].isdigit():
        raise word.error(f"{word} is neither a number nor a name", "write * between two factors, as in 2 * x")


def parameter_values(parameters: Mapping[str, Expression], changed: Mapping[str, float]) -> dict[str, float]:
    """A parameter that is worked out from a changed one changes with it."""
    values: dict[str, float] = {}
    for name, expression in parameters.items():
        values[name] = changed[name] if name in changed else expression.value(values)
    return values
