"""From a finding of the checker to the pushes that may mend it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import permutations

from batchproof.checker.logic.times import NEVER, after, first_reaching
from batchproof.checker.network.demands import Demand, OnlyDuring, Under, Within
from batchproof.checker.network.events import Event, refuse
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.pushes import Options, Remedy, apart, not_before
from batchproof.checker.repairs.ranks import anchor_of
from batchproof.checker.repairs.solver import Push
from batchproof.checker.repairs.turns import rivals_behind
from batchproof.checker.results import Finding
from batchproof.checker.runs.deadlock import stuck_in
from batchproof.checker.runs.simulator import play
from batchproof.checker.system.commands import System
from batchproof.checker.system.rules import broken


class Mender:
    """Reads one finding of the plan at hand. The plan has tasks of its own, with the graph's indices."""

    def __init__(self, graph: RetimingGraph, system: System, finding: Finding) -> None:
        self._graph = graph
        self._system = system
        self._finding = finding
        schedule = system.schedule
        self._time = schedule.ticks(finding.time)
        durations = {schedule.tasks[name]: schedule.ticks(each) for name, each in finding.durations.items()}
        self._run = play(system, durations)

    def options(self) -> Options:
        if self._finding.rule == "deadlock":
            return self._deadlock()
        view = self._run.windows.at(self._time)
        shape = next(each for each in self._demand().shapes if broken(self._system, each).truth(view))
        match shape:
            case Within(None, moves_with_plan=True):
                return self._late(shape.awaited.task, shape.ticks - shape.awaited.task.rank)
            case Within(None):
                return Options(list(self._other_turns(shape.awaited)), is_complete=self._graph.only_delays)
            case Within(Event() as since):
                return self._too_long(since, shape)
            case OnlyDuring():
                return self._closed(shape)
            case Under():
                return self._peak(shape)
            case _:
                return refuse("repair", shape)

    def sweeping(self) -> Remedy:
        """Mends the finding wherever in the plan its like may come, which can push more than is needed."""
        graph, system, rule = self._graph, self._system, self._finding.rule
        tasks = system.schedule.tasks
        if rule == "wait":
            recipe = tasks[self._finding.subject or ""].step.recipe.place
            alike = (task for task in graph.tasks if task.step.recipe.place == recipe)
            return [push for task in alike for push in self._in_time(task.finish)]
        if rule == "start":
            run = self._run
            if graph.layers[-1].length == "longest":
                run = play(system, {task: task.longest for task in tasks.values()})
            starts = {
                task: run.when(tasks[task.name].start) - ticks for task, ticks in graph.tolerances.items()
            }
            late = (task for task in starts if starts[task] > tasks[task.name].rank and not task.step.fixed)
            return [push for task in late for push in self._from(task, starts[task])]
        return self.options().remedies[0] if rule in ("down", "shift") else []

    def _demand(self) -> Demand:
        wanted = self._finding.rule, self._finding.subject
        return next(each for each in self._system.network.demands if (each.name, each.subject) == wanted)

    def _from(self, task: Task, time: float) -> Remedy:
        """In no run does the step start before the time."""
        anchor, lead = anchor_of(task)
        return [] if time == NEVER else [Push(None, self._graph.plan(anchor), int(time) - lead)]

    def _put_off(self, event: Event, time: float) -> Remedy:
        """By moving the last start that leads up to the event, so that it comes no sooner than the time."""
        when, task = self._run.when, event.task
        begun = [each for each in (task, *task.takers) if when(each.start) <= when(event)]
        if event.kind in ("leave", "clean") and begun:
            task = max(begun, key=lambda each: when(each.start))
        return self._from(task, time - (when(event) - when(task.start) if when(event) != NEVER else 0))

    def _other_turns(self, event: Event) -> Iterator[Remedy]:
        return (self._put_off(rival, time) for rival, time in rivals_behind(event, self._run))

    def _late(self, task: Task, tolerance: int) -> Options:
        # The counterexample overruns no more than it must, but the plan has to allow for the most.
        most = {
            each: each.longest if ticks > each.nominal else ticks
            for each, ticks in self._run.durations.items()
        }
        start, latest = self._run.when(task.start), play(self._system, most).when(task.start)
        start = start if latest == NEVER else max(latest, start)
        remedy = self._from(task, start - tolerance)
        return Options([remedy], list(self._other_turns(task.start)), self._graph.only_delays)

    def _too_long(self, since: Event, limit: Within) -> Options:
        task, soonest = since.task, self._run.when(limit.awaited) - limit.ticks
        if since.lasts and soonest != NEVER:
            soonest = first_reaching(partial(after, ticks=task.shortest, pace=task.pace), int(soonest))
        own = self._graph.tasks[task.index]
        in_time = self._in_time(own.finish if since.lasts else own.start)
        return Options([in_time], [self._from(task, soonest), *self._other_turns(limit.awaited)])

    def _in_time(self, since: Event) -> Remedy:
        """The way on from an event of the graph is clear in time, however slow the other steps are."""
        graph, task, remedy = self._graph, since.task, Remedy()
        for limit in graph.network.limits_after(since):
            lead = limit.ticks + (task.shortest if since.lasts else 0)
            remedy += not_before(graph, task, graph.clearance(limit, graph.layers[-1]), -lead)
        return remedy

    def _closed(self, shape: OnlyDuring) -> Options:
        task, opens = shape.begins.task, shape.times.next_open(self._time)
        remedies = [self._from(task, opens)]
        if task.planned is None:  # It then waits the closed time out.
            remedies.append(self._from(task, self._time))
        for behind in (visit.behind.task for visit in task.visits if visit.stays and visit.behind):
            if behind.planned is not None:  # The batch then leaves in between.
                remedies.append(self._from(behind, opens))
        return Options(remedies, list(self._other_turns(shape.ends)))

    def _peak(self, resource: Under) -> Options:
        graph, run, time = self._graph, self._run, self._time
        under_way = (use for use in resource.uses if run.when(use.begins) <= time < run.when(use.ends))
        running = [use for use in under_way if not use.pace or use.pace.at(time)[0]]
        uses, lengths = {}, {}
        for use in (use for use in running if use.ends.kind == "finish"):
            task = use.ends.task
            may_overrun = graph.schedule.overrun_limit is None or run.durations.get(task, 0) > task.nominal
            uses[graph.tasks[task.index]] = use.amount
            lengths[graph.tasks[task.index]] = task.longest if may_overrun else task.nominal
        options = apart(graph, resource.limit, uses, lengths)
        if options.is_complete:
            return options
        pairs = permutations(running, 2)
        return Options(options.remedies, [self._put_off(b.begins, run.when(a.ends)) for a, b in pairs])

    def _deadlock(self) -> Options:
        network = self._system.network
        stuck = stuck_in(network, self._run.windows.at(self._time))
        ends = (end for batch in stuck for end in network.done[batch] if self._run.when(end) == NEVER)
        turns = [remedy for end in ends for remedy in self._other_turns(end)]
        claims = (remedy for batch in stuck for remedy in self._other_claims(batch))
        return Options([], [*claims, *map(list, dict.fromkeys(map(tuple, turns)))])

    def _other_claims(self, batch: str) -> Iterator[Remedy]:
        """A shared tank went to the wrong batch: let that one come later, or its unit be needed later."""
        time = self._time
        for stay in (task.stay for task in self._system.schedule.routes[batch] if task.stay):
            visit = stay.visit
            if self._run.when(visit.left) <= time < self._run.when(stay.exits):
                yield self._from(visit.task, time + 1 - visit.task.shortest)
                if visit.behind and (planned := visit.behind.task.planned) is not None:
                    cleaning = planned - stay.needed if stay.store.is_shared else 0
                    yield self._from(visit.behind.task, time + 1 + cleaning)
