"""Finds a resource's peak in a solution of the graph, which is much quicker than asking the checker."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from batchproof.checker.logic.times import after
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.graph import RetimingGraph
from batchproof.checker.repairs.layers import Layer


class Peak(NamedTuple):
    time: int
    resource: str
    running: dict[Task, int]
    """The steps, with allowed durations at which they all run then."""


def scaled_uses(graph: RetimingGraph) -> dict[str, tuple[int, dict[Task, int]]]:
    """For each resource that can run short, its limit and the uses of the steps that may not wait for it."""
    scarce = {}
    for name, resource in graph.network.resources.items():
        of_steps = (use for lane in resource.by_lane() for use in lane if use.ends.kind == "finish")
        of_steps = (use for use in of_steps if use.ends.task.ended is None)
        uses = {
            use.ends.task: use.amount
            for use in of_steps
            if not use.is_crew or graph.is_punctual(use.ends.task)
        }
        if uses and resource.is_scarce:
            scarce[name] = resource.limit, uses
    return scarce


class Peaks:
    def __init__(self, graph: RetimingGraph) -> None:
        self._graph = graph
        self.uses = scaled_uses(graph)

    def first(self, times: Sequence[int]) -> Peak | None:
        layers = (layer for layer in self._graph.layers if not layer.fewer)
        peaks = (next(self._peaks(times, name, layer), None) for layer in layers for name in self.uses)
        return min(filter(None, peaks), key=lambda peak: peak.time, default=None)

    def _peaks(self, times: Sequence[int], resource: str, layer: Layer) -> Iterator[Peak]:
        graph, (limit, uses) = self._graph, self.uses[resource]
        starts = {task: times[graph.node(task.start, layer)] for task in uses}
        lengths = {task: getattr(task, layer.length) for task in uses}
        ends = {task: after(starts[task], lengths[task], task.pace) for task in uses}
        overruns = graph.schedule.overrun_limit
        active: list[Task] = []
        for task in sorted(starts, key=starts.__getitem__):
            now = starts[task]
            active = [each for each in active if ends[each] > now] + [task]
            if sum(map(uses.__getitem__, active)) <= limit:
                continue
            running = {each: lengths[each] for each in active if not each.pace or each.pace.at(now)[0]}
            if overruns is not None and layer.length == "longest":
                late = [each for each in running if after(starts[each], each.nominal, each.pace) <= now]
                late.sort(key=lambda each: -uses[each])
                running = {each: each.nominal for each in running if each not in late}
                running |= {each: each.longest for each in late[:overruns]}
            if sum(map(uses.__getitem__, running)) > limit:
                yield Peak(now, resource, running)
