"""The least solution of a graph: longest paths, with jumps over closed times, and choices of ways."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import networkx as nx

from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.holdups import holds_from
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.graph import BACKWARD, Node, RetimingGraph, Term

_MOST_RISES_OF_A_NODE = 400
_RISES_IN_ANY_CASE = 500_000
_RISES_BETWEEN_POLLS = 4096


class Push(NamedTuple):
    """A further constraint: `head` comes at least `lag` after `tail`, or after time 0 if that is None."""

    tail: Node | None
    head: Node
    lag: int


@dataclass(frozen=True, slots=True)
class Solution:
    times: list[int]
    pushes: Mapping[Node, tuple[Term, ...]]
    """The edges that were added to the graph, by their tails."""


@dataclass(frozen=True, slots=True)
class Runaway:
    """Some nodes keep putting one another later."""

    cycle: list[Node]
    is_certain: bool
    """False if the solver only gave up."""


class Solver:
    def __init__(self, graph: RetimingGraph, poll: Callable[[], None]) -> None:
        self.graph = graph
        self.rises = 0
        """The work done so far."""
        self._poll = poll
        self._edges = [
            [(head, edge["lag"]) for head, edge in heads.items()] for heads in graph.edges.succ.values()
        ]
        self._order = self._forward_order()
        self._turns = {node: turn for turn, node in enumerate(self._order)}
        lags = (lag for edges in self._edges for _, lag in edges)
        self._longest_path = graph.network.last_change + sum(max(0, lag) for lag in lags)
        self._longest_path += len(graph.tasks) * (graph.schedule.plan_tick - 1)
        self._chosen = {choice.node for choices in graph.choices.values() for choice in choices}

    def least(self, floors: Sequence[int]) -> Solution | Runaway:
        """`floors` are those of the planned starts, in file order."""
        times = [*floors, *[0] * (len(self._edges) - len(floors))]
        for node, floor in self.graph.floors.items():
            times[node] = max(times[node], floor)
        return self._settle(Solution(times, {}), range(len(times)))

    def pushed(self, solution: Solution, pushes: Iterable[Push]) -> Solution | Runaway:
        times, edges, risen = list(solution.times), dict(solution.pushes), []
        for tail, head, lag in pushes:
            if tail is None:
                times[head] = max(times[head], lag)
            else:
                edges[tail] = (*edges.get(tail, ()), (head, lag))
            risen.append(head if tail is None else tail)
        return self._settle(Solution(times, edges), risen)

    def reach(self, solution: Solution, pushes: Iterable[Push]) -> int:
        """A quick estimate of when the plan ends by way of these pushes."""
        times, ahead = solution.times, self._still_ahead
        return max(
            (lag + (0 if tail is None else times[tail]) + ahead[head] for tail, head, lag in pushes),
            default=0,
        )

    @cached_property
    def _still_ahead(self) -> list[int]:
        ahead = [0] * len(self._edges)
        for node in reversed(self._order):
            ahead[node] = max([0, *(lag + ahead[head] for head, lag in self._edges[node])])
        return ahead

    def _forward_order(self) -> list[Node]:
        """Any order gives the same solution. One that follows the flow of time gives it soonest."""
        graph = self.graph
        forward: nx.DiGraph[Node] = nx.DiGraph()
        forward.add_nodes_from(graph.edges)
        for tail, head, edge in graph.edges.edges(data=True):
            if edge["reason"] not in BACKWARD:
                forward.add_edge(tail, head)
        # The tanks may let batches pass in what is a ring here.
        groups = nx.condensation(forward)
        members: dict[int, list[Node]] = {group: sorted(groups.nodes[group]["members"]) for group in groups}

        def begun(group: int) -> Fraction:
            owner = graph.owner_of(members[group][0])
            return (owner.batch.steps[0].planned or Fraction(0)) if isinstance(owner, Task) else owner.time

        order = nx.lexicographical_topological_sort(groups, key=begun)
        return [node for group in order for node in members[group]]

    def _settle(self, solution: Solution, risen: Iterable[Node]) -> Solution | Runaway:
        times, turns = solution.times, self._turns
        waiting = set(risen)
        heap = sorted(turns[node] for node in waiting)
        causes: dict[Node, Node] = {}
        bent: set[Node] = set()
        """Those that were last put later by anything but a plain edge."""
        added = sum(max(0, lag) for terms in solution.pushes.values() for _, lag in terms)
        period = self.graph.network.period
        # With calendars it is only unlikely that a solution lies beyond this.
        horizon = (
            max(times)
            + self._longest_path
            + added
            + (period and 2 * period + self.graph.network.time_of_rest)
        )
        began, next_look = self.rises, self.rises + len(times)
        since: dict[Node, int] = {}
        """The nodes that have been handed on lately, with their times at first."""
        next_lap = next_look
        while heap:
            node = self._order[heapq.heappop(heap)]
            waiting.remove(node)
            since.setdefault(node, times[node])
            for head, time, is_plain in self._demands(node, solution):
                times[head] = time
                if head != node or is_plain:
                    causes[head] = node
                (bent.discard if is_plain else bent.add)(head)
                if head not in waiting:
                    waiting.add(head)
                    heapq.heappush(heap, turns[head])
            self.rises += 1
            if self.rises % _RISES_BETWEEN_POLLS == 0:
                self._poll()
            if self.rises >= next_look:
                next_look += len(times)
                cycle = _cycle_behind(node, causes)
                if (cycle and bent.isdisjoint(cycle)) or self._repeats(since, times):
                    return Runaway(cycle, is_certain=True)
                if times[node] > horizon:
                    return Runaway(cycle, is_certain=not period and self.graph.schedule.plan_tick == 1)
                if self.rises - began > _RISES_IN_ANY_CASE + _MOST_RISES_OF_A_NODE * len(times):
                    return Runaway(cycle, is_certain=False)
                if self.rises >= next_lap:
                    since, next_lap = {}, 2 * self.rises - began
        return solution

    def _repeats(self, since: Mapping[Node, int], times: Sequence[int]) -> bool:
        """Some nodes have put one another a whole period later, and so will do it again."""
        network = self.graph.network
        if not network.period or not self._chosen.isdisjoint(since):
            return False
        return all(network.last_change <= was <= times[node] - network.period for node, was in since.items())

    def _demands(self, node: Node, solution: Solution) -> Iterable[tuple[Node, int, bool]]:
        """The nodes that must now be later, their new times, and whether a plain edge says so."""
        times = solution.times
        time = times[node]
        for edges in (self._edges[node], solution.pushes.get(node, ())):
            for head, lag in edges:
                if time + lag > times[head]:
                    yield head, time + lag, True
        for head, condition, layer in self.graph.choices.get(node, ()):
            met = holds_from(condition, partial(self.graph.time, layer=layer, times=times))
            if times[head] < met < NEVER:  # It seems never met while a lane's times are still out of order.
                yield head, int(met), False
        for head, least, _ in self.graph.bends.get(node, ()):
            if (bound := least(time)) > times[head]:
                yield head, int(bound), False
        for head, lag, open_times in self.graph.stops.get(node, ()):
            # What is not over when they close must wait until they open.
            while (closes := open_times.next_closed(times[head])) < time + lag:
                yield head, int(open_times.next_open(closes)), False


def _cycle_behind(node: Node, causes: Mapping[Node, Node]) -> list[Node]:
    """Each node was last put later by the one before it, so plain lags add up to more than 0."""
    path: dict[Node, None] = {}
    while node in causes and node not in path:
        path[node] = None
        node = causes[node]
    backward: Sequence[Node] = list(path)
    return list(reversed(backward[backward.index(node) :])) if node in path else []
