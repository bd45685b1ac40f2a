"""Lays out a flowsheet from left to right, in the layers of Sugiyama, Tagawa and Toda (1981).

Every edge passes through a label of its own, so parallel streams stay apart and no label covers another.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

_ACROSS, _DOWN, _BETWEEN_PARTS = 24, 10, 26
_PORT = 12
_SWEEPS = 6


@dataclass(slots=True, eq=False)
class Box:
    """A unit, a label, or with no size a point that an edge passes. x and y are its centre."""

    width: float = 0
    height: float = 0
    x: float = 0
    y: float = 0
    layer: int = 0
    before: list[Box] = field(default_factory=list)
    after: list[Box] = field(default_factory=list)


@dataclass(slots=True, eq=False)
class Edge:
    source: Box | None
    target: Box | None
    """None for the outside."""
    label: Box
    points: list[tuple[float, float]] = field(default_factory=list)
    """From source to target: where it enters and leaves each box."""
    route: list[Box] = field(default_factory=list)
    is_backward: bool = False


def lay_out(edges: Sequence[Edge]) -> tuple[float, float]:
    """Place every box and edge, and give the size of the whole. Unconnected parts lie one below another."""
    graph: nx.DiGraph[Box] = nx.DiGraph()
    # Feeds first, so that the edges which close a loop are the recycles.
    for edge in sorted(edges, key=lambda edge: edge.source is not None):
        ends = [end for end in (edge.source, edge.target) if end]
        graph.add_nodes_from(ends)
    for edge in edges:
        if edge.source and edge.target:
            graph.add_edge(edge.source, edge.target)
    finished = {box: at for at, box in enumerate(nx.dfs_postorder_nodes(graph))}
    _assign_layers(edges, finished)

    width = height = 0.0
    part_of = {box: at for at, part in enumerate(nx.weakly_connected_components(graph)) for box in part}
    parts: dict[int, list[Edge]] = {}
    for edge in edges:
        parts.setdefault(part_of[edge.source or edge.target or edge.label], []).append(edge)
    for own in parts.values():
        right, bottom = _place(_layers(own), height)
        width, height = max(width, right), bottom + _BETWEEN_PARTS
    for edge in edges:
        edge.points = list(_points(edge.route))[:: -1 if edge.is_backward else 1]
        if not edge.source:
            edge.points.insert(0, (edge.label.x - edge.label.width / 2, edge.label.y))
        if not edge.target:
            edge.points.append((edge.label.x + edge.label.width / 2, edge.label.y))
    return width, height - _BETWEEN_PARTS


def _assign_layers(edges: Sequence[Edge], finished: dict[Box, int]) -> None:
    """Units take the even layers, by the longest path to them, and labels the odd ones."""
    earlier: dict[Box, list[Box]] = {box: [] for box in finished}
    for edge in edges:
        if edge.source and edge.target:
            edge.is_backward = finished[edge.source] < finished[edge.target]
            first, second = (edge.target, edge.source) if edge.is_backward else (edge.source, edge.target)
            earlier[second].append(first)
    for box in reversed(finished):
        box.layer = 2 + max((other.layer for other in earlier[box]), default=0)
    for edge in edges:
        left, right = (edge.target, edge.source) if edge.is_backward else (edge.source, edge.target)
        start = left.layer if left else right.layer - 2 if right else 0
        between = [Box(layer=layer) for layer in range(start + 2, right.layer if right else 0)]
        edge.label.layer = start + 1
        edge.route = [box for box in (left, edge.label, *between, right) if box]
        for one, other in pairwise(edge.route):
            one.after.append(other)
            other.before.append(one)


def _layers(edges: Sequence[Edge]) -> list[list[Box]]:
    layers: dict[int, list[Box]] = {}
    for box in dict.fromkeys(box for edge in edges for box in edge.route):
        box.height = max(box.height, _PORT * max(len(box.before), len(box.after)))
        layers.setdefault(box.layer, []).append(box)
    return [layers[layer] for layer in sorted(layers)]


def _place(layers: list[list[Box]], top: float) -> tuple[float, float]:
    for layer in layers:
        _settle(layer, [0.0] * len(layer))
    for sweep in range(2 * _SWEEPS + 1):
        is_forward = sweep % 2 == 0
        for layer in layers if is_forward else reversed(layers):
            wanted = {
                box: fmean(
                    other.y for other in (box.before if is_forward else box.after) or box.before or box.after
                )
                for box in layer
            }
            layer.sort(key=wanted.__getitem__)
            _settle(layer, [wanted[box] for box in layer])
    boxes = [box for layer in layers for box in layer]
    shift, left = top - min(box.y - box.height / 2 for box in boxes), 0.0
    for layer in layers:
        width = max(box.width for box in layer)
        for box in layer:
            box.x, box.y = left + width / 2, box.y + shift
            if len(box.before) == len(box.after) == 1 and not box.width:
                box.width = width  # An edge runs level past a layer, so that it cuts no box.
        left += width + _ACROSS
    return left - _ACROSS, max(box.y + box.height / 2 for box in boxes)


def _settle(layer: Sequence[Box], wanted: Sequence[float]) -> None:
    """As near the wanted heights as the boxes can be, in this order and without overlap."""
    steps = ((one.height + other.height) / 2 + _DOWN for one, other in pairwise(layer))
    offsets = np.array(list(accumulate(steps, initial=0.0)))
    for box, y in zip(layer, isotonic_regression(np.array(wanted) - offsets).x + offsets, strict=True):
        box.y = float(y)


def _points(route: Sequence[Box]) -> Iterator[tuple[float, float]]:
    for one, other in pairwise(route):
        yield one.x + one.width / 2, _port(one, one.after, other)
        yield other.x - other.width / 2, _port(other, other.before, one)


def _port(box: Box, neighbours: Sequence[Box], neighbour: Box) -> float:
    place = sorted(neighbours, key=lambda each: each.y).index(neighbour)
    return box.y + _PORT * (place - (len(neighbours) - 1) / 2)
