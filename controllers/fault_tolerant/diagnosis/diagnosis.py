"""From residuals to an alarm, from an alarm to a verdict, and on to the next alarm.

Each accepted cause is taken out of the residuals, and the watch goes on over what is left.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.causes import Cause, Causes
from batchproof.controllers.fault_tolerant.diagnosis.isolation import (
    LEAD,
    Verdict,
    is_whole,
    or_zero,
)
from batchproof.controllers.fault_tolerant.diagnosis.judgement import Hearing, ruling
from batchproof.controllers.fault_tolerant.diagnosis.noises import Noises
from batchproof.controllers.fault_tolerant.diagnosis.safety import Safety
from batchproof.controllers.fault_tolerant.diagnosis.signatures import Signatures
from batchproof.controllers.fault_tolerant.diagnosis.watch import Alarm, Watch
from batchproof.controllers.fault_tolerant.kalman import Filter
from batchproof.controllers.fault_tolerant.process import Process
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.shared.qp import Array

_SIGMAS = 5.5
"""A threshold from the noise alone. It is about 1.5 times the largest of 3000 normal values."""
_LEAST_WAIT = 5
_FIRST_SAMPLES = 4
"""What begins so soon after an unknown start, or after a misfit, is taken to be part of it."""
_WILD = 20
"""In thresholds: an averaged residual that is blamed on a sensor, if it can be, before any decision."""
_PROVEN = 3
"""A cause has proved itself after this many times `isolate_within`."""
_MOST_CAUSES = 12


class Diagnosis:
    def __init__(self, process: Process, settings: Settings, *, at_operating_point: bool) -> None:
        self.process, self._settings = process, settings
        self.filter = Filter(process, settings, at_operating_point=at_operating_point)
        self.signatures = Signatures(process, settings)
        self.noises = Noises(process, settings, self.filter.steady, self.signatures)
        self.safety = Safety(settings, self.signatures.parts.lift.stop)
        self.causes = Causes(self.signatures, self.noises, self.safety)
        self._usual: Array = _SIGMAS * np.sqrt(self.filter.steady.spread.diagonal() / settings.window)
        self.set_thresholds(np.where(np.isnan(settings.thresholds), self._usual, settings.thresholds))
        self.state = self._fresh(0 * process.u0, 0 * process.y0)
        self.drives = np.zeros((2, len(self.signatures.suspects)))
        """Those of the last sample."""
        self.joint_share = 1.0
        """How much of each cause's share is safe beside the other causes."""

    @property
    def averages(self) -> Array:
        """Scaled to the noise that the thresholds were made for."""
        averages: Array = self.state.recent.sum(axis=0) / (self._settings.window * self.noises.growth)
        return averages

    @property
    def gains(self) -> Array:
        """For each input, how much of a move is believed to be delivered."""
        gains, signatures = [1.0] * len(self.process.inputs), self.signatures
        for cause in self.causes.all:
            suspect = signatures.suspects[cause.suspect]
            if suspect.kind == "actuator" and suspect.shape == "gain":
                gains[suspect.signal] += cause.share * cause.size
            elif suspect.shape == "stuck":
                # The plan does without a valve only once it cannot be merely weak.
                rivals = [each for each in cause.possible if each != cause.suspect]
                gains[suspect.signal] -= cause.share * (
                    signatures.places[cause.suspect] not in signatures.places[rivals]
                )
        return np.array(gains)

    @property
    def now(self) -> int:
        return self.filter.state.samples - 1

    def set_thresholds(self, thresholds: Array) -> None:
        self.thresholds, self.noises.widening = thresholds, np.maximum(1, thresholds / self._usual)

    def update(self, readings: Array, inputs: Array) -> Array:
        """Take in one sample of deviations, and give the filter's residual."""
        state, causes, parts = self.state, self.causes, self.signatures.parts
        is_settling = self.filter.state.covariance is not None
        moves, state.inputs = inputs - state.inputs, inputs
        missed = state.believed[parts.inputs] + (self.gains - 1) * moves
        residual, outputs, change = self.filter.update(
            readings, inputs, state.believed[parts.state], missed, state.believed[parts.push]
        )
        if is_settling:
            causes.state.first = self.now + _FIRST_SAMPLES
            return residual
        held = None if is_whole(residual) else self._held(residual)
        state.lasting = state.lasting + (or_zero(residual) - state.lasting) / self._settings.horizon
        drives = self.drives = self.signatures.drives(inputs, outputs, moves, change)
        before = causes.state.evidence, causes.state.rest
        left = causes.take_out(residual, drives, self.now)
        if held is not None:
            pull = np.concatenate([self.filter.steady.gain @ held, held / self._settings.horizon])
            self._mend_filter(pull)
            causes.state.rest = causes.state.rest - pull
        later = causes.drives_after(causes.all, drives)
        isolator = self.noises.isolator
        state.note(left, later, isolator.reach)
        self.noises.update(left, is_calm=not state.alarm)
        sample = left, later, self.now, self.noises.weights
        if alarm := state.alarm:
            alarm.evidence = isolator.extend(alarm.evidence, *sample)
            self._judge(alarm, drives)
        else:
            state.whole, _ = isolator.update(state.whole or isolator.blank(self.now), *sample)
            if any(np.abs(self.averages) > self.thresholds) or self.noises.is_alarming:
                evidence = isolator.gather(state.whole, state.history, state.drives, *sample[2:])
                state.alarm = Alarm(self.now, evidence, *before)
            elif (rung := self.noises.lower_rung()) is not None:
                self._move_to(rung, causes.all)
            else:
                causes.revise(drives, self.now)
        self.conclude(later)
        return residual

    def conclude(self, drives: Array) -> None:
        """Work out the errors to go by until the next sample."""
        state, causes, signatures = self.state, self.causes, self.signatures
        trusted, rest = causes.trusted(causes.all), signatures.error(causes.state.rest)
        state.believed, state.wild = trusted + rest, 0 * trusted
        # Any cause may be an error in a model that does not fit.
        self.joint_share = 0.0 if self.noises.state.rung else causes.joint_share(trusted)
        state.correction = trusted * self.joint_share
        if not (alarm := state.alarm):
            return
        verdict = self.noises.isolator.weigh(alarm.evidence)
        best = int(verdict.scores.argmax())
        sensor = int(np.where(signatures.is_sensor, verdict.scores, -np.inf).argmax())
        # One reading fits many causes equally well, some only at an absurd size. Rounding must not choose.
        if math.isclose(verdict.scores[sensor], verdict.scores[best]):
            best = sensor
        possible = verdict.not_ruled_out(np.ones_like(signatures.is_spike))
        errors = self.noises.isolator.errors(
            alarm.evidence, verdict, drives, self.now, [best, sensor, *possible]
        )
        # Lest the equations be evaluated where a wild reading put the estimate.
        state.believed += errors[:, 0]
        since = np.abs(state.history[alarm.detected - self.now - 1 :])
        is_wild = (since > _WILD * self._settings.window * self.thresholds).any()
        if is_wild and verdict.scores[sensor] >= verdict.scores[best] - LEAD:
            state.wild = errors[:, 1] + rest - signatures.error(alarm.rest)
        truths = causes.truths(causes.all, errors[:, 2:], possible) - state.wild[:, None]
        state.correction = trusted * min(self.joint_share, self.safety.share(trusted, truths))

    def reset(self) -> None:
        """Forget every cause, but keep what it told of the true state."""
        state = self.state
        self._mend_filter(state.believed if self.causes.all else state.wild)
        self.state = self._fresh(state.inputs, state.lasting)
        self.causes = Causes(self.signatures, self.noises, self.safety)
        self.noises.reset()

    def _fresh(self, inputs: Array, lasting: Array) -> Watch:
        none = np.zeros(self.signatures.parts.lift.stop)
        recent = np.zeros((self._settings.window, len(lasting)))
        return Watch(inputs=inputs, lasting=lasting, recent=recent, believed=none, correction=none, wild=none)

    def _held(self, residual: Array) -> Array:
        """A missing reading leaves the residual that it lately did, lest the push against a load be lost."""
        lately = self.state.lasting + self.state.correction[self.signatures.parts.lasting]
        scatter = np.sqrt(self.filter.steady.spread.diagonal() / (2 * self._settings.horizon))
        return np.where(np.isnan(residual) & (np.abs(lately) > 4 * scatter), lately, 0)

    def _judge(self, alarm: Alarm, drives: Array) -> None:
        state, causes, within = self.state, self.causes, self._settings.isolate_within
        if (waited := self.now - alarm.detected) < min(_LEAST_WAIT, within):
            return
        verdict = self.noises.isolator.weigh(alarm.evidence)
        has_failed = bool(state.misfit) or any(each.size and each.share < 1 for each in causes.all)
        # Something new may have come since the alarm, and then the decision can wait for that too.
        age = self.now - alarm.evidence.onsets[verdict.rows[verdict.scores.argmax()]]
        if age < min(_LEAST_WAIT, within) and waited < within + _LEAST_WAIT:
            return
        by_revising, is_scatter = causes.gain_by_revising(), self.noises.is_scatter(state.history)
        hearing = Hearing(
            alarm.evidence, verdict, self.now, waited >= within, by_revising, has_failed, is_scatter
        )
        match decided := ruling(hearing, self.signatures, self.noises):
            case "wait":
                return
            case "spike":
                self._undo_spike(alarm, verdict)
            case "revise":
                causes.revise(drives, self.now)
            case "noisier":
                output, count, is_new = self.noises.accept_noisier()
                if is_new:
                    state.noisy[self.process.outputs[output]] = [
                        self.now + 1 - count,
                        alarm.detected,
                        self.now,
                    ]
            case "cause" if len(causes.all) < _MOST_CAUSES:
                causes.accept(alarm.evidence, drives, alarm.detected, self.now)
            case "cause" | "misfit":
                self._give_up(alarm)
        self._close(is_spoilt=decided in ("nothing", "spike", "noisier"))

    def _give_up(self, alarm: Alarm) -> None:
        """The model does not fit. A cause that never proved itself was only the first sign of that."""
        state, accepted, (rung, count) = self.state, self.causes.state, self.noises.higher_rung()

        def is_proven(cause: Cause) -> bool:
            has_stood = alarm.detected - cause.detected >= _PROVEN * self._settings.isolate_within
            return has_stood or self.causes.is_jump(cause)

        if not self.noises.state.rung:
            signs = [(each.onset, each.detected) for each in self.causes.all if not is_proven(each)]
            onset, detected = min([(self.now + 1 - count, alarm.detected), *signs])
            state.misfit = [min(onset, detected) if state.misfit or onset > accepted.first else 0, detected]
        accepted.first = self.now + _FIRST_SAMPLES
        state.note_strays(self.process.outputs, self.thresholds, max(count, _LEAST_WAIT))
        self._move_to(rung, [replace(each, size=each.size * is_proven(each)) for each in self.causes.all])

    def _move_to(self, rung: int, causes: list[Cause]) -> None:
        self.causes.settle(causes)
        accepted = self.causes.state
        accepted.rest = accepted.rest + np.pad(self.noises.move_to(rung), (0, len(self.process.outputs)))
        self._close(is_spoilt=False)

    def _undo_spike(self, alarm: Alarm, verdict: Verdict) -> None:
        spike = np.where(self.signatures.is_spike, verdict.scores, -np.inf).argmax()
        pull = verdict.sizes[spike] * alarm.evidence.memory[verdict.rows[spike], 0, :, spike]
        self._mend_filter(pull + self.causes.state.rest - alarm.rest)
        self.causes.state.rest = alarm.rest

    def _mend_filter(self, memory: Array) -> None:
        self.filter.state.estimate = self.filter.state.estimate + memory[self.signatures.parts.state]
        self.state.lasting = self.state.lasting + memory[self.signatures.parts.lasting]

    def _close(self, *, is_spoilt: bool) -> None:
        """If the readings during the alarm were spoilt, they do not count as evidence on the latest cause."""
        state, accepted = self.state, self.causes.state
        if is_spoilt and accepted.evidence and accepted.latest and state.alarm and state.alarm.earlier:
            accepted.evidence = replace(state.alarm.earlier, memory=accepted.evidence.memory)
            accepted.latest.wandered = 0
        state.restart()
        self.noises.forget()
