"""Reads the block of a `model`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType

from lark import Tree

from batchproof.grammar.dynamics.expressions import CONSTANTS, Expression, read_expression
from batchproof.grammar.dynamics.lines import (
    SYNTAX,
    clauses_of,
    constant,
    parameter_values,
    parse_block,
    place_of,
    refuse_joined_factors,
)
from batchproof.grammar.dynamics.matrices import Matrix, read_matrix, row_equation
from batchproof.grammar.dynamics.model import CLOCK, Delay, Model, Signal
from batchproof.grammar.dynamics.signals import read_signal
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import TimeUnit
from batchproof.grammar.syntax.diagnostics import Log, given_twice
from batchproof.grammar.syntax.keywords import Parsed
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, branches_of, quote, time_unit_named, words_of
from batchproof.grammar.wording import listed

MOST_SIGNALS = 200
"""Of each kind, in one model."""

FORMS = {
    "": "level' = (inflow - outflow) / area",
    "time": "time min",
    "discrete": "discrete 1 s",
    "parameter": "parameter area = 2.5",
    "let": "let outflow = 0.3 * sqrt(level)",
    "state": 'state level = 1.2 in "m" within 0..3 noise 0.001',
    "input": 'input inflow = 0.33 in "m3/min" within 0..1 rate 0.1',
    "output": 'output volume = area * level in "m3" noise 0.01',
    "next": "next level = 0.9 * level + 0.1 * inflow",
    "matrix": "matrix A = [[-0.1, 0], [0.2, -0.5]]",
}
_EQUATIONS = ("derivative", "quotient", "next")


def read_model(name: Word, block: Statement, time_unit: TimeUnit) -> Model:
    log = Log()
    lines = parse_block(block, SYNTAX, "part", FORMS, log)
    source = "\n".join(
        [f"time {time_unit}", f"{block.line.text} {{", *(line.statement.line.text for line in lines), "}"]
    )
    return _ModelReader(name, lines, log, time_unit).read(source)


class _ModelReader:
    """Each stage stops at its errors, which would only cause more in the next."""

    def __init__(self, name: Word, lines: Sequence[Parsed], log: Log, time_unit: TimeUnit) -> None:
        self._name, self._lines, self._log, self._time_unit = name, lines, log, time_unit
        self._sample: Fraction | None = None
        self._has_matrices = any(line.tree.data == "matrix" for line in lines)
        self._declared: dict[str, Word] = {}
        self._settings: dict[str, Place] = {}
        self._parameter_lines: dict[str, Parsed] = {}
        self._parameters: dict[str, Expression] = {}
        self._values: dict[str, float] = {}
        self._signals: dict[str, dict[str, Signal]] = {"state": {}, "input": {}, "output": {}}
        self._matrices: dict[str, Matrix] = {}
        self._definitions: dict[str, Expression] = {}
        self._starts: dict[str, Expression] = {}
        self._equations: dict[str, Expression] = {}
        self._readings: dict[str, Expression] = {}
        self._delays: dict[str, Delay] = {}

    def read(self, source: str) -> Model:
        self._log.stop_if_failed()
        self._each(self._setting, "time")
        self._each(self._setting, "discrete")
        self._each(self._declare, "parameter", "state", "input", "let")
        self._each(self._declare_output, "output")
        self._each(self._parameter, "parameter")
        self._log.stop_if_failed()
        self._parameters = _in_order_of_use(self._parameters)
        self._values = parameter_values(self._parameters, {})
        self._each(self._signal, *self._signals)
        self._log.stop_if_failed()
        self._count_signals()
        self._each(self._matrix, "matrix")
        self._each(self._let, "let")
        self._each(self._equation, *_EQUATIONS)
        self._log.stop_if_failed()
        self._expand_matrices()
        self._each(self._reading, "output")
        self._each(self._require_equation, "state")
        self._log.stop_if_failed()
        states, definitions = self._signals["state"], _in_order_of_use(self._definitions)
        return Model(
            name=self._name.name,
            time_unit=self._time_unit,
            sample=self._sample,
            states=MappingProxyType(states),
            inputs=MappingProxyType(self._signals["input"]),
            outputs=MappingProxyType(self._signals["output"]),
            parameters=MappingProxyType(self._parameters),
            definitions=MappingProxyType(definitions),
            delays=MappingProxyType(self._sorted_delays(definitions)),
            starts=MappingProxyType(self._starts),
            equations=MappingProxyType({name: self._equations[name] for name in states}),
            readings=MappingProxyType(self._readings),
            source=source,
            place=self._name.place,
        )

    def _each(self, read: Callable[[Parsed, Word], None], *rules: str) -> None:
        for line in self._lines:
            if line.tree.data in rules:
                with self._log.reading(line.statement, "line"):
                    read(line, words_of(line.tree)[0])

    def _once(self, what: str, place: Place) -> None:
        if what in self._settings:
            raise given_twice(what, place, self._settings[what])
        self._settings[what] = place

    def _setting(self, line: Parsed, word: Word) -> None:
        self._once(f"`{line.tree.data}`", line.place)
        if line.tree.data == "time":
            self._time_unit = time_unit_named(word)
        elif word.number:
            self._sample = word.time(self._time_unit)
        else:
            raise word.error("the step of a discrete model must be above 0")

    def _declare(self, line: Parsed, word: Word) -> None:
        first = self._declared.setdefault(word.name, word)
        if first is not word:
            raise given_twice(f"the name {quote(word.name)}", word.place, first.place, "rename one")
        if line.tree.data == "parameter":
            self._parameter_lines[word.name] = line

    def _declare_output(self, line: Parsed, word: Word) -> None:
        self._once(f"output {quote(word.name)}", word.place)
        if self._formula_of(line, word) and not self._has_matrices:
            self._declare(line, word)

    @staticmethod
    def _formula_of(line: Parsed, word: Word) -> Tree[Word] | None:
        """What follows an output's `=`, unless that is only its own name."""
        value = clauses_of(line).get("value")
        formula = branches_of(value)[0] if value else None
        return None if formula and formula.data == "name" and formula.children == [word] else formula

    def _parameter(self, line: Parsed, word: Word) -> None:
        self._parameters[word.name] = constant(
            branches_of(line.tree)[0], line, self._parameter_lines, self._log
        )

    def _signal(self, line: Parsed, word: Word) -> None:
        signal = read_signal(line, self._values, self._log, needs_value=not self._has_matrices)
        self._signals[line.tree.data][word.name] = signal
        if line.tree.data == "state":
            value = clauses_of(line).get("value")
            start = constant(branches_of(value)[0], line, self._values, self._log) if value else None
            self._starts[word.name] = start or Expression((0.0,), word.place)

    def _count_signals(self) -> None:
        for kind, signals in self._signals.items():
            if not signals:
                raise self._name.error(f"model {self._name} has no {kind}", f"add a line like: {FORMS[kind]}")
            if len(signals) > MOST_SIGNALS:
                raise self._name.error(
                    f"model {self._name} has more than the limit of {MOST_SIGNALS} {kind}s"
                )

    def _find(self, word: Word) -> str:
        if word.name not in CONSTANTS and word.name != CLOCK:
            refuse_joined_factors(word, self._declared)
            self._log.find("state, input, parameter or let", word, self._declared)
        return word.name

    def _expression(self, tree: Tree[Word], line: Parsed) -> Expression:
        """Each `delay` in it becomes a name."""
        place, names = place_of(tree, line), dict[int, str]()

        def find(word: Word) -> str:
            return names.get(word.start) or self._find(word)

        for node in list(tree.iter_subtrees()):
            if node.data == "call" and (word := words_of(node)[0]).name.lower() == "delay":
                if len(parts := branches_of(node)) != 2:
                    raise word.error("delay takes a value and a time", "write it like this: delay(steam, 3)")
                source = read_expression(parts[0], place_of(parts[0], line), find)
                delay = Delay(source, constant(parts[1], line, self._values, self._log))
                delay.length(self._values, self._sample)
                # No declared name can hold a quotation mark.
                names[word.start] = f'"delay {len(self._delays) + 1}"'
                self._delays[names[word.start]] = delay
                node.data, node.children = "name", [word]
        return read_expression(tree, place, find)

    def _sorted_delays(self, definitions: Mapping[str, Expression]) -> dict[str, Delay]:
        """Into those of held values and the others."""
        moving, delayed = {*self._signals["state"], *({CLOCK} - self._declared.keys())}, set(self._delays)
        for name, expression in definitions.items():
            for group in (moving, delayed):
                if not group.isdisjoint(expression.names):
                    group.add(name)
        for delay in self._delays.values():
            if not delayed.isdisjoint(delay.source.names):
                hint = "delay the first value once, by the sum of the times"
                raise InputError(Problem("this value is delayed already", delay.source.place, hint))
        return {
            name: replace(delay, is_held=moving.isdisjoint(delay.source.names))
            for name, delay in self._delays.items()
        }

    def _let(self, line: Parsed, word: Word) -> None:
        self._definitions[word.name] = self._expression(branches_of(line.tree)[0], line)

    def _matrix(self, line: Parsed, word: Word) -> None:
        self._once(f"matrix {word.name}", word.place)
        self._matrices[word.name] = read_matrix(line, self._signals, self._values, self._log)

    def _equation(self, line: Parsed, word: Word) -> None:
        if self._has_matrices:
            raise word.error("this model has both matrices and equations", "keep one or the other")
        if line.tree.data == "next" and self._sample is None:
            raise word.error("`next` belongs in a discrete model", f"add a line like: {FORMS['discrete']}")
        if line.tree.data != "next" and self._sample is not None:
            raise word.error("a discrete model has no derivatives", f"write it like this: {FORMS['next']}")
        prefix = "d" if line.tree.data == "quotient" else ""
        states = {prefix + name: state for name, state in self._signals["state"].items()}
        name = self._log.find("derivative" if prefix else "state", word, states).name
        self._once(f"the equation of {quote(name)}", word.place)
        self._equations[name] = self._expression(branches_of(line.tree)[0], line)

    def _expand_matrices(self) -> None:
        if not self._has_matrices:
            return
        for name in "ABC" if "D" in self._matrices else "AB":
            if name not in self._matrices:
                raise self._name.error(f"model {self._name} has no matrix {name}")
        matrices = [self._matrices["A"], self._matrices["B"]]
        for row, state in enumerate(self._signals["state"].values()):
            base = 0.0 if self._sample is None else state.value
            self._equations[state.name] = row_equation(base, row, matrices, self._settings["matrix A"])

    def _reading(self, line: Parsed, word: Word) -> None:
        name, formula = word.name, self._formula_of(line, word)
        if "C" in self._matrices:
            namesake = self._signals["state"].get(name)
            base = namesake.value if namesake else 0.0
            if formula:
                base = constant(formula, line, self._values, self._log).value(self._values)
            matrices = [self._matrices[each] for each in "CD" if each in self._matrices]
            row = list(self._signals["output"]).index(name)
            self._readings[name] = row_equation(base, row, matrices, self._settings["matrix C"])
        elif formula and self._has_matrices:
            self._readings[name] = self._expression(formula, line)
            if not self._readings[name].names:
                raise word.error(
                    f"output {word} is a constant", "add matrix C, or name a state as the output"
                )
        elif formula or name in self._declared:
            if formula:
                self._definitions[name] = self._expression(formula, line)
            self._readings[name] = Expression((name,), word.place)
        else:
            hint = f"name a state, or write output {word} = ..." + " or add matrix C" * self._has_matrices
            raise word.error(f"nothing says what output {word} is", hint)

    def _require_equation(self, line: Parsed, word: Word) -> None:
        if word.name not in self._equations:
            form = f"{word}' = ..." if self._sample is None else f"next {word} = ..."
            raise word.error(f"state {word} has no equation", f"add a line: {form}")


def _in_order_of_use(expressions: Mapping[str, Expression]) -> dict[str, Expression]:
    uses = {
        name: [other for other in each.names if other in expressions] for name, each in expressions.items()
    }
    try:
        return {name: expressions[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        circle = [quote(name) for name in error.args[1][1:]]
        how = "is defined by itself" if len(circle) == 1 else "are defined by each other"
        place = expressions[error.args[1][0]].place
        raise InputError(
            Problem(f"{listed(circle)} {how}", place, "solve for one, or make it a state")
        ) from None
