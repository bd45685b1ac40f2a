"""Lets each model propose plans in turn, and steers it by those that fail."""

from __future__ import annotations

from functools import partial

from batchproof.checker.limits import Limits
from batchproof.checker.plans.model import Model
from batchproof.checker.plans.model.sheet import Values
from batchproof.checker.plans.orders import Orders
from batchproof.checker.plans.record import Record
from batchproof.checker.plans.results import Objective
from batchproof.checker.plans.solver import Answer, solve
from batchproof.checker.plans.stages import Stage, stages_for
from batchproof.checker.plans.steering import steer
from batchproof.checker.plans.tidying import closed_up, with_stars
from batchproof.checker.results import CheckResult
from batchproof.grammar.wording import span

_BRIEF_WORK = 1.0
_BRIEF_SHARE = 0.1
_SHARE_KEPT_FOR_THE_END = 0.03
_SHARE_OF_LAST_RESORTS = 0.25
_PROOFS_AT_THE_END = 3


class Search:
    def __init__(self, orders: Orders, objective: Objective, seed: int, limits: Limits) -> None:
        self.orders, self.objective, self.seed, self.limits = orders, objective, seed, limits
        self.record = Record(orders, objective, limits)
        self.bound = 0
        """In ticks."""
        self.refuted: Model | None = None
        """A bound with no solution, if one has been found."""
        self._stages = stages_for(orders)
        self._has_sure_horizon = not orders.plant.calendars
        self._seconds = limits.seconds_left()
        limits.activity = self._progress

    @property
    def is_over(self) -> bool:
        """Whether more time would not help."""
        is_optimal = self.objective == "makespan" and self.record.cost <= self.bound
        return is_optimal or self.refuted is not None or all(stage.is_done for stage in self._stages)

    def run(self) -> None:
        self.record.try_old_plan()
        for stage in self._stages:  # A brief round on one core settles a small plant, always in the same way.
            self._work(stage, _BRIEF_SHARE * self._seconds, _BRIEF_WORK)
            if not (stage.is_done or stage.has_failed):
                break
        while not self.is_over and self._seconds_left() > 0:
            for place, stage in enumerate(self._stages):
                shares = sum(each.share for each in self._stages[place:] if not each.is_done)
                self._work(stage, self._seconds_left() * stage.share / max(shares, 1))
        self._tidy()

    def _seconds_left(self) -> float:
        kept = _SHARE_KEPT_FOR_THE_END * self._seconds + _PROOFS_AT_THE_END * self.record.seconds_of_a_proof
        return self.limits.seconds_left() - min(kept, self._seconds / 2)

    def _work(self, stage: Stage, seconds: float, work: float | None = None) -> None:
        ends = self.limits.elapsed() + seconds
        while (
            not (stage.is_done or self.is_over) and self.limits.elapsed() < ends and self._seconds_left() > 0
        ):
            if not self._solve(stage, ends, work):
                return

    def _solve(self, stage: Stage, ends: float, work: float | None) -> bool:
        """Says whether the stage has changed, so that it is worth solving again."""
        model = self._prepared(stage)
        tried: Values | None = None
        failure: CheckResult | None = None

        def judge(answer: Answer) -> None:
            nonlocal tried, failure
            if (values := answer.values) is not None and values != tried:
                tried = values
                failure = self.record.try_solution(model, values)

        def goes_on(answer: Answer) -> bool:
            self.limits.poll()
            self._raise_bound(stage, model, answer.bound)
            # A brief round is judged at its end, so that the clock has no say in it.
            if (not work or self.limits.elapsed() >= ends) and self.record.is_rested:
                judge(answer)
            if (
                (failure and stage.is_steered)
                or self.is_over
                or answer.bound // model.weight > self.record.cost
            ):
                return False
            # To start afresh on a harder model would not bring the first plan any sooner.
            is_urgent = not self.record.best and self._seconds_left() > _SHARE_OF_LAST_RESORTS * self._seconds
            return (is_urgent or self.limits.elapsed() < ends) and self._seconds_left() > 0

        answer = solve(model.model, self.seed, goes_on, work)
        self._raise_bound(stage, model, answer.bound)
        judge(answer)
        stage.values = answer.values
        if failure and tried and stage.is_steered:
            steer(model, tried, failure, gently=stage.is_gentle)
            stage.has_failed = True
            return True
        if answer.is_final or answer.bound // model.weight > self.record.cost:
            self._conclude(stage, model, has_solution=answer.values is not None or not answer.is_final)
            return True
        return False

    def _prepared(self, stage: Stage) -> Model:
        if stage.model is None:
            horizon = self.orders.horizon(is_sure=self._has_sure_horizon)
            stage.model = self.limits.watch(
                partial(Model, self.orders, stage.stance, self.objective, horizon)
            )
        model = stage.model
        model.require(model.cost >= min(self.bound, model.horizon))
        if self.record.best and model.is_exact:
            model.require(model.cost <= int(self.record.cost))
        if stage.values and stage.values[model.cost.index] <= self.record.cost:
            model.begin_from(stage.values)
        elif self.record.draft:
            model.begin_from(self.record.draft)
        return model

    def _raise_bound(self, stage: Stage, model: Model, bound: int) -> None:
        if stage.is_proof:
            if self.objective == "makespan":
                self.bound = max(self.bound, min(bound, model.horizon + 1))
            elif self._has_sure_horizon:
                self.bound = max(self.bound, bound // model.weight)

    def _conclude(self, stage: Stage, model: Model, *, has_solution: bool) -> None:
        """The stage's model has no more to give. It may be worth a fresh one that is less confined."""
        if not has_solution and stage.has_failed and not stage.is_gentle:
            stage.begin_again()
            stage.is_gentle = True
            return
        stage.is_done = True
        if stage.is_proof and self._has_sure_horizon and not (has_solution or self.record.best):
            self.refuted = model
        lacks_a_proof = self.record.best is None or (self.objective == "lateness" and self.record.cost > 0)
        if lacks_a_proof and not self._has_sure_horizon and all(each.is_done for each in self._stages):
            self._has_sure_horizon = True
            for each in self._stages:
                each.begin_again()

    def _tidy(self) -> None:
        if self.record.origin is None:
            return
        model, values = self.record.origin

        def goes_on(_: Answer) -> bool:
            self.limits.poll()
            return self.limits.seconds_left() > max(2 * self.record.seconds_of_a_proof, kept)

        kept = _SHARE_KEPT_FOR_THE_END * self._seconds / 3
        values = solve(closed_up(model, values), self.seed, goes_on, _BRIEF_WORK).values or values
        plain, starred = model.draft_of(values), with_stars(model, values)
        if not self.record.try_tidied(starred) and starred != plain:
            self.record.try_tidied(plain)

    def _progress(self) -> str:
        plant, name = self.orders.plant, "worst makespan" if self.objective == "makespan" else "lateness"
        best = self.record.best
        found = f"{name} {span(plant, best.cost(self.objective)[0])}" if best else "no schedule yet"
        bound = span(plant, self.bound * plant.tick)
        return f"planning for {self.limits.elapsed():.0f} s: {found}, lower bound {bound}"
