"""Pairing straight from its definitions, by trying everything. It shares no code with the product."""

from itertools import combinations, permutations

import numpy as np


def structures(rows, columns, largest):
    """Every way to split the rows, and as many of the columns, into matched blocks."""
    if not rows:
        yield ()
        return
    for size in range(1, min(largest, len(rows)) + 1):
        for mates in combinations(rows[1:], size - 1):
            for taken in combinations(columns, size):
                other_rows = [row for row in rows[1:] if row not in mates]
                for rest in structures(other_rows, [c for c in columns if c not in taken], largest):
                    yield (((rows[0], *mates), taken), *rest)


def pairings(size):
    return [tuple(((row,), (column,)) for row, column in enumerate(p)) for p in permutations(range(size))]


def split(gains, blocks):
    """M and D."""
    rows, columns = ([index for block in blocks for index in block[side]] for side in (0, 1))
    labels = np.array([k for k, block in enumerate(blocks) for _ in block[0]])
    matrix = gains[np.ix_(rows, columns)]
    return matrix, matrix * (labels[:, None] == labels)


def radius(gains, blocks):
    matrix, diagonal = split(gains, blocks)
    return np.abs(np.linalg.eigvals(np.eye(len(matrix)) - np.linalg.inv(diagonal) @ matrix)).max()


def has_integrity(gains, blocks):
    subsets = (subset for count in range(len(blocks), 1, -1) for subset in combinations(blocks, count))
    parts = (split(gains, subset) for subset in subsets)
    return all(np.linalg.det(matrix) / np.linalg.det(diagonal) > 1e-9 for matrix, diagonal in parts)


def best_radii(gains, count, *, largest=1, screens=None, force=(), forbid=()):
    """The smallest values of S. `screens` are the steady gains, if integrity is asked for."""
    height, width = gains.shape
    found = []
    for rows in combinations(range(height), min(height, width)):
        for blocks in structures(rows, range(width), largest):
            joined = {(row, column) for outputs, inputs in blocks for row in outputs for column in inputs}
            allowed = joined >= set(force) and not joined & set(forbid)
            if allowed and all(np.linalg.matrix_rank(part) == len(rows) for part in split(gains, blocks)):
                found.append((radius(gains, blocks), blocks))
    kept = []
    for value, blocks in sorted(found):
        if len(kept) < count and (screens is None or has_integrity(screens, blocks)):
            kept.append(value)
    return kept
