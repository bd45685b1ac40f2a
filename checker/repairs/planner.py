"""Which searches are made for a repair, with or without tightening, and what may be claimed of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from batchproof.checker.repairs.constraints import for_any_plan
from batchproof.checker.repairs.explain.dead_ends import in_the_way_of
from batchproof.checker.repairs.judge import Judge
from batchproof.checker.repairs.plans import sum_of_starts
from batchproof.checker.repairs.results import Obstacle
from batchproof.checker.repairs.search import Search
from batchproof.checker.results import CheckResult
from batchproof.checker.verify import system_of
from batchproof.grammar.plant import Plant


@dataclass(frozen=True, slots=True)
class Outcome:
    proof: CheckResult | None
    """Of a plan with no finding."""
    is_proven: bool
    obstacles: tuple[Obstacle, ...] = ()
    stopped: str | None = None
    lower_bound: Fraction | None = None

    @property
    def holds(self) -> bool:
        return self.proof is not None and self.proof.verdict == "holds"

    def length(self) -> tuple[Fraction, Fraction]:
        assert self.proof and self.proof.latest_end
        return self.proof.latest_end, sum_of_starts(self.proof.plant)


class Planner:
    def __init__(self, plant: Plant, original: CheckResult | None, judge: Judge) -> None:
        self._plant = plant
        self._schedule = system_of(plant).schedule
        self._faultless = original if original and not original.findings else None
        """The result for the old plan, if that breaks no rule."""
        self._judge = judge

    def delayed(self) -> Outcome:
        outcome = self._only_later()
        if any(each.is_too_late for each in outcome.obstacles) and self._from_zero().holds:
            hint = "--tighten, which may also move starts earlier, and then finds a schedule that holds"
            hinted = (replace(each, remedies=(hint, *each.remedies)) for each in outcome.obstacles)
            return replace(outcome, obstacles=tuple(hinted))
        return outcome

    def tightened(self) -> Outcome:
        """Never longer than the repair that only delays."""
        tight = self._from_zero()
        if tight.is_proven and (self._plant.tolerance == 0 or not tight.holds):
            return tight
        later = self._only_later()
        if later.holds and not (tight.holds and tight.length() <= later.length()):
            bound = tight.lower_bound and min(tight.lower_bound, later.length()[0])
            return replace(
                later,
                is_proven=bound == later.length()[0],
                stopped=tight.stopped or later.stopped,
                lower_bound=bound,
            )
        return tight if tight.proof or tight.obstacles or tight.stopped else later

    def _only_later(self) -> Outcome:
        if self._faultless:
            return Outcome(self._faultless, self._faultless.verdict == "holds", lower_bound=Fraction(0))
        floors = [task.planned or 0 for task in self._schedule.tasks.values()]
        search = Search(for_any_plan(self._plant, punctual=False), self._judge, by_makespan=False).run(floors)
        outcome = self._outcome(search)
        if outcome.holds and outcome.proof and search.least:
            total = sum_of_starts(outcome.proof.plant)
            least = total if outcome.is_proven else self._schedule.time(search.least[1])
            return replace(outcome, lower_bound=least - sum_of_starts(self._plant))
        return outcome

    def _from_zero(self) -> Outcome:
        """The tolerance is kept for overruns. Only if that fails may the nominal run use it."""
        search = self._shortest(punctual=True)
        if not (search.best or search.fails_a_check or search.stopped or self._plant.tolerance == 0):
            if self._faultless:
                return Outcome(None, is_proven=False)
            search = self._shortest(punctual=False)
        outcome = self._outcome(search)
        if not search.least:
            return outcome
        bound = self._schedule.time(search.least[0])
        if outcome.holds and (outcome.is_proven or outcome.length()[0] == bound):
            return replace(outcome, is_proven=True, lower_bound=outcome.length()[0])
        return replace(outcome, lower_bound=bound)

    def _shortest(self, *, punctual: bool) -> Search:
        search = Search(for_any_plan(self._plant, punctual=punctual), self._judge, by_makespan=True)
        return search.run([0] * len(self._schedule.tasks), punctual=punctual)

    def _outcome(self, search: Search) -> Outcome:
        if proof := search.best or search.fails_a_check:
            return Outcome(proof, search.is_proven, stopped=search.stopped)
        if search.stopped or self._faultless:
            return Outcome(None, is_proven=False, stopped=search.stopped)
        return Outcome(None, search.is_proven, tuple(in_the_way_of(search)))
