"""Turns each kind of condition and each shape of rule into constraints on a retiming."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from batchproof.checker.logic.times import NEVER, Grid, after, first_reaching
from batchproof.checker.network.compiler import network_of
from batchproof.checker.network.demands import Demand, OnlyDuring, Shape, Under, Within
from batchproof.checker.network.events import (
    PLAN,
    After,
    Condition,
    During,
    Either,
    Enough,
    Event,
    Lasts,
    NotBefore,
    Slot,
    Stay,
    refuse,
    simple_conditions,
)
from batchproof.checker.network.holdups import holds_from
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.graph import Bend, Choice, Node, RetimingGraph, Stop
from batchproof.checker.repairs.ranks import neighbours
from batchproof.checker.repairs.witnesses import witnesses
from batchproof.checker.runs.simulator import Run
from batchproof.grammar.plant import Plant

_MOST_RIVALS = 64  # Leaving a choice out is safe: the checker reports what it would have prevented.


def for_any_plan(plant: Plant, *, punctual: bool) -> RetimingGraph:
    """`punctual` also asks that nothing starts late in the nominal run, whatever the tolerance."""
    return _Builder(network_of(plant, at_best=True), None, punctual).graph


def for_plans_like(run: Run, *, punctual: bool) -> RetimingGraph:
    """For those that take their turns at crews, materials and tanks as this run does. It proves nothing."""
    return _Builder(run.windows.system.network, run, punctual).graph


class _Builder:
    def __init__(self, network: Network, model: Run | None, punctual: bool) -> None:
        self.graph = graph = RetimingGraph(network, is_exhaustive=model is None)
        self._model = model
        self._layers = graph.layers
        self._runs = [layer for layer in graph.layers if not layer.fewer]
        uses = (use for resource in network.resources.values() for use in resource.uses)
        self._queueing = {use.begins for use in uses if use.is_crew}
        """These may wait for more than their conditions say."""
        for ahead, behind, gap in neighbours(network.schedule):
            graph.add(graph.plan(ahead), graph.plan(behind), gap, "order")
        for task in graph.tasks:
            if task.began is not None:
                self._add_begun(task, task.began)
            elif task.planned is None:
                self._add_rank(task)
            else:
                self._add_plan(task, punctual)
        for event in graph.events:
            self._add_event(event)
        for demand in network.demands:
            for shape in demand.shapes:
                self._add_demand(demand, shape)

    def _add_begun(self, task: Task, began: int) -> None:
        """Whatever would move its plan makes its start too late."""
        graph, limit = self.graph, Within(None, began, task.start)
        graph.floors[graph.plan(task)] = task.rank
        graph.add(graph.plan(task), graph.node(task.start, self._layers[-1]), began - task.rank)
        for layer in self._layers[:-1]:
            graph.add(graph.node(task.start, layer), graph.node(task.start, self._layers[-1]), 0)
        graph.deadlines.append((Demand("start", task.name, (limit,), task), limit))

    def _add_plan(self, task: Task, punctual: bool) -> None:
        graph = self.graph
        release = graph.schedule.ticks(task.batch.release) if task.batch.release else 0
        graph.floors[graph.plan(task)] = task.rank if task.step.fixed else max(release, graph.schedule.now)
        if graph.schedule.plan_tick > 1:
            graph.stops[graph.plan(task)].append(Stop(graph.plan(task), 1, Grid(graph.schedule.plan_tick)))
        is_never_late = all(isinstance(each, NotBefore) for each in task.start.waits)
        is_never_late &= task.start not in self._queueing
        is_never_late &= task.start is task.opening
        for layer in self._layers:
            if is_never_late or (punctual and layer.length == "nominal" and not layer.fewer):
                graph.add(graph.node(task.start, layer), graph.plan(task), 0, "on time")

    def _add_rank(self, task: Task) -> None:
        """A rank that follows from several steps does not say which must be later: the search branches."""
        graph, plan, is_sole = self.graph, self.graph.plan(task), len(task.ranked_after) == 1
        for each in task.ranked_after:
            earlier = graph.plan(each.earlier)
            graph.add(earlier, plan, each.work + each.lag)
            if task.may_begin or each.pace:
                rank = partial(task.rank_behind, each)
                graph.bends[earlier].append(Bend(plan, rank, ""))
                if is_sole:
                    graph.bends[plan].append(Bend(earlier, partial(first_reaching, rank), "rank"))
            elif is_sole:
                graph.add(plan, earlier, -each.work - each.lag, "rank")

    def _add_event(self, event: Event) -> None:
        graph = self.graph
        for condition in event.waits:
            self._add_wait(event, condition)
        if event.kind != "start":
            return
        for layer in self._layers[1:]:
            if graph.is_monotone or layer.fewer:
                graph.add(graph.node(event, self._layers[layer.index - 1]), graph.node(event, layer), 0)
        # What nothing else can hold up is later only if the one event that it follows is.
        afters = [each for each in event.waits if isinstance(each, After)]
        follows_one = len(afters) == len(event.waits) and len({each.event for each in afters}) == 1
        if follows_one and event not in self._queueing:
            self._add_back(event, afters[0].event, max(each.lag for each in afters), "lead")

    def _add_wait(self, event: Event, condition: Condition) -> None:
        graph = self.graph
        match condition:
            case NotBefore(time):
                for node in (graph.node(event, layer) for layer in self._layers):
                    if condition.reason is PLAN:
                        graph.add(graph.plan(event.task), node, 0)
                    else:
                        graph.floors[node] = max(graph.floors[node], time)
            case After(earlier, lag):
                is_queued = event.kind == "start" and earlier.owner not in (event.task, *event.task.sources)
                for layer in self._layers:
                    for tail, ticks in graph.terms(earlier, layer, lag):
                        graph.add(tail, graph.node(event, layer), ticks, "after" if is_queued else "")
            case Lasts():
                self._add_paced(event, condition)
            case During(times):
                for node in (graph.node(event, layer) for layer in self._layers):
                    graph.stops[node].append(Stop(node, 1, times))
            case Either() | Enough() if self._model:
                for each in witnesses(condition, event, self._model):
                    self._add_wait(event, each)
            case Either() | Enough():
                self._add_choice(event, condition)
            case _:
                refuse("repair", condition)

    def _add_paced(self, event: Event, lasts: Lasts) -> None:
        graph = self.graph
        for layer in self._layers:
            end = graph.node(event, layer)
            for begun, ticks in layer.ways(lasts):
                begin = graph.node(lasts.since, begun)
                graph.add(begin, end, ticks)
                graph.bends[begin].append(Bend(end, partial(after, ticks=ticks, pace=lasts.pace), ""))
            if not layer.fewer:
                self._add_lead(end, graph.node(lasts.since, layer), lasts, layer.duration(lasts), 0, "lead")

    def _add_choice(self, event: Event, condition: Either | Enough) -> None:
        graph = self.graph
        if holds_from(condition, lambda _: 1) in (0, NEVER):  # What can never be is found before the search.
            return
        helpers = list(_helpers(condition))
        lane = helpers[0].variable
        if all(each.variable is lane for each in helpers):  # The lane's order says which comes first.
            value = int(holds_from(condition, lambda each: each.value))
            self._add_wait(event, After(lane.events[value - 1], 0, condition.reason))
        elif len(helpers) <= _MOST_RIVALS:
            for layer in self._layers:
                run = self._runs[-1] if layer.fewer else layer
                for node in {node for each in helpers for node, _ in graph.terms(each, run)}:
                    graph.choices[node].append(Choice(graph.node(event, layer), condition, run))

    def _add_back(self, later: Event, earlier: Event, ticks: int, reason: str) -> None:
        """In each run, the earlier event comes at most so long before the later one."""
        for layer in self._runs:
            ((head, lead),), ((tail, lag),) = self.graph.terms(earlier, layer), self.graph.terms(later, layer)
            self.graph.add(tail, head, lag - lead - ticks, reason)

    def _add_lead(self, tail: Node, begin: Node, lasts: Lasts, work: int, ticks: int, reason: str) -> None:
        """So much work, from the beginning on, ends at most so many ticks before the tail."""
        if pace := lasts.pace:
            least = partial(first_reaching, lambda time: after(time, work, pace) + ticks)
            self.graph.bends[tail].append(Bend(begin, least, reason))
        else:
            self.graph.add(tail, begin, -work - ticks, reason)

    def _add_demand(self, demand: Demand, shape: Shape) -> None:
        graph = self.graph
        match shape:
            case Within(None, _, awaited, moves_with_plan=True):
                task = awaited.task
                for layer in self._layers:
                    graph.add(
                        graph.node(awaited, layer), graph.plan(task), -graph.tolerances[task], "on time"
                    )
                if task.step.fixed:
                    graph.deadlines.append((demand, shape))
            case Within(None):
                graph.deadlines.append((demand, shape))
            case Within(Event() as since, ticks, awaited):
                self._add_back(awaited, since, ticks, demand.name)
                is_planned = awaited.kind == "start" and awaited.task.planned is not None
                for layer in self._layers if is_planned else ():
                    plan, start = graph.plan(awaited.task), graph.node(since.task.start, layer)
                    if since.lasts:
                        self._add_lead(plan, start, since.lasts, since.task.shortest, ticks, demand.name)
                    else:
                        graph.add(plan, start, -ticks, demand.name)
            case OnlyDuring(begins, ends, times):
                for layer in self._layers:
                    for node, lag in graph.terms(ends, layer):
                        graph.stops[node].append(Stop(graph.node(begins, layer), lag, times))
            case Under():
                pass  # No one constraint is necessary, so the search branches: see peaks.py.
            case _:
                refuse("repair", shape)


def _helpers(condition: Either | Enough) -> Iterator[Event]:
    """The events whose times can decide when it is met."""
    for part in simple_conditions((condition,)):
        match part:
            case After(event, 0):
                yield event
            case Enough(tally, count, least) | Slot(Stay(turn=Enough(tally, count, least))):
                yield from tally.decisive(count, least)
            case NotBefore(0):
                pass
            case _:
                refuse("repair", part)
