"""Evaluates and differentiates expressions, as one list of instructions over numbered registers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from batchproof.grammar.dynamics.expressions import CONSTANTS, Expression, Operation, why_undefined
from batchproof.grammar.errors import Place

_SLOPES: Mapping[str, Callable[[float, float, float], tuple[float, float]]] = {
    # From the two arguments and the result to the derivative by each argument.
    "+": lambda a, b, result: (1, 1),
    "-": lambda a, b, result: (1, -1),
    "*": lambda a, b, result: (b, a),
    "/": lambda a, b, result: (1 / b, -result / b),
    "^": lambda a, b, result: (
        b * math.pow(a, b - 1) if b else 0,
        result * math.log(a) if a > 0 else math.nan,
    ),
    "min": lambda a, b, result: (a <= b, a > b),
    "max": lambda a, b, result: (a >= b, a < b),
    "negate": lambda a, b, result: (-1, 0),
    "exp": lambda a, b, result: (result, 0),
    "ln": lambda a, b, result: (1 / a, 0),
    "log10": lambda a, b, result: (1 / (a * math.log(10)), 0),
    "sqrt": lambda a, b, result: (0.5 / result, 0),
    "abs": lambda a, b, result: ((a > 0) - (a < 0), 0),
    "sin": lambda a, b, result: (math.cos(a), 0),
    "cos": lambda a, b, result: (-math.sin(a), 0),
    "tan": lambda a, b, result: (1 + result * result, 0),
    "tanh": lambda a, b, result: (1 - result * result, 0),
    "atan": lambda a, b, result: (1 / (1 + a * a), 0),
    "step": lambda a, b, result: (0, 0),
}


class Undefined(Exception):
    def __init__(self, reason: str, operation: Operation, place: Place) -> None:
        super().__init__(reason)
        self.operation, self.place = operation, place


class Tape:
    """Only the definitions that the results need are worked out, and a repeated part only once."""

    def __init__(
        self,
        arguments: Sequence[str],
        constants: Mapping[str, float],
        definitions: Mapping[str, Expression],
        results: Sequence[Expression],
    ) -> None:
        self._named = {name: register for register, name in enumerate(arguments)}
        self._constants = {**CONSTANTS, **constants}
        self._arguments = len(arguments)
        self._rest: list[float] = []
        self._known: dict[object, int] = {}
        self._code: list[tuple[Callable[..., float], int, int, int]] = []
        self._sources: list[tuple[Operation, Place]] = []
        needed = {name for result in results for name in result.names}
        for name in reversed(list(definitions)):
            if name in needed:
                needed.update(definitions[name].names)
        for name, expression in definitions.items():
            if name in needed:
                self._named[name] = self._compile(expression)
        self._results = [self._compile(result) for result in results]

    def __call__(self, arguments: list[float]) -> list[float]:
        registers = arguments + self._rest
        try:
            for apply, first, second, target in self._code:
                left = registers[first]
                registers[target] = apply(left) if second < 0 else apply(left, registers[second])
            results = [registers[register] for register in self._results]
            if math.isfinite(sum(results)):
                return results
        except (ArithmeticError, ValueError):
            pass
        registers = self._checked_run(arguments)
        return [registers[register] for register in self._results]

    def jacobian(self, arguments: list[float]) -> NDArray[np.float64]:
        """Exact, by forward differentiation: a row for each result and a column for each argument."""
        registers = self._checked_run(arguments)
        gradients = dict(enumerate(np.eye(self._arguments)))
        for (_, first, second, target), (operation, place) in zip(self._code, self._sources, strict=True):
            try:
                slopes = _SLOPES[operation.name](registers[first], registers[second], registers[target])
            except (ArithmeticError, ValueError):
                slopes = (math.nan, math.nan)
            for register, slope in zip((first, second), slopes, strict=True):
                if register not in gradients:
                    continue
                if not math.isfinite(slope):
                    reason = f"{operation.name} has no finite slope at {registers[first]:.6g}"
                    raise Undefined(reason, operation, place)
                gradients[target] = gradients.get(target, 0) + slope * gradients[register]
        return np.array([gradients.get(register, np.zeros(self._arguments)) for register in self._results])

    def _checked_run(self, arguments: list[float]) -> list[float]:
        registers = arguments + self._rest
        for (apply, first, second, target), (operation, place) in zip(self._code, self._sources, strict=True):
            operands = [registers[first], registers[second]][: operation.arity]
            try:
                registers[target] = apply(*operands)
            except (ArithmeticError, ValueError):
                registers[target] = math.nan
            if not math.isfinite(registers[target]):
                raise Undefined(why_undefined(operation, *operands), operation, place)
        return registers

    def _compile(self, expression: Expression) -> int:
        stack: list[int] = []
        for term in expression.terms:
            if isinstance(term, Operation):
                second = stack.pop() if term.arity == 2 else -1
                key = (term.name, stack.pop(), second)
                if key not in self._known:
                    self._code.append((term.apply, key[1], second, self._register(key, 0.0)))
                    self._sources.append((term, expression.place))
                stack.append(self._known[key])
            elif isinstance(term, str) and term in self._named:
                stack.append(self._named[term])
            else:
                value = self._constants[term] if isinstance(term, str) else term
                stack.append(self._register(value, value))
        return stack[0]

    def _register(self, key: object, value: float) -> int:
        if key not in self._known:
            self._known[key] = self._arguments + len(self._rest)
            self._rest.append(value)
        return self._known[key]
