"""Weighs every suspect at every recent onset against the residuals, by a likelihood ratio.

After Willsky and Jones, IEEE Transactions on Automatic Control 21, 1976, with a prior on the size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.fault_tolerant.kalman import Gains
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.signatures import Signatures
from batchproof.controllers.qp import Array


@dataclass(slots=True)
class TrialState:
    """The first axis of each is the onset, and the last is the suspect."""

    ages: Array
    unseen: Array
    match: Array
    """The sum of each signature times the residual, both in units of the noise."""
    energy: Array
    """The same sum of each signature times itself."""


class Trial:
    def __init__(self, process: Process, gains: Gains, signatures: Signatures, onsets: int) -> None:
        """The onsets are the first samples that `update` will be given."""
        self._process, self._gains, self._signatures = process, gains, signatures
        self._precision = np.linalg.inv(gains.spread)
        states, suspects = signatures.on_state.shape
        ages = -np.arange(float(onsets)).reshape(-1, 1, 1)
        self.state = TrialState(ages, np.zeros((onsets, states, suspects)), *np.zeros((2, onsets, suspects)))

    def update(self, residual: Array) -> Array:
        """Gives each suspect's part in this residual at size 1."""
        state, seen, precision = self.state, residual == residual, self._precision
        has_begun = state.ages >= 0
        unseen = (self._process.A @ state.unseen + self._signatures.on_state) * has_begun
        effect: Array = (self._process.C @ unseen + self._signatures.on_readings(state.ages)) * has_begun
        if not seen.all():
            effect, residual, precision = effect * seen[:, None], np.where(seen, residual, 0), 0 * precision
            precision[np.ix_(seen, seen)] = np.linalg.inv(self._gains.spread[seen][:, seen])
        weighted = precision @ effect
        state.match = state.match + residual @ weighted
        state.energy = state.energy + (effect * weighted).sum(axis=1)
        state.unseen = unseen - self._gains.gain @ effect
        state.ages = state.ages + 1
        return effect

    def scores(self) -> tuple[Array, NDArray[np.intp]]:
        """For each suspect, twice the log of its odds against no fault, and the onset that gives them."""
        state, prior = self.state, self._signatures.prior
        scores = state.match**2 / (state.energy + 1 / prior) - np.log1p(prior * state.energy)
        return scores.max(axis=0), scores.argmax(axis=0)


def look_alikes(process: Process, gains: Gains, signatures: Signatures, samples: int) -> list[str]:
    """A sentence for each fault that would leave no trace, and each pair that would leave the same."""
    trial = Trial(process, gains, signatures, 1)
    whiten = np.linalg.inv(np.linalg.cholesky(gains.spread))
    traces = np.vstack([whiten @ trial.update(np.zeros(len(whiten)))[0] for _ in range(samples)])
    lengths = np.linalg.norm(traces, axis=0)
    shows = lengths * np.sqrt(signatures.prior) > 1e-6
    traces /= np.where(shows, lengths, np.inf)
    names = signatures.suspects
    pairs = np.argwhere(np.triu(np.abs(traces.T @ traces) > 1 - 1e-8, 1))
    return [
        *(f"no output would show the {names[column]}" for column in np.flatnonzero(~shows).tolist()),
        *(f"the {names[first]} cannot be told from the {names[second]}" for first, second in pairs),
    ]
