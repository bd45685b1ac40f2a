"""Weighs every suspect at every likely onset against the residuals, by a likelihood ratio.

After Willsky and Jones, IEEE Transactions on Automatic Control 21, 1976, with a prior on the size.
A score is twice the log of the odds against nothing having changed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.fault_tolerant.diagnosis.signatures import Passage, Signatures
from batchproof.controllers.shared.qp import Array

LEAD = 10.0
"""The score by which one explanation must beat another: odds of 150 to 1."""
RECENT = 21
"""So many of the last samples are always tried as onsets."""

_WIDEST = 2
"""The prior widens to keep a size within this many standard deviations: size alone rules nothing out."""
_RULED_OUT = 20.0
"""A cause is ruled out by a fit that is this much worse than the best, however unlikely it was before."""
INEXACT = 0.005
"""The share of a fit that may be lost because traces are those of a linear model."""
_LONGEST_MEMORY, _MOST_ONSETS = 1000, 200
_MOST_NUMBERS = 4_000_000
_TINY = 1e-200


@dataclass(frozen=True, slots=True)
class Evidence:
    """The first axis of each is the onset, and the last is the suspect. Sums are in units of the noise.

    The first onset is the start of the watch. An error in the model has no other.
    """

    onsets: Array
    memory: Array
    """For each of the two drives."""
    match: Array
    """The sum of the first drive's trace times what the second's leaves of the residual."""
    energy: Array
    """The sum of that trace times itself."""
    given: Array
    """What the second drive explains."""
    total: Array
    """What there is to explain."""

    def row_of(self, onset: int) -> int:
        return int((self.onsets == onset).argmax())

    def only(self, rows: NDArray[np.intp]) -> Evidence:
        return Evidence(*(getattr(self, field.name)[rows] for field in fields(self)))


class Verdict(NamedTuple):
    """For each suspect, at its best onset."""

    rows: NDArray[np.intp]
    scores: Array
    fits: Array
    """The scores before any cause is held to be less likely than another."""
    sizes: Array
    shortfalls: Array
    """For each onset, by how much its best fit falls short of the best of all."""

    def not_ruled_out(self, among: NDArray[np.bool_], before: list[int] | None = None) -> list[int]:
        """Likeliest first. One that was ruled out `before` needs a close fit to return, lest it flicker."""
        best = max(self.fits[among].tolist())
        near, far = best - LEAD, best - _RULED_OUT - INEXACT * abs(best)
        fits, scores = self.fits.tolist(), self.scores.tolist()
        possible = [
            each
            for each in (among & (self.fits >= far)).nonzero()[0].tolist()
            if before is None or each in before or fits[each] >= near
        ]
        return sorted(possible, key=scores.__getitem__, reverse=True)


class Isolator:
    """For the residuals of a filter with this gain."""

    def __init__(self, signatures: Signatures, gain: Array) -> None:
        self._signatures, self._gain = signatures, gain
        memory, seen = np.zeros((sum(gain.shape), len(signatures.suspects))), np.ones(gain.shape[1])
        self._passage, self._has_onsets = signatures.passage(gain, seen), 1.0 * ~signatures.is_model
        self._missing = [False] * len(seen)
        self.reach = min(_LONGEST_MEMORY, max(RECENT, _MOST_NUMBERS // memory.size))
        """How many samples before an alarm a cause may have begun."""
        self._most_onsets = min(_MOST_ONSETS, _MOST_NUMBERS // 100 // memory.size)
        steps = []
        for values, _ in signatures.values(np.arange(float(self.reach)), np.ones((2, memory.shape[1]))):
            steps.append(self._passage.advance(memory, values))
            memory = steps[-1][1]
        self._traces, self._memory = (np.array(each) for each in zip(*steps, strict=True))

    def passage(self, residual: Array) -> Passage:
        """The last one is kept, since the same readings tend to be missing for long."""
        if (missing := np.isnan(residual).tolist()) != self._missing:
            self._missing = missing
            self._passage = self._signatures.passage(self._gain, ~np.array(missing))
        return self._passage

    def blank(self, first: int, count: int = 1) -> Evidence:
        onsets, (size, suspects) = first + np.arange(float(count)), self._memory.shape[1:]
        match, energy, given = np.zeros((3, count, suspects))
        return Evidence(onsets, np.zeros((count, 2, size, suspects)), match, energy, given, np.zeros(count))

    def gather(
        self, whole: Evidence, history: Sequence[Array], drives: Sequence[Array], now: int, weights: Array
    ) -> Evidence:
        """Adds to `whole` an onset at each sample that has `drives`, and the likeliest before them."""
        count = len(drives)
        recent = self.blank(now - count)
        for sample, (residual, each) in enumerate(
            zip(history[-count:], drives, strict=True), now + 1 - count
        ):
            recent = self.extend(recent, residual, each, sample, weights)
        parts = [whole, recent.only(np.arange(1, count + 1))]
        if len(history) > count:
            steady = np.mean(drives, axis=0) * ~self._signatures.is_model
            older = self._older(np.array(history[-self.reach :]), steady, now, weights)
            if len(rows := np.flatnonzero(older.onsets <= now - count)):
                verdict = self.weigh(older := older.only(rows))
                best = verdict.rows[np.argsort(-verdict.fits)[:10]]
                parts.append(older.only(np.union1d(best, verdict.shortfalls.argsort()[: self._most_onsets])))
        return joined(parts)

    def extend(
        self, evidence: Evidence, residual: Array, drives: Array, now: int, weights: Array
    ) -> Evidence:
        """An update, with this sample as one more onset."""
        return self.update(joined([evidence, self.blank(now)]), residual, drives, now, weights)[0]

    def update(
        self, evidence: Evidence, residual: Array, drives: Array, now: int, weights: Array
    ) -> tuple[Evidence, Array]:
        """Also gives this sample's traces. `weights` is the inverse of the residual's covariance."""
        ages = now - evidence.onsets
        values = self._signatures.values(ages, drives)
        values[1:] *= self._has_onsets
        traces, memory = self.passage(residual).advance(evidence.memory, values)
        if not is_whole(residual):
            residual, weights = or_zero(residual), restricted(weights, ~np.isnan(residual))
        weighted = weights.dot(residual)
        along, products = weighted @ traces, np.einsum("oars,obrs->abos", weights @ traces, traces)
        return Evidence(
            evidence.onsets,
            memory,
            evidence.match + (along[:, 0] - products[0, 1]),
            evidence.energy + products[0, 0],
            evidence.given + (2 * along[:, 1] - products[1, 1]),
            evidence.total + (ages >= 0) * weighted.dot(residual),
        ), traces

    def weigh(self, evidence: Evidence) -> Verdict:
        match, energy, signatures = evidence.match, evidence.energy, self._signatures
        plain = np.minimum(np.maximum(match / (energy + _TINY), signatures.least), signatures.most)
        priors = np.maximum(signatures.prior, (plain / _WIDEST) ** 2) + _TINY
        sureness = energy + 1 / priors
        sizes = np.minimum(np.maximum(match / sureness, signatures.least), signatures.most)
        costs = np.log1p(priors * energy) + signatures.handicap
        scores = evidence.given + sizes * (2 * match - sizes * sureness) - costs
        fits = evidence.given + plain * (2 * match - plain * energy)
        best, tops = (scores.argmax(axis=0), np.arange(scores.shape[1])), fits.max(axis=1)
        return Verdict(best[0], scores[best], fits.max(axis=0), sizes[best], max(tops.tolist()) - tops)

    def errors(self, evidence: Evidence, verdict: Verdict, drives: Array, now: int, of: list[int]) -> Array:
        """A column for each of these suspects, at its best onset and size."""
        errors = []
        for each in of:
            row, size = verdict.rows.item(each), verdict.sizes.item(each)
            value = self._signatures.value(each, size, now - evidence.onsets.item(row), drives)
            free, given = evidence.memory[row, :, :, each]
            errors.append(self._signatures.error(size * free + given, value, each))
        return np.array(errors).T

    def pruned(self, evidence: Evidence) -> Evidence:
        """Without the onsets that are far behind. The best of each suspect may be further behind."""
        verdict = self.weigh(evidence)
        margins = np.full(len(evidence.onsets), 2 * _RULED_OUT)
        margins[verdict.rows] += 0.05 * verdict.fits.max()
        kept = verdict.shortfalls < margins
        kept[[0, verdict.rows[verdict.scores.argmax()]]] = True
        return evidence.only(np.flatnonzero(kept))

    def echo(self, output: int) -> float:
        """How much the variance of a residual grows for each unit that its reading's does."""
        return float((self._traces[:, output, self._signatures.usual + output] ** 2).sum())

    def blind_spots(self, weights: Array) -> tuple[list[int], list[list[int]]]:
        """Of the usual faults, those that would leave no trace, and the pairs that would leave the same."""
        usual = self._signatures.usual
        traces = self._traces[..., :usual]
        # A drift is still 0 at its onset, so its trace begins a sample later than the others.
        aligned = np.where(self._signatures.replaces[:usual], traces[:-1], traces[1:])
        traces = (np.linalg.cholesky(weights).T @ aligned).reshape(-1, usual)
        lengths = np.linalg.norm(traces, axis=0)
        shows = lengths * np.sqrt(self._signatures.prior[:usual]) > 1e-6
        traces /= np.where(shows, lengths, np.inf)
        pairs = np.argwhere(np.triu(np.abs(traces.T @ traces) > 1 - 1e-9, 1))
        return np.flatnonzero(~shows & ~self._signatures.is_excluded[:usual]).tolist(), pairs.tolist()

    def _older(self, history: Array, drives: Array, now: int, weights: Array) -> Evidence:
        """A slow cause begins long before its alarm. Every age is tried at once, with steady drives."""
        # A missing reading counts as 0 here, which only weakens the evidence.
        count, backwards = len(history), np.nan_to_num(history[::-1])
        weighted = weights @ self._traces[:count]
        length = 2 ** (2 * count - 1).bit_length()  # One with a large prime factor is many times slower.
        spectra = (np.fft.rfft(each, length, axis=0) for each in (weighted, backwards[:, :, None]))
        match = np.fft.irfft(np.multiply(*spectra).sum(axis=1), length, axis=0)[:count]
        energy = (self._traces[:count] * weighted).sum(axis=1).cumsum(axis=0)
        total = (backwards @ weights * backwards).sum(axis=1).cumsum()
        # Behind a dead time there is no trace yet, and only the rounding of the transform would match.
        most = np.sqrt(energy * total[:, None])
        match = np.clip(match, -most, most)
        return Evidence(
            now - np.arange(float(count)),
            self._memory[:count, None] * drives[:, None],
            drives[0] * (match - drives[1] * energy),
            drives[0] ** 2 * energy,
            drives[1] * (2 * match - drives[1] * energy),
            total,
        )


def joined(parts: Sequence[Evidence]) -> Evidence:
    return Evidence(
        *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Evidence))
    )


def is_whole(values: Array) -> bool:
    """Whether none is missing. For a few values this is several times quicker than NumPy."""
    return not any(map(math.isnan, values.ravel().tolist()))


def or_zero(values: Array) -> Array:
    return values if is_whole(values) else np.where(np.isnan(values), 0, values)


def restricted(weights: Array, seen: Array) -> Array:
    """The inverse of a covariance, or of each of several, once some of its signals are missing."""
    both = np.outer(seen, seen)
    inverse: Array = np.linalg.inv(np.where(both, np.linalg.inv(weights), np.eye(len(seen)))) * both
    return inverse
