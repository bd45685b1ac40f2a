"""Reads the statements of a flowsheet, in the order in which they use one another's names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from lark import Tree

from batchproof.grammar.dynamics.expressions import ARITHMETIC, SIGNS
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.flowsheet import equations, streams, weighings
from batchproof.grammar.flowsheet.model import Flowsheet
from batchproof.grammar.flowsheet.scope import Scope
from batchproof.grammar.plant import Plant
from batchproof.grammar.syntax.keywords import refuse_block
from batchproof.grammar.syntax.parser import Syntax
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word
from batchproof.grammar.wording import did_you_mean, listed

_DESCRIPTIONS = {
    "SIGNED": "a number",
    "SIZE": "a number",
    "PERCENTAGE": "a percentage",
    **SIGNS,
    "RELATION": "`=`, `<=` or `>=`",
    "POINT": "in, out, added, removed, stored or drawn",
}
_STREAMS, _EQUATIONS, _WEIGHINGS = (
    Syntax(Path(__file__).with_name(f"{name}.lark"), "statement", descriptions=_DESCRIPTIONS, bases=bases)
    for name, bases in (("streams", ()), ("equations", (ARITHMETIC,)), ("weighings", ()))
)


class _Form(NamedTuple):
    syntax: Syntax
    read: Callable[[Scope, Tree[Word], Place], None]
    declares: str
    example: str


FORMS = {
    "junction": _Form(_STREAMS, streams.read_junction, "junction", "junction mix, header"),
    "splitter": _Form(_STREAMS, streams.read_junction, "junction", "splitter tee"),
    "stream": _Form(_STREAMS, streams.read_stream, "stream", "stream hot from tee to R1 min 0"),
    "duty": _Form(_STREAMS, streams.read_stream, "stream", "duty Q from shell to tubes"),
    "quantity": _Form(_STREAMS, streams.read_stream, "stream", "quantity recovery"),
    "balance": _Form(_STREAMS, streams.read_balance, "balance", "balance ethanol, water sum 1"),
    "meter": _Form(_STREAMS, streams.read_meter, "meter", "meter FI101 on feed sigma 2% reads 102"),
    "correlate": _Form(_STREAMS, streams.read_correlation, "correlation", "correlate FI101, FI102 by 0.5"),
    "equation": _Form(_EQUATIONS, equations.read_equation, "equation", "equation purge = 0.05 * feed"),
    "leak": _Form(_STREAMS, streams.read_leak, "leak", "leak at R1, T1"),
    "scale": _Form(_WEIGHINGS, weighings.read_scale, "scale", "scale W1 on R1, T1 sigma 0.5 kg"),
    "yield": _Form(_WEIGHINGS, weighings.read_yield, "yield", "yield A.react 98% sigma 0.5%"),
    "weigh": _Form(_WEIGHINGS, weighings.read_weighing, "weighing", "weigh A1.react in 500 kg out 490 kg"),
    "stock": _Form(_WEIGHINGS, weighings.read_stock, "stock", "stock T1 at 12 reads 505 kg"),
}


def empty_flowsheet(plant: Plant) -> Flowsheet:
    return Flowsheet(
        file=plant.file, nodes=dict.fromkeys(plant.units, "unit") | dict.fromkeys(plant.tanks, "tank")
    )


def read(statements: Sequence[Statement], plant: Plant) -> Flowsheet:
    return extend(empty_flowsheet(plant), statements, plant)


def extend(base: Flowsheet, statements: Sequence[Statement], plant: Plant | None) -> Flowsheet:
    """The flowsheet with what these statements add to it."""
    scope = Scope(base, plant)
    stage = {keyword: list(FORMS).index(keyword) for keyword in FORMS}
    stage["duty"] = stage["quantity"] = stage["stream"]  # These are reported in file order.
    for statement in sorted(statements, key=lambda each: stage.get(each.keyword, 0)):
        form = FORMS.get(statement.keyword)
        with scope.log.reading(statement, form.declares if form else None):
            if form is None:
                hint = did_you_mean(statement.keyword[:40], FORMS) or f"write {listed(list(FORMS), 20, 'or')}"
                raise InputError(
                    Problem("this is no statement about streams or weighings", statement.place, hint)
                )
            refuse_block(statement)
            form.read(scope, form.syntax.parse(statement.line, form=form.example), statement.place)
    return scope.flowsheet()
