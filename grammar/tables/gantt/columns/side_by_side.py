"""Tells tables that stand side by side from the steps of one batch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from batchproof.grammar.tables.gantt.columns.contents import columns_of
from batchproof.grammar.tables.gantt.columns.step_groups import StepGroup
from batchproof.grammar.tables.grid.table import Table
from batchproof.grammar.tables.values.header_names import header_words, meaning

LABELS = ("batch", "step", "product", "day")


def stand_apart(table: Table, groups: Sequence[StepGroup]) -> bool:
    """Each has a column of batches, or an empty column parts them. If so, each is given its own labels."""
    edges = [group.times[0] for group in groups]
    own = {role: columns for role, columns in _labels(table, groups).items() if _alternate(columns, edges)}
    gaps = set(range(edges[0], edges[-1])).difference(table.columns)
    are_parted = len(gaps) >= len(groups) - 1 and not (groups[0].name or columns_of(table, "batch"))
    if not ("batch" in own or are_parted):
        return False
    for role, columns in own.items():
        for group, column in zip(groups, columns, strict=True):
            group.columns[role] = [column]
    return True


def _labels(table: Table, groups: Sequence[StepGroup]) -> dict[str, list[int]]:
    """`Batch`, and `R1 Batch` beside `R1 Start`."""
    owners = {word for group in groups for word in header_words(group.name)}
    times = {column for group in groups for column in group.times}
    columns = defaultdict(list)
    for column, header in enumerate(table.header):
        found = meaning(header) or meaning(" ".join(w for w in header_words(header) if w not in owners))
        if found and found.role in LABELS and column not in times:
            columns[found.role].append(column)
    return columns


def _alternate(columns: Sequence[int], edges: Sequence[int]) -> bool:
    in_order = sorted([*columns, *edges])
    return len(columns) == len(edges) and all((a in edges) != (b in edges) for a, b in pairwise(in_order))
