"""Says in a planner's words why a line could not be parsed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from batchproof.grammar.errors import Problem
from batchproof.grammar.syntax.statements import Line
from batchproof.grammar.syntax.tokens import OPENING_QUOTES, quote
from batchproof.grammar.wording import did_you_mean, listed

_FOUND = re.compile(r'"[^"\n]*"|-?[0-9][\w.]*|\w+|.')
_NAME_SO_FAR = re.compile(r"(?:(?i:plant|unit|tank|resource|product|batch) +)?(?P<name>[^\W\d]\w*) +")
_CONTEXT = 60
_MOST_EXPECTED = 12
_CONNECTIVES = "a formula has ! for not, & for and, | for or and -> for implies"
_DECIMALS = "write decimals with a point, as in 1.5"
_AMOUNTS = "an amount takes g, kg, t, L, m3 or no unit; any other can go in a comment"
_RATES = "leave the rate's unit out, or put it in a comment, and give every use in the same one"
_TIMES = "a time takes s, min, h or d, so a week is 7 d"
_OTHER_TIME_UNIT = r"(?i:w|wks?|weeks?|fortnights?|mo|mths?|months?|y|yrs?|years?|shifts?|ms|mn|std)\b"
_POINT = r"(?i:\b(?:from|to|at|starts|release|due|deadline)) +"
_CHECK_HEAD = re.compile(
    r'(?i:check)\b\s*(?P<name>"[^"]*"|[^:"]*(?=:))?\s*(?P<colon>:?)\s*(?P<formula>.*)', re.DOTALL
)
_TYPING = (
    # What comes just before the place, what comes at it, and the advice.
    (r"[0-9]", r",[0-9]{3}(?![0-9])", "write numbers with a decimal point and no thousands separator"),
    (r"[0-9],", r"[0-9]{3}(?![0-9])", "write numbers with a decimal point and no thousands separator"),
    (r"[0-9]", r",[0-9]", _DECIMALS),
    (r"[0-9],", r"[0-9]", _DECIMALS),
    (r"", r"//|/\*", "a comment starts with #"),
)
_IN_SCHEDULES = (
    (
        r"\b[0-9]{4}",
        r"-[0-9]{1,2}-[0-9]",
        "write 2026-03-04 14:00, or the time since `origin`, not a date alone",
    ),
    (r"", r"[！-～]", "retype it with the keyboard set to half-width letters"),
    (r"[0-9]", r"[ '’_\xa0\u202f]?[0-9]{3}(?![0-9])", "write numbers with no thousands separator"),
    (r"[0-9] ", r"[0-9]{3}(?![0-9])", "write a number with no space in it, and a comma between two"),
    (rf"{_POINT}[0-9]+", r":[0-9]{2}", "write Wed 14:00, or one number, as in 1.5 h or 90 min"),
    (r"[0-9]", r":[0-9]{2}", "write a time as one number, as in 1.5 h or 90 min"),
    (r"", r"[0-9]+ ?h ?[0-9]", "write a time as one number, as in 1.5 h or 90 min"),
    (r"[0-9] ?h ", r"[0-9]+ ?m", "write a time as one number, as in 1.5 h or 90 min"),
    (r"(?i:for) +[0-9.]+ ?\w* ?", r"(?:[-–—…]|to\b) *[0-9]", "write a range with two dots, as in 4..6"),
    (r"[\s,]", r"[-−][0-9.]", "it cannot be negative"),
    (r"\b[AE] ?\(\w+", r"[. ]", "until takes square brackets, as in A[p U q]"),
    (r"(?i:\b(?:limit|uses +\S+)|[<>=]) *[0-9.]+ *\w* *", r"/ *[^\W\d]|(?i:per)\b", _RATES),
    (r"(?i:\b(?:capacity|size)) +[0-9.]+ *\w* *", r"/ *[^\W\d]|(?i:per)\b", _AMOUNTS),
    (r"[0-9] +", _OTHER_TIME_UNIT, _TIMES),
    (r"", rf"[0-9.]+{_OTHER_TIME_UNIT}", _TIMES),
    (
        _POINT,
        r"(?i:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b",
        "write Wed 14:00, or the time since `origin`, not a day alone",
    ),
    (r"(?i:\buses) +\S+ +[0-9.]+ *\w*,? +", r"[^\W\d]\w* +[0-9]", "write `uses` before each resource"),
    (r"[^\W\d]\w*", r"[-/+.]\w", 'put a name with signs in double quotes, as in "R-101"'),
    (r"", r"'", 'use double quotes, as in "Reactor 1"'),
    (r"", r";", "write one statement on each line, and commas in a list"),
    (r"(?i:\b(?:always|never|eventually|possibly)) +", r"", "in the middle of a formula, write (always ...)"),
    (r"(?i:\bnot) +", r"", _CONNECTIVES),
    (r":.*[\w)\]] +", r"(?i:and|or|implies)\b|=>", _CONNECTIVES),
    (r"", r"[¬∧∨~]", _CONNECTIVES),
    (
        r"[:(!&|> ](?:[GFX]|[AE] [GFX]|(?:[AE][GFX]){2,}) +",
        r"",
        "write AX, EX, AF, EF, AG or EG, with a space after each",
    ),
    (r"[:(!&|> ][0-9.]+ *[<>=!]+ *", r"[^\W\d]", "write the number last, as in steam > 80"),
    (r"[&|]", r"[&|]", _CONNECTIVES),
    (r"=", r"=", "write a single ="),
    (
        r"(?i:\b(?:on|to)) +\w+, *",
        r"\w+(?:, *\w+)* +(?i:for)\b",
        "put `or` between the units that a step may use, or `and` to take both",
    ),
    (r"(?i:\b(?:capacity|size|limit|uses +\S+)) +[0-9.]+ +", r"[^\W\d]|%", _AMOUNTS),
    (r"(?i:\b(?:capacity|size|limit|uses +\S+)) +", r"[0-9.]+[^\W\d]", _AMOUNTS),
    (r"[0-9] ?", r"m\b", "write min for minutes"),
    (r"", r"[0-9.]+m\b", "write min for minutes"),
)


def syntax_problem(
    line: Line,
    position: int,
    expected: Sequence[str],
    keywords: Collection[str],
    form: str,
    advice: str | None,
) -> Problem:
    """Any `advice`, even "", takes the place of that which suits a schedule."""
    text = line.text
    wanted = listed(expected, most=_MOST_EXPECTED, word="or")
    usual = f"write it like this: {form}" if form else ""
    found = _FOUND.match(text, position)
    if list(expected) in (["`:`"], ["a name"]) and (problem := _check_head(line, position)):
        return problem
    if found is None:
        end = line.between(len(text), len(text) + 1)
        hint = "remove the last comma" if text.endswith(",") else usual
        return Problem(f"the line ends where it needs {wanted}", end, hint)
    place = line.between(*found.span())
    if found[0] in OPENING_QUOTES and sum(map(text[position:].count, OPENING_QUOTES + "»’")) == 1:
        return Problem("this quote is never closed", place, 'add a " where the text ends')
    hint = _title(text) or _misspelt(found[0], keywords) or _habit(_TYPING, text, position)
    hint = hint or (_in_schedule(text, position) if advice is None else advice) or usual
    if len(expected) > _MOST_EXPECTED:
        return Problem(f"{_shown(found[0])} is not understood here", place, hint)
    return Problem(f"expected {wanted}, but found {_shown(found[0])}", place, hint)


def _check_head(line: Line, position: int) -> Problem | None:
    """What is wrong with a check that fails before its formula."""
    head = _CHECK_HEAD.match(line.text)
    if (
        not head
        or not head["formula"]
        or line.text.count('"') % 2
        or (head["colon"] and position > head.start("colon"))
    ):
        return None
    name, formula = (head["name"] or "").strip(), head["formula"]
    shown = formula if len(formula) <= _CONTEXT and "\n" not in formula else "..."
    if name and head["colon"]:
        message, span = "a check's name needs double quotes", head.span("name")
        name = quote(name[:_CONTEXT])
    elif name:
        message, span = "a colon is missing after this check's name", head.span("name")
    elif head["colon"] or formula[0] not in OPENING_QUOTES:
        message, span, name = "this check has no name", head.span("formula"), '"NAME"'
    else:
        return None
    return Problem(message, line.between(*span), f"write check {name}: {shown}")


def _title(text: str) -> str:
    title = re.fullmatch(r"(?i:plant) +(\w[^\"\n]{0,80})", text)
    return f'put the title in double quotes: plant "{title[1]}"' if title else ""


def _shown(found: str) -> str:
    if len(found) == 1 and not found.isascii() and not found.isalnum():
        return f"the character U+{ord(found):04X} {unicodedata.name(found, '').lower()}".rstrip()
    return f"`{found[:_CONTEXT]}`"


def _in_schedule(text: str, position: int) -> str:
    return (
        _habit(_IN_SCHEDULES, text, position)
        or _continued(text, position)
        or _name_in_two_words(text, position)
    )


def _habit(habits: Sequence[tuple[str, str, str]], text: str, position: int) -> str:
    before, after = text[max(0, position - _CONTEXT) : position], text[position : position + _CONTEXT]
    matching = (
        advice for end, start, advice in habits if re.match(start, after) and re.search(rf"{end}\Z", before)
    )
    return next(matching, "")


def _misspelt(found: str, keywords: Collection[str]) -> str:
    return did_you_mean(found[:_CONTEXT], keywords, likeness=0.65)


def _name_in_two_words(text: str, position: int) -> str:
    before = _NAME_SO_FAR.fullmatch(text[:position]) if position < _CONTEXT else None
    rest = re.match(r"\w{1,40}(?=\s*,|\s*$|\s+(?i:on|of|from|size|capacity|limit)\s)", text[position:])
    if not (before and rest) or (before.start("name") == 0 and not re.search(r"(?i)\son\s", text)):
        return ""
    quoted = f'if this is one name, write "{before["name"]} {rest[0]}"'
    return f"{quoted}; if two, put a comma between them" if text[:4].lower() == "unit" else quoted


def _continued(text: str, position: int) -> str:
    line_break = text.rfind("\n", 0, position)
    if line_break < 0 or "," in text[line_break:position]:
        return ""
    return "the line before ends in a comma, so this one is read as part of it"
