"""Reconciles many rows of readings, and pools their evidence on each meter.

Rows that share their gaps and sigmas share one factorisation. The others are solved some hundreds at a
time, as unconnected copies of the plant.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from batchproof.controllers.reconciliation import statistics
from batchproof.controllers.reconciliation.analysis import check_alpha, fault_kind, spread_warning
from batchproof.controllers.reconciliation.balances import Balances
from batchproof.controllers.reconciliation.elimination import strongest
from batchproof.controllers.reconciliation.errors import ContradictionError, UnsolvedError
from batchproof.controllers.reconciliation.estimator import Estimator
from batchproof.controllers.reconciliation.fit import fit
from batchproof.controllers.reconciliation.matrices import Array, Indices, Mask, members
from batchproof.controllers.reconciliation.model import Model
from batchproof.controllers.reconciliation.results import History, MeterSummary
from batchproof.grammar.errors import Problem
from batchproof.grammar.wording import counted

Progress = Callable[[str], None]

_VALUES_AT_ONCE = 8000
_MOST_PERSISTENT = 20


class _Rows:
    """The fit of every row. A row that has none keeps its NaNs and zeros."""

    def __init__(
        self, balances: Balances, readings: Array, sigmas: Array, progress: Progress, *, uncertain: bool
    ) -> None:
        self._balances, self._readings, self._sigmas, self._uncertain = balances, readings, sigmas, uncertain
        count, width = readings.shape
        self.values, self.variances = np.full((2, count, width), np.nan)
        self.evidence, self.information = np.zeros((2, count, width))
        self.tested, self.redundant = np.zeros((2, count, width), dtype=bool)
        self.chi_square, self.dof = np.full(count, np.nan), np.zeros(count)
        self.at_bound = np.zeros(count, dtype=bool)
        self.unsolved: dict[int, str] = {}
        self.spread = 1.0

        alone = np.ones(count, dtype=bool)
        if balances.products is None:
            kinds: dict[bytes, int] = {}
            for rows in members(
                np.array(
                    [kinds.setdefault(row.tobytes(), len(kinds)) for row in np.nan_to_num(sigmas, nan=-1)]
                )
            ):
                if len(rows) > 1 and len(rows) * width > _VALUES_AT_ONCE / 4:
                    alone[rows] = ~self._solve_alike(rows)
        rest = np.flatnonzero(alone)
        for rows in members(np.arange(len(rest)) * width // _VALUES_AT_ONCE):
            progress(f"row {rows[0] + 1:,} of {len(rest):,}")
            self._solve_copies(rest[rows])

    def _solve_alike(self, rows: Indices) -> Mask:
        """Says which of the rows it has settled."""
        balances = self._balances
        try:
            estimator = Estimator(balances.matrix, self._sigmas[rows[0]], balances.correlation)
            readings = np.where(estimator.unknown, 0, self._readings[rows]).T
            values, evidence = estimator.solve(readings, balances.right[:, None])
        except (ContradictionError, UnsolvedError):
            return np.zeros(len(rows), dtype=bool)
        self._keep(rows, estimator, balances, values.T, evidence.T)
        self.chi_square[rows] = (evidence * (estimator.covariance @ evidence)).sum(axis=0)
        self.dof[rows] = estimator.dof
        return np.asarray(((balances.lower <= values.T) & (balances.upper >= values.T)).all(axis=1))

    def _solve_copies(self, rows: Indices) -> None:
        width = self._readings.shape[1]
        copies = self._balances.repeated(len(rows))
        try:
            found = fit(copies, self._readings[rows].ravel(), self._sigmas[rows].ravel())
        except (ContradictionError, UnsolvedError) as error:
            if len(rows) > 1:
                for half in np.array_split(rows, 2):
                    self._solve_copies(half)
                return
            reason = (
                copies.explain(error).problems[0].message
                if isinstance(error, ContradictionError)
                else str(error)
            )
            self.unsolved[int(rows[0])] = reason
            self.values[rows] = self.variances[rows] = self.chi_square[rows] = np.nan
            self.evidence[rows] = self.information[rows] = self.dof[rows] = self.tested[rows] = 0
            return
        self._keep(
            rows, found.estimator, copies, found.point.reshape(-1, width), found.evidence.reshape(-1, width)
        )
        self.chi_square[rows] = found.misfit.reshape(-1, width).sum(axis=1)
        self.at_bound[rows] = found.at_bound.reshape(-1, width).any(axis=1)
        signatures = found.estimator.reduction.signatures
        self.dof[rows] = np.bincount(signatures.indices[signatures.indptr[:-1]] // width, minlength=len(rows))

    def _keep(
        self, rows: Indices, estimator: Estimator, balances: Balances, values: Array, evidence: Array
    ) -> None:
        shape = (-1, self._readings.shape[1])
        self.values[rows] = np.where(estimator.determined.reshape(shape), values, np.nan)
        self.tested[rows] = statistics.suspectable(estimator, balances.losses).reshape(shape)
        self.evidence[rows] = evidence * self.tested[rows]
        self.information[rows] = estimator.information.reshape(shape) * self.tested[rows]
        self.redundant[rows] = estimator.reduction.redundant.reshape(shape)
        self.spread = max(self.spread, estimator.spread)
        if self._uncertain:
            self.variances[rows] = estimator.variances.reshape(shape)


def analyse_history(
    model: Model, times: Sequence[str], readings: Array, sigmas: Array, *, alpha: float, progress: Progress
) -> History:
    check_alpha(alpha)
    balances, shown = model.balances, ~model.balances.losses
    first = _Rows(balances, readings, sigmas, progress, uncertain=True)
    suspects, cleaned = _eliminate_in_rows(balances, readings, sigmas, first, alpha, progress)
    persistent, biases, bias_sigmas = _pool(balances, readings, sigmas, first, alpha, progress)
    flagged = np.bincount([each for row in suspects for group in row for each in group], minlength=len(shown))
    read = (~np.isnan(sigmas)).sum(axis=0)

    def named(groups: Sequence[Sequence[int]]) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(balances.names[each] for each in group) for group in groups)

    def summary(index: int) -> MeterSummary:
        variable, is_known = model.variables[index], np.isfinite(biases[index])
        size = float(biases[index] if shown[index] else -biases[index]) if is_known else None
        counts = (int(read[index]), int(first.tested[:, index].sum()), int(flagged[index]))
        return MeterSummary(
            variable.name,
            variable.meter,
            fault_kind(variable),
            *counts,
            size,
            float(bias_sigmas[index]) if is_known else None,
        )

    return History(
        times=tuple(times),
        names=tuple(compress(balances.names, shown.tolist())),
        variables=tuple(compress(model.variables, shown.tolist())),
        measured=readings[:, shown],
        values=first.values[:, shown],
        sigmas=np.sqrt(first.variances[:, shown]),
        redundant=(first.redundant & ~np.isnan(sigmas))[:, shown],
        chi_square=first.chi_square.clip(0),
        dof=first.dof,
        limits=statistics.chi_square_limit(alpha, first.dof),
        alpha=alpha,
        suspects=tuple(map(named, suspects)),
        values_without_suspects=cleaned[:, shown],
        meters=tuple(
            summary(index) for index, each in enumerate(model.variables) if read[index] or each.meter
        ),
        persistent=named(persistent),
        unsolved=dict(sorted(first.unsolved.items())),
        losses=tuple(compress(model.variables, balances.losses.tolist())),
        warnings=(*model.warnings, *_warnings(first, len(persistent))),
    )


def _eliminate_in_rows(
    balances: Balances, readings: Array, sigmas: Array, fits: _Rows, alpha: float, progress: Progress
) -> tuple[list[list[list[int]]], Array]:
    """Serial elimination in all rows at once: each round fits again those rows that have a suspect."""
    suspects: list[list[list[int]]] = [[] for _ in readings]
    cleaned, sigmas, rows = fits.values.copy(), sigmas.copy(), np.arange(len(readings))
    while True:
        z = statistics.scores(fits.evidence, fits.information, fits.tested)
        worst = strongest(z)
        goes_on = np.abs(z[np.arange(len(z)), worst]) > statistics.sidak_limit(alpha, fits.tested.sum(axis=1))
        if not goes_on.any():
            return suspects, cleaned
        rows, worst, before = rows[goes_on], worst[goes_on], fits.tested[goes_on]
        sigmas[rows, worst] = np.nan
        fits = _Rows(
            balances,
            readings[rows],
            sigmas[rows],
            lambda text: progress(f"suspects: {text}"),
            uncertain=False,
        )
        cleaned[rows] = fits.values
        for at, (row, group) in enumerate(zip(rows.tolist(), before & ~fits.tested, strict=True)):
            suspects[row].append([int(worst[at])] if at in fits.unsolved else np.flatnonzero(group).tolist())


def _pool(
    balances: Balances, readings: Array, sigmas: Array, fits: _Rows, alpha: float, progress: Progress
) -> tuple[list[list[int]], Array, Array]:
    """Serial elimination of faults that are the same in every row: the groups, each mean bias and its sigma.

    Enough rows show the smallest offset, so it stops once no bias that is left exceeds its meter's sigma.
    """
    is_read = ~np.isnan(sigmas)
    usual = np.nansum(sigmas, axis=0) / np.maximum(is_read.sum(axis=0), 1)
    left, shares = sigmas.copy(), []
    groups: list[list[int]] = []
    while True:
        evidence, information = fits.evidence.sum(axis=0), fits.information.sum(axis=0)
        tested = information > 0
        z = statistics.scores(evidence, information, tested)
        bias_sigmas = statistics.scores(np.ones(len(z)), information, tested)
        biases = z * bias_sigmas
        matters = (np.abs(z) > statistics.sidak_limit(alpha, tested.sum())) & (np.abs(biases) > usual)
        if not matters.any() or len(groups) == _MOST_PERSISTENT:
            break
        worst = int(strongest(z))
        left[:, worst] = np.nan
        fits = _Rows(
            balances, readings, left, lambda text: progress(f"persistent biases: {text}"), uncertain=True
        )
        lost = tested & ~fits.tested.any(axis=0)
        groups.append([worst, *(each for each in np.flatnonzero(lost).tolist() if each != worst)])
        shares.append(biases[groups[-1]] / biases[worst])
    for group, share in zip(groups, shares, strict=True):
        taken = group[0]
        differences = readings[:, taken] - fits.values[:, taken]
        variances = sigmas[:, taken] ** 2 + fits.variances[:, taken]
        if (known := variances > 0).any():
            weights = 1 / variances[known]
            biases[group] = share * (weights @ differences[known]) / weights.sum()
            bias_sigmas[group] = np.abs(share) / np.sqrt(weights.sum())
    return groups, biases, bias_sigmas


def _warnings(fits: _Rows, persistent: int) -> Iterator[Problem]:
    yield from spread_warning(fits.spread)
    if persistent == _MOST_PERSISTENT:
        yield Problem(f"the search for persistent biases stopped at its limit of {_MOST_PERSISTENT}")
    if rows := int(fits.at_bound.sum()):
        yield Problem(
            f"a bound binds in {counted(rows, 'row')}, where the tests and uncertainties are approximate"
        )
