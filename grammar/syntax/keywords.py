"""Parses each statement by the grammar that its first word selects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lark import Tree

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.syntax import dialects
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.parser import Mismatch, Syntax
from batchproof.grammar.syntax.statements import TRANSFER_OR_PHASE, Statement
from batchproof.grammar.syntax.tokens import Word
from batchproof.grammar.wording import did_you_mean

_HERE = Path(__file__).parent
_PLAIN = Syntax(_HERE / "schedule.lark", "statement", "step")
_SCHEDULE = Syntax(
    _HERE / "networks.lark",
    "statement",
    "step",
    bases=[_HERE / "schedule.lark", _HERE / "clauses.lark"],
    descriptions={
        "POLICY": "UIS, FIS, NIS or ZW",
        "RATE": "a rate",
        **{f"_{word.upper()}": f"`{word}`" for word in ("due", "release", "every", "repeat", "size")},
    },
)
_RULES = Syntax(
    _HERE / "rules.lark",
    "statement",
    descriptions={"DATE": "a date, year first", "STORAGE": "UIS, FIS, MIS, NIS or ZW"},
)
_SITE = Syntax(_HERE / "site.lark", "statement", bases=[_HERE / "clauses.lark"])
_CALENDAR = Syntax(
    _HERE / "calendar.lark",
    descriptions={"DAY": "a day of the week", "CLOCK": "a time of day", "DATE": "a date, year first"},
)
_CHECK = Syntax(
    _HERE / "check.lark",
    descriptions={
        **dict.fromkeys(("OPENER", "SEEKER", "TEMPORAL", "CONSTANT", "PATHS"), "a condition"),
        "IMPLIES": "`->`",
        "IFF": "`<->`",
        "COMPARISON": "a comparison",
        "QUANTITY": "a number",
    },
)
_PLAINER = {_SCHEDULE: _PLAIN, _SITE: _RULES}
"""What is tried first, as it is quicker to build."""

FORMS: Mapping[str, tuple[Syntax, str]] = {
    "plant": (_SCHEDULE, 'plant "Resin plant"'),
    "time": (_SCHEDULE, "time h"),
    "unit": (_SCHEDULE, "unit R1, R2 capacity 500 kg"),
    "tank": (_SCHEDULE, "tank T1 from R1, R2 slots 2 capacity 500 kg"),
    "product": (_SCHEDULE, "product A size 500 kg {"),
    "batch": (_SCHEDULE, "batch A1 of A at 0, 3 on R2, * due 12, or: batch A1 of A starts 0, dry at 3 on R2"),
    "origin": (_RULES, "origin 2026-03-02 06:00"),
    "tick": (_RULES, "tick 0.5"),
    "resource": (_RULES, "resource steam limit 100"),
    "material": (_SITE, "material Milk stock 10 t capacity 40 t"),
    "deliver": (_SITE, "deliver Milk 20 t at 6 every 24 repeat 7"),
    "ship": (_SITE, "ship Cheese 5 t at 96"),
    "calendar": (_CALENDAR, "calendar Days Mon..Fri 06:00..22:00, or: calendar Days 6..22 every 24"),
    "clean": (_SITE, "clean R1, R2 from A to B for 2"),
    "down": (_SITE, "down R2 from 10 to 14"),
    "travel": (_SITE, "travel from R1, R2 to Dryer for 20 min"),
    "storage": (_RULES, "storage NIS"),
    "sequence": (_RULES, "sequence A, B, C repeat 2"),
    "require": (_SITE, "require B1.mix after A1.dry"),
    "deadline": (_SITE, "deadline 40"),
    "tolerance": (_RULES, "tolerance 1"),
    "overrun": (_RULES, "overrun 20%"),
    "underrun": (_RULES, "underrun 10%"),
    "max": (_RULES, "max overruns 2"),
    "check": (_CHECK, 'check "T1 is enough": never T1.full & R1.holding'),
}
_STEP_FORM = "react on R1 for 3..4 then NIS max wait 2 uses steam 40"
_CLAUSE_WORDS = frozenset(
    {"at", "due", "then", "uses", "for", "on", "to", "from", "after", "rest", "with", "takes", "gives"}
    | {"starts", "fits", "works", "every", "repeat", "release", "except", "or", "and"}
)

KEYWORDS = frozenset(FORMS) | dialects.KEYWORDS


class Parsed(NamedTuple):
    statement: Statement
    tree: Tree[Word]
    steps: tuple[Parsed | None, ...] = ()
    """A product's lines, with None for one that could not be parsed."""

    @property
    def place(self) -> Place:
        return self.statement.place


def parse_statements(statements: Iterable[Statement], log: Log) -> Mapping[str, list[Parsed]]:
    """The statements that parse, by their keyword."""
    parsed: defaultdict[str, list[Parsed]] = defaultdict(list)
    for statement in statements:
        keyword = statement.keyword
        with log.reading(statement, keyword if keyword in FORMS else None):
            if keyword not in FORMS:
                raise InputError(_unknown(statement))
            steps = tuple(_steps(statement, log)) if keyword == "product" else ()
            parsed[keyword].append(Parsed(statement, _parse(statement, keyword), steps))
    return parsed


def _parse(statement: Statement, keyword: str) -> Tree[Word]:
    syntax, form = FORMS[keyword]
    if keyword == "check" and len(statement.line.text) > limits.FORMULA_CHARACTERS:
        message = f"this check is longer than the limit of {limits.FORMULA_CHARACTERS:,} characters"
        raise InputError(Problem(message, statement.place, "split it into several"))
    try:
        plain = _PLAINER[syntax].attempt(statement.line) if syntax in _PLAINER else None
        tree = plain or syntax.parse(statement.line, form=form)
    except Mismatch as error:
        if statement.looks_like_a_step:
            raise InputError(_unknown(statement)) from None
        raise _advised(error, keyword, statement) from None
    if keyword != "product":
        refuse_block(statement)
    return tree


def _steps(product: Statement, log: Log) -> Iterator[Parsed | None]:
    for statement in product.body or ():
        step = None
        with log.reading(statement, "step"):
            refuse_block(statement)
            step = Parsed(statement, _parse_step(statement))
        yield step


def _parse_step(statement: Statement) -> Tree[Word]:
    line = statement.line
    try:
        return _PLAIN.attempt(line, "step") or _SCHEDULE.parse(line, "step", form=_STEP_FORM)
    except Mismatch as error:
        fails_at_second_word = line.text[: error.position].strip().lower() == statement.keyword
        if statement.keyword in KEYWORDS and fails_at_second_word and len(line.text.split()) > 3:
            hint = f"a step is written like this: {_STEP_FORM}"
            raise InputError(
                Problem("only steps may stand inside a product", statement.place, hint)
            ) from None
        raise _advised(error, "step", statement) from None


def _advised(error: Mismatch, kind: str, statement: Statement) -> InputError:
    from batchproof.grammar.syntax.attempts import advice

    hint = advice(kind, statement.line.text, error.position)
    return InputError(replace(error.problems[0], hint=hint)) if hint else error


def refuse_block(statement: Statement) -> None:
    if statement.body is not None:
        raise InputError(Problem("this line takes no { } block", statement.place, "remove the braces"))


def _unknown(statement: Statement) -> Problem:
    from batchproof.grammar.syntax.attempts import STATEMENTS, UNSUPPORTED

    if statement.looks_like_a_step or TRANSFER_OR_PHASE.match(statement.line.text):
        hint = "move it between the braces of its product"
        return Problem("this step stands outside any product", statement.place, hint)
    text = statement.line.text
    word = text[: len(statement.keyword)] or text.split()[0]
    if text.startswith("\x1b"):
        word, hint = "ESC", "the file has a terminal's colour codes in it; save it without them"
    elif text.startswith(("//", "/*", "--", ";", "%")):
        hint = "a comment starts with #"
    elif statement.keyword in STATEMENTS:
        hint = f"write it like this: {FORMS[STATEMENTS[statement.keyword]][1]}"
    elif statement.keyword in UNSUPPORTED:
        hint = UNSUPPORTED[statement.keyword]
    elif statement.keyword in _CLAUSE_WORDS or text[0] in "0123456789*&|-":
        hint = "a line continues the one before only if that ends in a comma"
    else:
        hint = did_you_mean(word[:40], KEYWORDS) or "if this is a comment, put # before it"
    return Problem(f"no statement starts with `{word[:40]}`", statement.line.between(0, len(word)), hint)
