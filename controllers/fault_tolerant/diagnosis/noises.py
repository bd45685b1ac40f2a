"""Explanations without a pattern: a sensor has become noisier, or the model does not fit.

A model that does not fit is one whose states stray more than the filter allows for. So a ladder of filters
runs beside it, each allowing ten times the variance of the one below. Page's test (Biometrika 41, 1954)
scores each rung, and a few levels of noise for each sensor, against those in force.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.isolation import Isolator, is_whole, or_zero, restricted
from batchproof.controllers.fault_tolerant.diagnosis.signatures import Passage, Signatures
from batchproof.controllers.fault_tolerant.kalman import Gains, steady_gains
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array
from batchproof.grammar.errors import InputError

_RUNGS = 8
_FACTORS = np.array([[1 / 4], [4], [16], [256], [65536]])
"""Of the variance of one residual."""
_SLOPES, _COSTS = 1 - 1 / _FACTORS, np.log(_FACTORS)
_CAPS = np.where(_FACTORS == 4, 25, np.inf)
"""The test that raises the alarm is not swayed by one wild reading."""
_USUAL = 12
"""A larger square is the start of something else, and does not count in full towards the noise."""
_LONGEST_MEAN = 1000
_SURE = 40.0
_JUMP = 6
"""In standard deviations."""
_CLEARLY = 3
"""While the model does not fit, a sensor is not called noisy for less than this many times its noise."""


@dataclass(slots=True)
class NoiseState:
    rung: int
    loudness: Array
    """For each output, the variance of its residual as a multiple of what the rung expects."""
    counts: Array
    """Over how many samples that was measured."""
    apart: Array
    """For each rung, how far its estimate is from that of the rung in force."""
    rungs: Array
    """For each rung: its score, and for how many samples that has been above 0."""
    sensors: Array
    """The same for each factor and output, and then the sum of the squares over those samples."""


class Noises:
    def __init__(self, process: Process, settings: Settings, steady: Gains, signatures: Signatures) -> None:
        self._process, self._signatures, self._stated = process, signatures, settings.sensor_noise
        self._isolators: dict[int, Isolator] = {0: Isolator(signatures, steady.gain)}
        self.ladder = [steady]
        with suppress(InputError):
            for rung in range(1, _RUNGS):
                wider = replace(settings, state_covariance=10**rung * settings.state_covariance)
                self.ladder.append(steady_gains(process, wider))
        self._gains = np.array([each.gain for each in self.ladder])
        self._weights: Array = np.linalg.inv([each.spread for each in self.ladder]).astype(float)
        self._growths = [each.spread.diagonal() / steady.spread.diagonal() for each in self.ladder]
        self._sizes = -np.linalg.slogdet(self._weights)[1]
        self.widening = np.ones(len(process.C))
        """Thresholds wider than the noise calls for mean that residuals are that much weaker evidence."""
        self.reset()

    @property
    def gain(self) -> Array:
        return self.ladder[self.state.rung].gain

    @property
    def isolator(self) -> Isolator:
        if (rung := self.state.rung) not in self._isolators:
            self._isolators[rung] = Isolator(self._signatures, self.gain)
        return self._isolators[rung]

    @property
    def weights(self) -> Array:
        """The inverse of the covariance that the residuals are now expected to have."""
        scales = self.widening * np.sqrt(self.state.loudness)
        weights: Array = self._weights[self.state.rung] / (scales[:, None] * scales)
        return weights

    @property
    def growth(self) -> Array:
        """How many times their first size the residuals are now expected to be."""
        growth: Array = np.sqrt(self.state.loudness * self._growths[self.state.rung])
        return growth

    @property
    def misfit(self) -> float:
        return float(self.state.rungs[0, self.state.rung :].max())

    @property
    def noisier(self) -> float:
        return float(self.state.sensors[0, 1:].max())

    @property
    def is_alarming(self) -> bool:
        return bool(max(self.state.sensors[0, 1]) > _SURE)

    def passage(self, residual: Array) -> Passage:
        """That of the filter itself, whichever rung is in force."""
        return self._isolators[0].passage(residual)

    def is_jump(self, readings: Array) -> bool:
        """Whether so sudden a change in the readings is beyond any error in the model."""
        spread = self.ladder[self.state.rung].spread.diagonal() * self.state.loudness
        return bool((np.abs(readings) > _JUMP * self.widening * np.sqrt(spread)).any())

    def is_scatter(self, residuals: list[Array]) -> bool:
        """Whether the noisiest sensor's residuals jump about. A run to one side has large squares too.

        The squares of the steps between them add up to twice their own for noise, and to little for a run.
        """
        _, output, count = self._noisiest()
        own = np.array([each[output] for each in residuals])
        own = own[~np.isnan(own)][-count:]
        return bool((np.diff(own) ** 2).sum() > own.dot(own))

    def noise_of(self, output: int) -> float | None:
        """The standard deviation of a sensor's readings, if that is clearly more than stated."""
        state, stated = self.state, self._stated[output]
        more = (
            (state.loudness[output] - 1)
            * self.widening[output] ** 2
            * self.ladder[state.rung].spread[output, output]
        )
        noise = float(np.sqrt(stated**2 + max(more, 0) / self.isolator.echo(output)))
        return noise if noise > stated * (_CLEARLY if state.rung else 1) else None

    def update(self, residual: Array, *, is_calm: bool) -> None:
        state, process, seen = self.state, self._process, 1.0 - np.isnan(residual)
        weights, sizes = self._weights, self._sizes
        if not is_whole(residual):
            residual, weights = or_zero(residual), restricted(weights, seen)
            sizes = -np.linalg.slogdet(weights + np.diag(1 - seen))[1]
        apart = state.apart.dot(process.A.T)
        own = (residual - apart.dot(process.C.T)) * seen
        state.apart = apart + (self._gains @ own[..., None])[..., 0] - self.gain.dot(residual)
        own /= self.widening * np.sqrt(state.loudness)
        weighted = own[:, None] @ weights
        costs = (weighted @ own[..., None]).ravel() + sizes
        state.rungs[0] += costs[state.rung] - costs
        state.rungs[1] += 1
        state.rungs = _page(state.rungs)
        squares = weighted[state.rung, 0] ** 2 / (weights[state.rung].diagonal() + (1 - seen))
        state.sensors[0] += np.minimum(squares, _CAPS) * _SLOPES - seen * _COSTS
        state.sensors[1] += seen
        state.sensors[2] += squares
        state.sensors[0, 0, state.counts == 0] = 0
        state.sensors = _page(state.sensors)
        if is_calm and any(state.counts):
            measured = seen * (state.counts > 0)
            state.counts = np.minimum(state.counts + measured, _LONGEST_MEAN)
            surprise = np.minimum(squares, _USUAL) - 1
            state.loudness = state.loudness * (1 + measured * surprise / np.maximum(state.counts, 1))
            for output in np.flatnonzero((state.sensors[0, 0] > _SURE) | (state.loudness < 1)).tolist():
                self._rescale(0, output)

    def lower_rung(self) -> int | None:
        """One that has surely become the better."""
        scores = self.state.rungs[0, : self.state.rung]
        return int(scores.argmax()) if len(scores) and scores.max() > _SURE else None

    def higher_rung(self) -> tuple[int, int]:
        """The best, and for how many samples it has been."""
        above = min(self.state.rung + 1, len(self.ladder) - 1)
        rung = above + int(self.state.rungs[0, above:].argmax())
        return rung, int(self.state.rungs[1, rung])

    def move_to(self, rung: int) -> Array:
        """Gives what the estimate gains by that."""
        shift: Array = self.state.apart[rung]
        self.state.rung = rung
        self.forget()
        return shift

    def accept_noisier(self) -> tuple[int, int, bool]:
        """Gives the output, for how many samples it has been noisier, and whether it was quiet before."""
        factor, output, count = self._noisiest()
        is_new = not self.state.counts[output]
        self._rescale(factor, output)
        return output, count, is_new

    def forget(self) -> None:
        """What has been seen so far is explained."""
        state = self.state
        state.apart, state.rungs, state.sensors = 0 * state.apart, 0 * state.rungs, 0 * state.sensors

    def reset(self) -> None:
        rungs, states, outputs = self._gains.shape
        scores = np.zeros((2, rungs)), np.zeros((3, len(_FACTORS), outputs))
        self.state = NoiseState(0, np.ones(outputs), np.zeros(outputs), np.zeros((rungs, states)), *scores)

    def _noisiest(self) -> tuple[int, int, int]:
        """The best factor and output, and for how many readings they have scored."""
        scores = self.state.sensors[0, 1:]
        factor, output = map(int, np.unravel_index(scores.argmax(), scores.shape))
        return factor + 1, output, int(self.state.sensors[1, factor + 1, output])

    def _rescale(self, factor: int, output: int) -> None:
        state = self.state
        _, count, squares = state.sensors[:, factor, output]
        loudness = state.loudness[output] * squares / max(count, 1)
        state.loudness[output], state.counts[output] = (loudness, count) if loudness > 1.5 else (1, 0)
        state.sensors[:, :, output] = 0


def _page(sums: Array) -> Array:
    """Each test begins afresh once its score, the first of its sums, is no longer above 0."""
    kept: Array = sums * (sums[0] > 0)
    return kept
