"""The causes that have been accepted. The latest stays open to a better explanation; the rest are settled."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.isolation import (
    INEXACT,
    LEAD,
    Evidence,
    Verdict,
    or_zero,
)
from batchproof.controllers.fault_tolerant.diagnosis.noises import Noises
from batchproof.controllers.fault_tolerant.diagnosis.safety import Safety
from batchproof.controllers.fault_tolerant.diagnosis.signatures import Signatures
from batchproof.controllers.shared.qp import Array

_ENDED = 0.15
"""What may be left of an offset that has ended."""
_SLIGHT, _NEAR = 0.15, 0.3
"""An error in the model of this size is slight, and comes near if it explains this share of a cause."""
_PRUNE_EVERY = 10


@dataclass(slots=True, kw_only=True)
class Cause:
    """Times are sample numbers. `Signatures` explains the size, the value and the memory."""

    suspect: int
    size: float
    value: float = 0.0
    memory: Array
    onset: int
    detected: int
    isolated: int
    possible: list[int] = field(default_factory=list)
    """The suspects that the readings do not rule out, likeliest first."""
    is_doubtful: bool = False
    """It is an error in the model, or cannot be told from one."""
    share: float = 0.0
    """How much of it may safely be made up for."""
    wandered: float = 0.0
    """How far it has lately been from its size."""
    wander_variance: float = 0.0
    rivals: Array | None = None
    """A column for the error that each possible suspect would make in its place, as last weighed."""


@dataclass(slots=True)
class Accepted:
    rest: Array
    """The memory of all that has no cause: what a higher rung of `Noises` makes of the readings."""
    settled: list[Cause] = field(default_factory=list)
    latest: Cause | None = None
    evidence: Evidence | None = None
    """On the latest."""
    first: int = -1
    """What began by this sample cannot be told from an unknown start, or from the last misfit."""


class Causes:
    def __init__(self, signatures: Signatures, noises: Noises, safety: Safety) -> None:
        self._signatures, self._noises, self._safety = signatures, noises, safety
        self.state = Accepted(np.zeros(signatures.parts.lasting.stop))

    @property
    def all(self) -> list[Cause]:
        """With the latest in the place of those that it replaces. One that has ended is left with no size."""
        settled, latest = self.state.settled, self.state.latest
        if not latest:
            return settled
        if not settled:
            return [latest]
        kept = [each for each in settled if not self._replacers(each)[latest.suspect]]
        if old := [each for each in settled if self._replacers(each)[latest.suspect]]:
            before = sum(each.value for each in old)
            memory = sum((each.memory for each in old), latest.memory)
            latest = replace(latest, memory=memory, value=before + latest.value)
            if self._signatures.suspects[latest.suspect].shape == "offset":
                latest.size *= abs(latest.value) >= _ENDED * abs(before)
        return [*kept, latest]

    def is_jump(self, cause: Cause) -> bool:
        return self._noises.is_jump(cause.value * self._signatures.jump(cause.suspect))

    def error(self, cause: Cause) -> Array:
        memory = cause.memory
        if cause.wandered and (evidence := self.state.evidence):
            unit = evidence.memory[evidence.row_of(cause.onset), 0, :, cause.suspect]
            memory = memory + cause.wandered * unit
        return self._signatures.error(memory, cause.value + cause.wandered, cause.suspect)

    def trusted(self, causes: list[Cause]) -> Array:
        """The error that these make, as far as each may be made up for."""
        error = np.zeros(self._signatures.parts.lift.stop)
        for cause in causes:
            error += cause.share * self.error(cause)
        return error

    def joint_share(self, trusted: Array) -> float:
        """Each share was set for its own cause. But an error that is left may be cancelling another."""
        causes = self.all
        if len(causes) < 2 or all(each.share == 1 for each in causes):
            return 1.0
        possible = [
            np.column_stack([self.error(each), *([] if each.rivals is None else [each.rivals])])
            for each in causes
        ]
        return self._safety.share(trusted, *possible)

    def truths(self, causes: list[Cause], errors: Array, suspects: list[int]) -> Array:
        """The whole error if each of these suspects, with its column of `errors`, came after these causes."""
        for cause in causes:
            shares = np.where(self._replacers(cause)[suspects], 1, cause.share)
            errors = errors + self.error(cause)[:, None] * shares
        return errors

    def drives_after(self, causes: list[Cause], drives: Array) -> Array:
        """A later suspect undoes the causes that it would replace."""
        for cause in causes:
            drives = drives.copy()
            drives[1] -= cause.value * self._replacers(cause)
        return drives

    def take_out(self, residual: Array, drives: Array, now: int) -> Array:
        """What a filter on the rung in force would leave of the residual, if it knew of every cause."""
        state, signatures, noises = self.state, self._signatures, self._noises
        for cause in state.settled:
            cause.value = self._value(cause, drives, now)
            passage = noises.passage(residual)
            trace, cause.memory = passage.advance_one(cause.memory, cause.value, cause.suspect)
            residual = residual - trace
        if noises.state.rung or any(state.rest):
            trace, state.rest = noises.passage(residual).advance_one(state.rest, 0, 0)
            residual = residual - trace
            state.rest[signatures.parts.state] += (noises.gain - noises.ladder[0].gain) @ or_zero(residual)
        if not (state.evidence and state.latest):
            return residual
        cause, drives = state.latest, self.drives_after(state.settled, drives)
        weights = noises.weights
        state.evidence, traces = noises.isolator.update(state.evidence, residual, drives, now, weights)
        at, sizes = (state.evidence.row_of(cause.onset), ..., cause.suspect), np.array([cause.size, 1])
        cause.memory, cause.value = sizes.dot(state.evidence.memory[at]), self._value(cause, drives, now)
        left: Array = residual - sizes.dot(traces[at])
        if wander := signatures.wander[cause.suspect]:
            trace, variance = traces[at][0], cause.wander_variance + wander
            weighted = trace.dot(weights)
            cause.wander_variance = variance / (1 + variance * float(weighted.dot(trace)))
            surprise = or_zero(left - cause.wandered * trace)
            # A jump is a wild reading or a new cause, and no slow change in this one.
            if not noises.is_jump(surprise):
                cause.wandered += cause.wander_variance * float(weighted.dot(surprise))
        return left

    def accept(self, evidence: Evidence, drives: Array, detected: int, now: int) -> None:
        self.settle(self.all)
        self._choose(evidence, drives, detected, now)

    def settle(self, causes: list[Cause]) -> None:
        """Keep those that have a size. What the others have told of the state fades."""
        rest = sum((each.memory for each in causes if not each.size), self.state.rest)
        self.state = Accepted(
            rest, [replace(each, wandered=0) for each in causes if each.size], first=self.state.first
        )

    def revise(self, drives: Array, now: int) -> None:
        """Choose the latest cause afresh."""
        if (evidence := self.state.evidence) and (latest := self.state.latest):
            if not (now - latest.isolated) % _PRUNE_EVERY:
                evidence = self._noises.isolator.pruned(evidence)
            self._choose(evidence, drives, latest.detected, now)

    def gain_by_revising(self) -> float:
        """How much more the latest cause would explain if it were chosen afresh, and exactly."""
        if not ((evidence := self.state.evidence) and (cause := self.state.latest)):
            return -np.inf
        at = evidence.row_of(cause.onset), cause.suspect
        held = evidence.given[at] + cause.size * (2 * evidence.match[at] - cause.size * evidence.energy[at])
        return float(self._noises.isolator.weigh(evidence).fits.max() - held) * (1 + INEXACT)

    def _choose(self, evidence: Evidence, drives: Array, detected: int, now: int) -> None:
        state, signatures, old = self.state, self._signatures, self.state.latest
        verdict = self._noises.isolator.weigh(evidence)
        best = int(np.where(signatures.is_spike, -np.inf, verdict.scores).argmax())
        if old and verdict.scores[old.suspect] > verdict.scores[best] - LEAD / 2:
            best = old.suspect
        possible = verdict.not_ruled_out(~signatures.is_spike, old.possible if old else None)
        # A load may have ended, and something else begun since. No one suspect would fit the two.
        loads = {each for cause in state.settled for each in cause.possible if signatures.is_load[each]}
        possible += [each for each in (old.possible if old else ()) if each in loads and each not in possible]
        drives = self.drives_after(state.settled, drives)
        weighed = [best, *(each for each in possible if each != best)]
        errors = self._noises.isolator.errors(evidence, verdict, drives, now, weighed)
        onset = int(evidence.onsets[verdict.rows[best]])
        latest = Cause(
            suspect=best,
            size=float(verdict.sizes[best]),
            memory=errors[: len(state.rest), 0],
            onset=onset,
            is_doubtful=self._is_doubtful(evidence, verdict, best),
            detected=detected if old else max(detected, onset),
            isolated=old.isolated if old and signatures.are_kin(old.suspect, best) else now,
            possible=possible,
        )
        if old and old.suspect == best:
            latest.wandered, latest.wander_variance = old.wandered, old.wander_variance
        latest.value, state.latest, state.evidence = self._value(latest, drives, now), latest, evidence
        *others, whole = self.all
        latest.rivals = errors + (self.error(whole) - errors[:, 0])[:, None]
        left = self.truths(state.settled, errors, weighed) - self.trusted(others)[:, None]
        # Unless it is a jump, it may be no more than what a wrong guess at an earlier cause has left.
        guesses = [each for each in others if each.share < 1 and not self.is_jump(whole)]
        latest.is_doubtful |= any(signatures.are_kin(each.suspect, best) for each in guesses)
        shares = [self._safety.share(self.error(whole), left), *(each.share for each in guesses)]
        latest.share = 0 if latest.is_doubtful else min(shares)

    def _is_doubtful(self, evidence: Evidence, verdict: Verdict, suspect: int) -> bool:
        signatures, old = self._signatures, self.state.latest
        shape = signatures.suspects[suspect].shape
        if signatures.is_model[suspect] or shape == "stuck":
            return shape != "stuck"
        if any(evidence.onsets[verdict.shortfalls < LEAD] <= self.state.first):
            return True
        if not (old.is_doubtful if old else shape != "gain"):
            return False
        # No suspect fits a model that is wrong in an odd way, but a slight error in it then comes near.
        is_slight = signatures.is_model & (np.abs(verdict.sizes) < _SLIGHT)
        return bool(verdict.fits[is_slight].max(initial=0) > _NEAR * verdict.fits[suspect])

    def _value(self, cause: Cause, drives: Array, now: int) -> float:
        return self._signatures.value(cause.suspect, cause.size, now - cause.onset, drives)

    def _replacers(self, cause: Cause) -> Array:
        replacers: Array = self._signatures.replacers[cause.suspect]
        # What a drift seems to have added up to would pass for part of a sure fault, though it may be a load.
        is_guess = cause.share < 1 and self._signatures.suspects[cause.suspect].shape == "drift"
        return 0 * replacers if cause.is_doubtful or is_guess else replacers
