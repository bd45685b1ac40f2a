"""Hands the planner the filter's view of the process, with what the diagnosis says is safe to correct."""

from __future__ import annotations

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.doubt import possible_errors
from batchproof.controllers.fault_tolerant.kalman import FilterState
from batchproof.controllers.fault_tolerant.planner import Move, Planner
from batchproof.controllers.fault_tolerant.reach import Reach
from batchproof.controllers.fault_tolerant.tuning import Settings
from batchproof.controllers.fault_tolerant.uncompensated import Course
from batchproof.controllers.shared.qp import Array, Solver


class Steering:
    def __init__(
        self, diagnosis: Diagnosis, settings: Settings, solver: Solver, *, compensation: bool
    ) -> None:
        self._diagnosis, self._settings, self._solver = diagnosis, settings, solver
        self._process, self._compensation = diagnosis.process, compensation
        self._gains = np.ones(len(self._process.inputs))
        self.planner = self._in_force = Planner(self._process, settings, solver, self._gains)
        self._reach = Reach(self._process, settings)
        self.share = 1.0
        """How far the last move went from the uncompensated loop's towards the compensated one."""

        parts = diagnosis.signatures.parts
        each = np.eye(parts.lift.stop)
        # A residual that lasts corrects the estimate at every sample, so the prediction expects that too.
        lasting = each[parts.lasting] * settings.offset_free
        pull = diagnosis.filter.steady.gain @ lasting
        push, lift = each[parts.push] + pull, each[parts.lift] + lasting - self._process.C @ pull
        self._to_plan = np.vstack([each[parts.state], each[parts.inputs], push, lift])
        diagnosis.safety.offsets = self.planner.offsets() @ self._to_plan

    def move(self, inputs: Array, setpoints: Array, other: Course | None, stuck: list[int]) -> Move:
        """`inputs` are those in force. The `other` loop, without compensation, is moved too."""
        process, watch = self._process, self._diagnosis.state
        view = self._view(self._diagnosis.filter.state, watch.lasting, inputs)
        correction, self.share = watch.wild + watch.correction * self._compensation, 1.0
        if other:
            error = self._steer(other, inputs, setpoints) - view
            if stuck:
                possible = possible_errors(self._diagnosis) - error[:, None]
                self.share = self._diagnosis.safety.share(correction - error, possible, unseen=stuck)
                correction += (1 - self.share) * (error - correction)
        view += correction
        # Rounded, so that the plan is seldom set up anew.
        is_trusted = self._compensation and not self._diagnosis.noises.state.rung
        gains = np.rint(10 * self._diagnosis.gains) / 10 if is_trusted else np.ones(len(inputs))
        if any(gains != self._gains):
            self._gains, self._in_force = gains, Planner(process, self._settings, self._solver, gains)
        move = self._in_force.move(self._to_plan.dot(view), inputs, setpoints - process.y0)
        if other and not all(gains) and move.status == "solved":
            # If the valve is stuck, its command does not matter. If not, this is no worse, and shows it.
            reach = inputs + self._settings.rate_limits * process.sample
            move.inputs[gains == 0] = np.clip(other.inputs, *reach)[gains == 0]
        return move

    def is_out_of_reach(self, move: Move, before: Array, setpoints: Array) -> bool:
        """Whether the faults bar the set-points. `before` are the inputs before the move."""
        process, diagnosis, parts = self._process, self._diagnosis, self._diagnosis.signatures.parts
        state, error = diagnosis.filter.state, diagnosis.state.correction
        is_held_back = not ({"min", "max"}.isdisjoint(move.limits.values()) and all(self._gains))
        if not (self._compensation and is_held_back and error[parts.inputs].any()):
            return False
        push, miss = state.push + error[parts.push], state.lift + error[parts.lift] + process.y0 - setpoints
        return self._reach.is_lost(before - process.u0, error[parts.inputs], diagnosis.gains, push, miss)

    def _steer(self, other: Course, inputs: Array, setpoints: Array) -> Array:
        """Moves the other loop. Gives the view that would steer the real one onto its course."""
        parts, moved = self._diagnosis.signatures.parts, self._settings.moved
        own = inputs.copy()
        own[moved] = other.inputs[moved]
        view = self._view(other.filter, other.lasting, own)
        other.inputs = self.planner.move(self._to_plan.dot(view), own, setpoints - self._process.y0).inputs
        view[parts.state] -= other.apart
        view[parts.inputs] += inputs - own
        return view

    def _view(self, state: FilterState, lasting: Array, inputs: Array) -> Array:
        return np.concatenate([state.estimate, lasting, inputs - self._process.u0, state.push, state.lift])
