"""Finds a model from past batches, and measures it on batches that it has not seen."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from batchproof.controllers.batch.arrays import filled
from batchproof.controllers.batch.excitation import check_excitation, too_little_excitation
from batchproof.controllers.batch.model import BatchModel
from batchproof.controllers.batch.problem import BatchProblem, Layout, layout_of
from batchproof.controllers.batch.record import BatchRecord, stacked
from batchproof.controllers.batch.regression import Kind, Regression
from batchproof.controllers.batch.responses import fit_response
from batchproof.controllers.qp import Array
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.wording import counted

_Rows = NDArray[np.intp]

_FOLDS = 5
_USELESS_FIT, _POOR_FIT = 0.1, 0.5
_FEWEST_LAB_RESULTS, _ENOUGH_LAB_RESULTS = 6, 20
_FAINT = 0.3
"""An input's part in a signal, against the part that the model leaves unexplained."""
_CHANCE = 30
"""In variances of one reading: as much as a fit may find in noise alone."""


@dataclass(frozen=True, slots=True, eq=False)
class Identification:
    """A fit is the share of the variance between batches that a model fitted without them explains.

    1 is perfect and 0 is no better than no model. It is None where there are too few batches to hold any out.
    """

    model: BatchModel
    fit: Mapping[str, float | None]
    """For each output and secondary signal."""
    quality_fit: Mapping[str, float | None]
    """For each quality; empty under BMPC, which needs no model of them."""
    warnings: tuple[str, ...]


def identify(
    problem: BatchProblem,
    batches: Iterable[BatchRecord],
    *,
    regression: Kind = "pcr",
    components: int = 6,
    ridge: float = 0.01,
) -> Identification:
    """From batches in the order in which they ran. The options are those of the quality regression."""
    layout, method = layout_of(problem), Regression(regression, components, ridge)
    past = [stacked(layout, batch, number) for number, batch in enumerate(batches, 1)]
    if len(past) < 2:
        cause = f"a model comes from differences between batches, so it needs at least 2, not {len(past)}"
        raise too_little_excitation(cause, layout.inputs)
    fitter = _Fitter(
        layout, np.array([batch.inputs for batch in past]), np.array([batch.readings for batch in past])
    )
    fit = {name: fitter.fit_signal(signal) for signal, name in enumerate(layout.outputs + layout.secondary)}
    fitter.warn_of_faint_inputs()
    steered = layout.qualities if layout.method == "qbmpc" else ()
    quality_fit = {name: fitter.fit_quality(column, method) for column, name in enumerate(steered)}
    model = BatchModel(fitter.gain, quality_map=fitter.quality_map)
    return Identification(model, fit, quality_fit, tuple(fitter.warnings))


class _Fitter:
    def __init__(self, layout: Layout, inputs: Array, readings: Array) -> None:
        self._layout, self._inputs, self._readings = layout, inputs, readings
        self._movable = [
            name for name, free in zip(layout.inputs, layout.is_free.T, strict=True) if free.any()
        ]
        self.gain = np.zeros((layout.size, inputs[0].size))
        self.quality_map = np.zeros((len(layout.qualities), layout.first_quality))
        self.warnings = list(
            check_excitation(layout, inputs, np.array([layout.outputs_in(each) for each in readings]))
        )
        if len(inputs) < 3:
            self.warnings.append("with only 2 batches none can be held out, so the model is untested")

    def fit_signal(self, signal: int) -> float | None:
        layout = self._layout
        name, is_tracked = (layout.outputs + layout.secondary)[signal], signal < len(layout.outputs)
        entries = np.flatnonzero(layout.signal_of == signal)
        rows = layout.sample_of[entries] - 1
        usable = np.flatnonzero(~np.isnan(self._readings[:, entries]).all(axis=1))
        if len(usable) < 2:
            if is_tracked:
                raise InputError(
                    f"{name} was read in {counted(len(usable), 'batch', 'batches')}; a model needs 2"
                )
            self.warnings.append(f"{name} was read in fewer than 2 batches, so it is not used")
            return None

        def fit(batches: _Rows) -> Array:
            changes = np.full((len(batches) - 1, layout.samples), np.nan)
            changes[:, rows] = np.diff(self._readings[batches][:, entries], axis=0)
            gain: Array = fit_response(np.diff(self._inputs[batches], axis=0), changes)[rows]
            return gain.reshape(len(rows), -1)

        inputs, readings = self._inputs.reshape(len(self._inputs), -1), self._readings[:, entries]
        self.gain[entries] = fit(usable)
        held_out = _held_out_fit(usable, fit, inputs, readings)
        if is_tracked:
            seen = _share([_errors(self.gain[entries], usable, inputs, readings)])
            self._judge(name, seen if held_out is None else held_out, is_held_out=held_out is not None)
        return held_out

    def fit_quality(self, column: int, method: Regression) -> float | None:
        layout = self._layout
        name, quality = layout.qualities[column], self._readings[:, [layout.first_quality + column]]
        profiles = self._filled_profiles()
        usable = np.flatnonzero(~np.isnan(np.hstack([profiles, quality])).any(axis=1))
        results = f"{name} has {counted(len(usable), 'lab result')} from batches with every signal"
        if len(usable) < _FEWEST_LAB_RESULTS:
            hint = "add batches, or use the method bmpc until there are enough"
            raise InputError(
                Problem(f"{results}, and QBMPC needs at least {_FEWEST_LAB_RESULTS}", None, hint)
            )
        if len(usable) < _ENOUGH_LAB_RESULTS:
            self.warnings.append(f"{results}; a sound regression takes {_ENOUGH_LAB_RESULTS} or more")
        regressors = np.hstack([profiles, self._inputs.reshape(len(profiles), -1)])
        inputs = len(layout.drift) + np.tile(np.arange(len(layout.inputs)), layout.samples)
        signal_of = np.concatenate([layout.signal_of[: layout.first_quality], inputs])

        def fit(batches: _Rows) -> Array:
            changes = np.diff(regressors[batches], axis=0)
            scale = np.ones(len(signal_of))
            for signal in np.unique(signal_of):
                scale[signal_of == signal] = np.sqrt(np.mean(changes[:, signal_of == signal] ** 2)) or 1
            blocks = np.split(changes / scale, [layout.first_secondary, layout.first_quality], axis=1)
            return (method.fit(blocks, np.diff(quality[batches, 0])) / scale)[None]

        self.quality_map[column], direct = np.split(fit(usable)[0], [layout.first_quality])
        self.gain[layout.first_quality + column] = (
            self.quality_map[column] @ self.gain[: layout.first_quality] + direct
        )
        held_out = _held_out_fit(usable, fit, regressors, quality)
        self._judge(name, held_out, is_held_out=True)
        return held_out

    def warn_of_faint_inputs(self) -> None:
        layout = self._layout
        changes = np.diff(self._inputs, axis=0)
        gain = self.gain[: layout.first_secondary].reshape(layout.samples, -1, *changes.shape[1:])
        parts = np.einsum("tosi,psi->ptoi", gain, changes)
        read = np.diff(self._readings[:, : layout.first_secondary], axis=0).reshape(parts.shape[:3])
        unexplained = np.sqrt(np.nansum((read - parts.sum(axis=3)) ** 2, axis=(0, 1)))
        faint = np.sqrt(_CHANCE / np.sum(~np.isnan(read), axis=(0, 1)).clip(1)).clip(_FAINT)
        is_seen = (np.sqrt(np.sum(parts**2, axis=(0, 1))) > (faint * unexplained)[:, None]).any(axis=0)
        for name, seen, is_spare in zip(layout.inputs, is_seen, layout.for_quality, strict=True):
            if name in self._movable and not (seen or is_spare):
                self.warnings.append(
                    f"{name} varies too little for its effect on any output to show above the noise"
                )

    def _filled_profiles(self) -> Array:
        """A signal that has no model counts as 0 throughout."""
        layout = self._layout
        profiles = np.zeros((len(self._readings), layout.first_quality))
        for signal in range(len(layout.outputs + layout.secondary)):
            entries = np.flatnonzero(layout.signal_of == signal)
            if self.gain[entries].any():
                profiles[:, entries] = [filled(batch) for batch in self._readings[:, entries]]
        return profiles

    def _judge(self, name: str, fit: float | None, *, is_held_out: bool) -> None:
        batches = "batches that it was not fitted to" if is_held_out else "the batches"
        share = "none" if fit is None or fit <= 0 else f"only {fit:.0%}"
        cause = f"a model explains {share} of how {name} differs between {batches}"
        if fit is None or fit < _USELESS_FIT:
            raise too_little_excitation(cause, self._movable)
        if fit < _POOR_FIT:
            self.warnings.append(f"{cause}; more batches or larger test signals would help")


def _held_out_fit(
    batches: _Rows, fit: Callable[[_Rows], Array], causes: Array, effects: Array
) -> float | None:
    """Hold out each run of consecutive batches in turn. A lone batch is compared with its neighbour."""
    if len(batches) < 3:
        return None

    def folds() -> Iterator[tuple[Array, Array]]:
        for fold in np.array_split(np.arange(len(batches)), min(_FOLDS, len(batches))):
            compared = fold if len(fold) > 1 else np.array([fold[0] - 1 if fold[0] else 1, fold[0]])
            yield _errors(fit(np.delete(batches, fold)), batches[compared], causes, effects)

    return _share(list(folds()))


def _errors(gain: Array, batches: _Rows, causes: Array, effects: Array) -> tuple[Array, Array]:
    """The differences between consecutive batches: as they were, and what the gain leaves of them."""
    changes = np.diff(effects[batches], axis=0)
    return changes, changes - np.diff(causes[batches], axis=0) @ gain.T


def _share(errors: Sequence[tuple[Array, Array]]) -> float | None:
    total, left = (sum(float(np.nansum(pair[side] ** 2)) for pair in errors) for side in (0, 1))
    return 1 - left / total if total else None
