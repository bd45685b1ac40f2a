"""Which grammar reads a line, by its first word and the block that it stands in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from batchproof.grammar.batch_control import lines as controllers
from batchproof.grammar.dynamics import lines as dynamics
from batchproof.grammar.dynamics import models, scenarios
from batchproof.grammar.flowsheet import reader as flowsheets
from batchproof.grammar.gains import reader as gains
from batchproof.grammar.syntax import keywords
from batchproof.grammar.syntax.parser import Syntax
from batchproof.grammar.utilities import reader as utilities


class Context(NamedTuple):
    kind: str
    """A statement's keyword, or `product line` and so on."""
    syntax: Syntax
    start: str = ""


_HEADS = {
    **dict.fromkeys(("model", "disturbance", "fault"), dynamics.SYNTAX),
    "utility": utilities.SYNTAX,
    "controller": controllers.SYNTAX,
    "gains": gains.SYNTAX,
}
STATEMENTS: Mapping[str, Context] = {
    **{keyword: Context(keyword, syntax) for keyword, (syntax, _) in keywords.FORMS.items()},
    **{keyword: Context(keyword, syntax, "head") for keyword, syntax in _HEADS.items()},
    **{keyword: Context(keyword, form.syntax) for keyword, form in flowsheets.FORMS.items()},
}
BLOCKS: Mapping[str, Context] = {
    "product": Context("product line", STATEMENTS["product"].syntax, "step"),
    "model": Context("model line", dynamics.SYNTAX, "part"),
    **dict.fromkeys(("disturbance", "fault"), Context("fault line", dynamics.SYNTAX, "change")),
    "utility": Context("utility line", utilities.SYNTAX, "setting"),
    "controller": Context("controller line", controllers.SYNTAX, "part"),
    "gains": Context("gains line", gains.SYNTAX, "line"),
}
"""For the lines between the braces of each statement that has them."""

_EXAMPLES: Mapping[str, Mapping[str, str]] = {
    **{keyword: {keyword: example} for keyword, (_, example) in keywords.FORMS.items()},
    **{keyword: {keyword: form.example} for keyword, form in flowsheets.FORMS.items()},
    "model line": models.FORMS,
    "fault line": scenarios.FORMS,
    "utility line": utilities.FORMS,
    "controller line": controllers.FORMS,
    "gains line": gains.FORMS,
}


def example_of(context: Context, first_word: str) -> str:
    """The one that the reader's errors show, or nothing."""
    return _EXAMPLES.get(context.kind, {}).get(first_word, "")
