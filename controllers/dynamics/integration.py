"""Integrates over one sample. SciPy's solvers take ten times as long to set up as a small model needs in all.

Cash and Karp's Runge-Kutta pair, ACM Transactions on Mathematical Software 16, 1990.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from batchproof.controllers.dynamics.tape import Undefined

Rates = Callable[[float, list[float]], list[float]]

_TOLERANCE = 1e-7
_MOST_TRIES = 200
_MOST_STIFF_EVALUATIONS = 50_000


class NoSolution(Exception):
    pass


def integrate(
    rates: Rates, state: list[float], start: float, length: float, scales: Sequence[float]
) -> list[float]:
    """The state after `length`. Each call begins afresh, so its answer depends on its arguments alone."""
    done, step, now = 0.0, length, state
    slope = rates(start, now)
    for _ in range(_MOST_TRIES):
        is_last = step >= length - done
        step = min(step, length - done)
        try:
            reached, error = _try_step(rates, now, slope, start + done, step, scales)
        except Undefined:
            if step < 1e-9 * length:
                raise
            step /= 4
            continue
        if error <= 1:
            if is_last:
                return reached
            done, now = done + step, reached
            slope = rates(start + done, now)
        step *= min(4.0, max(0.1, 0.9 * (error + 1e-9) ** -0.2))
    return _integrate_stiff(rates, now, start + done, start + length, scales)


def _try_step(
    rates: Rates, state: list[float], k1: list[float], time: float, h: float, scales: Sequence[float]
) -> tuple[list[float], float]:
    each = range(len(state))
    k2 = rates(time + h / 5, [state[i] + h / 5 * k1[i] for i in each])
    k3 = rates(time + 0.3 * h, [state[i] + h * (3 / 40 * k1[i] + 9 / 40 * k2[i]) for i in each])
    k4 = rates(time + 0.6 * h, [state[i] + h * (0.3 * k1[i] - 0.9 * k2[i] + 1.2 * k3[i]) for i in each])
    k5 = rates(
        time + h,
        [state[i] + h * (-11 / 54 * k1[i] + 2.5 * k2[i] - 70 / 27 * k3[i] + 35 / 27 * k4[i]) for i in each],
    )
    early = [1631 / 55296 * k1[i] + 175 / 512 * k2[i] + 575 / 13824 * k3[i] for i in each]
    k6 = rates(
        time + 7 / 8 * h,
        [state[i] + h * (early[i] + 44275 / 110592 * k4[i] + 253 / 4096 * k5[i]) for i in each],
    )
    reached, error = [], 0.0
    for i in each:
        fifth = 37 / 378 * k1[i] + 250 / 621 * k3[i] + 125 / 594 * k4[i] + 512 / 1771 * k6[i]
        fourth = 2825 / 27648 * k1[i] + 18575 / 48384 * k3[i] + 13525 / 55296 * k4[i] + 277 / 14336 * k5[i]
        reached.append(state[i] + h * fifth)
        share = abs(h * (fifth - fourth - k6[i] / 4)) / (scales[i] + abs(state[i]) + abs(reached[i]))
        error = max(error, share if share == share else 1.0)
    return reached, error / _TOLERANCE


def _integrate_stiff(
    rates: Rates, state: list[float], start: float, end: float, scales: Sequence[float]
) -> list[float]:
    import numpy as np
    from scipy.integrate import Radau

    tolerances = _TOLERANCE * np.array(scales)
    with np.errstate(all="ignore"):
        solver = Radau(
            lambda t, x: rates(float(t), x.tolist()), start, state, end, rtol=_TOLERANCE, atol=tolerances
        )
        while solver.status == "running" and solver.nfev < _MOST_STIFF_EVALUATIONS:
            solver.step()
    if solver.status != "finished":
        raise NoSolution
    return [float(value) for value in solver.y]
