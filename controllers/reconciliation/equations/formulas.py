"""Equations that are no sum of products, such as a square root. They may have no value in places."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from batchproof.controllers.dynamics.tape import Tape, Undefined
from batchproof.controllers.reconciliation.errors import UnsolvedError
from batchproof.controllers.reconciliation.solve.matrices import Array, Indices

_MOST_TRIES = 200
_MOST_HALVINGS = 60
_OVERSHOOT = 10
"""A step is too long if a formula strays from its tangent by this many times what the tangent moves."""
_CLOSED = 1e-7
_MAGNITUDES = np.logspace(-15, 15, 61)


class Formula(NamedTuple):
    """A term in `equation`: the one result of `tape`, whose arguments are the `variables`."""

    equation: int
    variables: Indices
    tape: Tape

    def tangent(self, point: Array) -> tuple[float, Array]:
        """Its value and its slopes."""
        at = point[self.variables].tolist()
        try:
            return self.tape(at)[0], self.tape.jacobian(at)[0]
        except Undefined as error:
            is_root = error.operation.name == "sqrt"
            hint = "if a root is near 0, square both sides" if is_root else "look at its readings"
            raise UnsolvedError(f"the equation at {error.place} cannot be solved: {error}; {hint}") from None

    def has_tangent(self, point: Array) -> bool:
        try:
            self.tangent(point)
        except UnsolvedError:
            return False
        return True

    def roots(self, point: Array, position: int) -> Iterator[float]:
        """Roughly, values of that one of its variables at which it is 0."""
        at = point[self.variables].tolist()

        def value(of: float) -> float:
            try:
                return self.tape([*at[:position], of, *at[position + 1 :]])[0]
            except Undefined:
                return np.nan

        for grid in (_MAGNITUDES, -_MAGNITUDES):
            signs = np.sign([value(each) for each in grid.tolist()])
            for index in np.flatnonzero(signs[:-1] * signs[1:] < 0)[:2]:
                near, far = grid[index : index + 2].tolist()
                for _ in range(8):
                    middle = (near + far) / 2
                    near, far = (middle, far) if value(middle) * signs[index] > 0 else (near, middle)
                yield near

    def strays(self, point: Array, step: Array, share: float, sizes: Array) -> bool:
        """Whether after `step` it is off its tangent by over `share` of what `sizes` move that."""
        value, slopes = self.tangent(point)
        own = step[self.variables]
        try:
            reached = self.tape((point[self.variables] + own).tolist())[0]
        except Undefined:
            return True
        allowed = share * (np.abs(slopes) @ sizes[self.variables] + abs(value))
        return bool(abs(reached - value - slopes @ own) > allowed)


def start(formulas: Sequence[Formula], guess: Array, sigmas: Array, lower: Array, upper: Array) -> Array:
    """A point near the guess at which every formula has a value, and is near 0 if it has an unknown to spare.

    Far from that, one such as exp(-E/T) is too flat to show which way to go.
    """
    point, is_free = _with_values(formulas, guess.clip(lower, upper), sigmas), np.isnan(sigmas)
    for formula in sorted(formulas, key=lambda each: int(is_free[each.variables].sum())):
        moves = [
            (root * point[index] < 0, abs(np.log(abs(root) / (abs(point[index]) or 1))), index, root)
            for position, index in enumerate(formula.variables.tolist())
            if is_free[index]
            for root in formula.roots(point, position)
            if lower[index] <= root <= upper[index]
        ]
        if moves:
            *_, index, root = min(moves)
            point[index] = root
        is_free[formula.variables] = False
    return _with_values(formulas, point, sigmas)


def _with_values(formulas: Sequence[Formula], guess: Array, sigmas: Array) -> Array:
    """Scatters the variables of a formula until it has a value, as is needed when a dP reads below 0."""
    random, point = np.random.default_rng(0), guess.copy()
    spread = np.where(np.isnan(sigmas), np.abs(guess) + (guess == 0), sigmas)
    for attempt in range(_MOST_TRIES):
        lacking = [each.variables for each in formulas if not each.has_tangent(point)]
        if not lacking:
            return point
        moved = np.concatenate(lacking)
        point[moved] = guess[moved] + 1.1**attempt * spread[moved] * random.standard_normal(len(moved))
    return guess


def safe_step(formulas: Sequence[Formula], point: Array, step: Array) -> Array:
    """The step, shortened for the variables of each formula that would lose its value or run away."""
    step = step.copy()
    for _ in range(_MOST_HALVINGS):
        sizes = np.abs(step) + _CLOSED * np.abs(point)
        astray = [each.variables for each in formulas if each.strays(point, step, _OVERSHOOT, sizes)]
        if not astray:
            break
        step[np.concatenate(astray)] /= 2
    return step


def stay_closed(formulas: Sequence[Formula], point: Array, solution: Array, sigmas: Array) -> bool:
    """Whether the solution of their tangents at `point` solves the formulas too."""
    step, sizes = solution - point, np.fmax(np.abs(solution), sigmas)
    return not any(each.strays(point, step, _CLOSED, sizes) for each in formulas)
