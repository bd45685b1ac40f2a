"""Branch and bound over the ways of mending what the least solution of the graph still breaks.

The checker judges each plan. A result counts as proven only if every branching left no plan out.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from batchproof.checker.limits import LimitReached
from batchproof.checker.network.demands import Demand, Within
from batchproof.checker.network.events import Event
from batchproof.checker.repairs.easing import eased
from batchproof.checker.repairs.first_plans import in_order, keeping_turns
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.judge import Judge
from batchproof.checker.repairs.levelling import levelled
from batchproof.checker.repairs.mending import Mender
from batchproof.checker.repairs.peaks import Peaks
from batchproof.checker.repairs.plans import retimed
from batchproof.checker.repairs.pushes import Options, Remedy, apart, ranked_from
from batchproof.checker.repairs.ranks import out_of_order
from batchproof.checker.repairs.solver import Runaway, Solution, Solver
from batchproof.checker.results import CheckResult, Finding
from batchproof.checker.verify import system_of
from batchproof.grammar.errors import InputError
from batchproof.grammar.plant import Plant

_WORK_AFTER_A_SETBACK = 1_000_000
_WORK_BEFORE_HASTE = 200_000
_DEPTH_IN_ANY_CASE = 60
_DEPTH_FOR_A_STEP = 6
_MOST_TIMES_KEPT = 10_000_000
_MOST_STEPS_TO_LOOK_AHEAD = 250
_MOST_RETURNS_OF_A_FINDING = 20

Cost = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Overdue:
    demand: Demand
    limit: Within
    finish: int
    """In the worst case it cannot be sooner."""
    solution: Solution


DeadEnd = Runaway | list[Overdue] | Finding


class Search:
    def __init__(self, graph: RetimingGraph, judge: Judge, *, by_makespan: bool) -> None:
        """The cost is the sum of the planned starts; with `by_makespan`, the worst makespan before that."""
        self.graph = graph
        self.best: CheckResult | None = None
        self.fails_a_check: CheckResult | None = None
        """The first plan that broke no rule but failed a check."""
        self.dead_end: DeadEnd | None = None
        """The first."""
        self.unmended: Finding | None = None
        """What it was trying to mend then."""
        self.mending: dict[str, None] = {}
        """The resources whose peaks it tried to level."""
        self.stopped: str | None = None
        self.is_proven = True
        self.least: Cost | None = None
        """No plan that holds costs less."""
        self._judge = judge
        self._by_makespan = by_makespan
        self._solver = Solver(graph, judge.limits.poll)
        self._peaks = Peaks(graph)
        self._planned = [graph.plan(task) for task in graph.tasks if task.planned is not None]
        self._bound: Cost | None = None
        self._other_work = 0
        self._haste_from = judge.work + _WORK_BEFORE_HASTE
        self._mended: Counter[tuple[object, ...]] = Counter()

    def run(self, floors: Sequence[int], *, punctual: bool = False) -> Search:
        try:
            if root := self._viable(self._solver.least(floors)):
                self.least = self._cost(root)
                self._find_one_to_beat(root, floors, punctual)
                if self._bound != self.least:
                    self._explore(root, _WORK_AFTER_A_SETBACK)
                self.is_proven |= self._bound == self.least
                if self.best and not (self.is_proven or self._by_makespan):
                    self._ease(self.best, root.times[: len(self.graph.tasks)])
        except LimitReached as limit:
            self.stopped, self.is_proven = str(limit), False
        except (
            InputError
        ):  # With the turns of some new plan, the stock would not have lasted for the actuals.
            self.is_proven = False
        return self

    def _find_one_to_beat(self, root: Solution, floors: Sequence[int], punctual: bool) -> None:
        graph, poll = self.graph, self._judge.limits.poll
        plans = sorted(levelled(graph, root, poll), key=self._cost)
        if not graph.only_delays:
            models = [plant := graph.schedule.plant]
            if plan := in_order(self._solver, (plans or [root])[0]):
                models.append(retimed(plant, plan.times[: len(graph.tasks)]))
            for model in models:
                any(self._dive(*each) for each in keeping_turns(model, floors, poll, punctual=punctual))
        any(self._dive(graph, plan) for plan in plans)

    def _dive(self, graph: RetimingGraph, plan: Solution) -> bool:
        """A search of its own, whose dead ends say nothing of other plans. True if no other is needed."""
        trial = Search(graph, self._judge, by_makespan=self._by_makespan)
        trial._bound, trial._haste_from = self._bound, self._haste_from
        if self._bound and trial._cost(plan) >= self._bound:
            return True
        if trial._viable(plan):
            trial._explore(plan, allowance=0)
        if trial.best:
            self.best, self._bound = trial.best, trial._bound
        return trial.best is not None

    def _explore(self, root: Solution, allowance: int) -> None:
        """The first dive is made in full if no plan is known. All other work has an allowance."""
        most_depth = _DEPTH_IN_ANY_CASE + _DEPTH_FOR_A_STEP * len(self.graph.tasks)
        room = max(2, _MOST_TIMES_KEPT // len(root.times))
        stack: deque[tuple[int, Iterator[Solution]]] = deque([(0, iter([root]))])
        most_work = self._work + 2 * allowance if self.best else None
        while stack:
            depth, siblings = stack[-1]
            solution = next(siblings, None)
            if solution is None:
                stack.pop()
                most_work = most_work or self._work + allowance
            elif most_work and self._work > most_work:
                self.is_proven = False
                return
            elif depth > most_depth:
                self.is_proven = False
            else:
                stack.append((depth + 1, self._children(solution)))
                if len(stack) > room:
                    stack.popleft()
                    self.is_proven = False

    def _ease(self, best: CheckResult, least: list[int]) -> None:
        """The remedies may ask for more than is needed, so take back what single starts can spare."""
        for better, starts in eased(best.plant, least, self._judge, _WORK_AFTER_A_SETBACK):
            self.best = better
            self.is_proven = all(starts[node] == least[node] for node in self._planned)

    @property
    def _work(self) -> int:
        return self._solver.rises + self._judge.work + self._other_work

    def _children(self, solution: Solution) -> Iterator[Solution]:
        options = self._options(solution)
        self.is_proven &= options.is_complete
        for remedies in (options.remedies, options.last_resorts):
            if remedies is options.last_resorts and self.best and not options.is_complete:
                return  # Easing finds most of what these would, in far fewer checks.
            for remedy in self._cheapest_first(solution, remedies):
                if child := self._child(solution, remedy):
                    yield child

    def _cheapest_first(self, solution: Solution, remedies: Sequence[Remedy]) -> Sequence[Remedy]:
        """On a long plan, by an estimate: following them all through would take too long."""
        if len(remedies) < 2 or len(self.graph.tasks) > _MOST_STEPS_TO_LOOK_AHEAD:
            return sorted(remedies, key=lambda remedy: self._solver.reach(solution, remedy))
        children = ((self._child(solution, remedy), remedy) for remedy in remedies)
        costs = [(self._cost(child), remedy) for child, remedy in children if child]
        return [remedy for _, remedy in sorted(costs, key=lambda each: each[0])]

    def _child(self, solution: Solution, remedy: Remedy) -> Solution | None:
        self._other_work += len(self.graph.tasks)
        child = self._viable(self._solver.pushed(solution, remedy))
        if child and all(child.times[node] == solution.times[node] for node in self._planned):
            self.is_proven = False
            return None
        return child if child and (self._bound is None or self._cost(child) < self._bound) else None

    def _options(self, solution: Solution) -> Options:
        graph = self.graph
        self._judge.limits.poll()
        self._other_work += len(graph.tasks)
        if early := out_of_order(graph.schedule, solution.times[: len(graph.tasks)]):
            return ranked_from(graph, *early)
        if peak := self._peaks.first(solution.times):
            self.mending[peak.resource] = None
            return apart(graph, *self._peaks.uses[peak.resource], peak.running)

        plant = retimed(graph.schedule.plant, solution.times[: len(graph.tasks)])
        if findings := self._judge.at_a_glance(plant) or (result := self._judge(plant)).findings:
            return self._mend(plant, findings)
        if result.verdict != "holds":
            self.fails_a_check = self.fails_a_check or result
            return Options([])
        assert result.latest_end
        estimate = self._cost(solution)
        cost = graph.schedule.ticks(result.latest_end) if self._by_makespan else 0, estimate[1]
        if self._bound is None or cost < self._bound:
            self.best, self._bound = result, cost
        is_exact = result.makespan is not None or not self._by_makespan
        # Through a shared tank or other turns, a later plan may end sooner.
        return Options([], is_complete=(graph.only_delays and is_exact) or cost == estimate)

    def _mend(self, plant: Plant, findings: Sequence[Finding]) -> Options:
        """One finding at a time is the most sparing, but a long plan cannot afford a check for each."""
        system = system_of(plant)
        causes = [finding for finding in findings if finding.follows is None]
        if self.graph.only_delays:  # No push brings a batch in sooner.
            causes = [finding for finding in findings if finding.rule == "due"][:1] or causes
        options = Mender(self.graph, system, causes[0]).options()
        self._mended[fault := (causes[0].rule, causes[0].subject, causes[0].place)] += 1
        if self._mended[fault] > _MOST_RETURNS_OF_A_FINDING and (options.remedies or options.last_resorts):
            options = Options([])  # Mending it only puts it off.
        if causes[0].rule == "resource":
            self.mending[causes[0].subject or ""] = None
        if self.dead_end is None:
            self.unmended, self.dead_end = causes[0], None if options.remedies else causes[0]
        if self._judge.work < self._haste_from or not options.remedies:
            return options
        sweeping = [push for finding in causes for push in Mender(self.graph, system, finding).sweeping()]
        if not sweeping:
            return options
        return Options([sweeping], [*options.remedies, *options.last_resorts], options.is_complete)

    def _viable(self, outcome: Solution | Runaway) -> Solution | None:
        if isinstance(outcome, Runaway):
            self.is_proven &= outcome.is_certain
            self.dead_end = self.dead_end or outcome
            return None
        overdue = [
            Overdue(demand, limit, finish, outcome)
            for demand, limit in self.graph.deadlines
            if (finish := self._latest(outcome, limit.awaited)) > limit.ticks
        ]
        self.dead_end = self.dead_end or overdue or None
        return None if overdue else outcome

    def _latest(self, solution: Solution, event: Event) -> int:
        return self.graph.time(event, self.graph.layers[-1], solution.times)

    def _cost(self, solution: Solution) -> Cost:
        ends = self.graph.network.ends if self._by_makespan else ()
        makespan = max((self._latest(solution, end) for end in ends), default=0)
        return makespan, sum(map(solution.times.__getitem__, self._planned))
