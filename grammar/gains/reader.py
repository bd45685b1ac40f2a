"""Reads `gains` blocks, and checks every name in them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType

from lark import Tree

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.gains.model import Gain, GainSet, Variable
from batchproof.grammar.plant import Plant, TimeUnit
from batchproof.grammar.resolve.scope import clause, new_name
from batchproof.grammar.syntax.diagnostics import Log, given_twice
from batchproof.grammar.syntax.parser import Syntax
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, branches_of, quote, words_of

SYNTAX = Syntax(
    Path(__file__).with_name("gains.lark"),
    "head",
    "line",
    descriptions={"SIGN": "a number", "PERCENTAGE": "a percentage"},
)
FORMS = {
    "input": "inputs reflux, steam range 20",
    "output": "outputs top, bottom range 2",
    "gain": "gain -18.9 from steam to top lag 21 min dead time 3 min",
    "uncertainty": "uncertainty 10%",
    "force": "force top with reflux",
    "forbid": "forbid top with steam",
}
_ORDER = {"gain": 1, "force": 2, "forbid": 2}
"""Gains need the variables, and rules need the gains."""


def read(statements: Sequence[Statement], plant: Plant) -> Mapping[str, GainSet]:
    log = Log()
    sets: dict[str, GainSet] = {}
    for statement in statements:
        block = _Block(plant.time_unit)
        block.read(statement.body or ())
        log.problems += block.log.problems
        with log.reading(statement, "gains"):
            words = words_of(SYNTAX.parse(statement.line, "head", form="gains on R1 {"))
            log.find("unit or tank", words[-1], {**plant.units, **plant.tanks})
            name = words[0].name
            if name in sets:
                hint = f"give each a name of its own, as in: gains heating on {quote(words[-1].name)} {{"
                raise given_twice(f"the set of gains {quote(name)}", words[0].place, sets[name].place, hint)
            sets[name] = block.finish(name, words[-1].name, statement.place)
    log.stop_if_failed()
    return MappingProxyType(sets)


class _Block:
    """The lines between one pair of braces, which may stand in any order."""

    def __init__(self, time_unit: TimeUnit) -> None:
        self.log = Log()
        self._time_unit = time_unit
        self._variables: dict[str, dict[str, Variable]] = {"output": {}, "input": {}}
        self._gains: dict[tuple[str, str], Gain] = {}
        self._rules: dict[tuple[str, str], tuple[str, Place]] = {}
        self._forced: dict[str, Place] = {}
        self._uncertainty: Word | None = None

    def read(self, body: Sequence[Statement]) -> None:
        for statement in sorted(body, key=lambda each: _ORDER.get(_kind(each), 0)):
            kind = _kind(statement)
            with self.log.reading(statement, kind if kind in FORMS else None):
                tree = SYNTAX.parse(statement.line, "line", form=FORMS.get(kind, FORMS["gain"]))
                if statement.body is not None:
                    raise InputError(Problem("this line takes no { } block", statement.place))
                if kind in self._variables:
                    self._declare(kind, tree)
                elif kind == "gain":
                    self._add_gain(tree, statement.place)
                elif kind == "uncertainty":
                    self._set_uncertainty(words_of(tree)[0])
                else:
                    self._add_rule(kind, tree, statement.place)

    def finish(self, name: str, unit: str, place: Place) -> GainSet:
        if not (self._gains or self.log.problems):
            hint = f"declare inputs and outputs between {{ and }}, with lines like: {FORMS['gain']}"
            raise InputError(Problem("this block has no gain in it", place, hint))
        return GainSet(
            name,
            unit,
            MappingProxyType(self._variables["output"]),
            MappingProxyType(self._variables["input"]),
            MappingProxyType(self._gains),
            _share(self._uncertainty) if self._uncertainty else Fraction(0),
            tuple(pair for pair, (kind, _) in self._rules.items() if kind == "force"),
            tuple(pair for pair, (kind, _) in self._rules.items() if kind == "forbid"),
            place,
        )

    def _declare(self, kind: str, tree: Tree[Word]) -> None:
        for variable in branches_of(branches_of(tree)[0]):
            word, *span = words_of(variable)
            for known in self._variables.values():
                new_name("the variable", word, known)
            if span and not span[0].number:
                raise span[0].error("a range must be above 0")
            self._variables[kind][word.name] = Variable(
                word.name, span[0].number if span else None, word.place
            )

    def _find(self, kind: str, word: Word, hint: str) -> str:
        other = "input" if kind == "output" else "output"
        if word.name in self._variables[other]:
            raise word.error(f"{quote(word.name)} is an {other}, not an {kind}", hint)
        return self.log.find(kind, word, self._variables[kind]).name

    def _add_gain(self, tree: Tree[Word], place: Place) -> None:
        *sign, size, source, target = words_of(tree)
        value = -size.number if sign and sign[0] != "+" else size.number
        hint = "a gain goes from an input to an output"
        cause = self._find("input", source, hint)
        pair = self._find("output", target, hint), cause
        if pair in self._gains:
            raise given_twice(f"the gain from {source} to {target}", place, self._gains[pair].place)
        lag, dead_time = (
            word.time(self._time_unit) if word else Fraction(0)
            for word in (clause(tree, "lag"), clause(tree, "dead_time"))
        )
        own = clause(tree, "uncertainty")
        integrating = clause(tree, "integrating") is not None
        self._gains[pair] = Gain(value, lag, dead_time, integrating, _share(own) if own else None, place)

    def _set_uncertainty(self, word: Word) -> None:
        if self._uncertainty:
            raise given_twice("`uncertainty`", word.place, self._uncertainty.place)
        _share(word)
        self._uncertainty = word

    def _add_rule(self, kind: str, tree: Tree[Word], place: Place) -> None:
        first, second = words_of(tree)
        hint = "name an output and then an input"
        pair = self._find("output", first, hint), self._find("input", second, hint)
        if pair in self._rules:
            raise given_twice(f"a rule for {first} with {second}", place, self._rules[pair][1])
        if kind == "force":
            for word in (first, second):
                if word.name in self._forced:
                    raise given_twice(f"a forced pair for {word}", word.place, self._forced[word.name])
            if not (self.log.problems or (pair in self._gains and self._gains[pair].value)):
                raise InputError(Problem("this pair has no gain, so it cannot be forced", place))
            self._forced.update(dict.fromkeys(pair, place))
        self._rules[pair] = kind, place


def _kind(statement: Statement) -> str:
    return statement.keyword.removesuffix("s")


def _share(percentage: Word) -> Fraction:
    if percentage.number >= 100:
        raise percentage.error("an uncertainty must be under 100%", "at 100% not even the sign is known")
    return percentage.number / 100
