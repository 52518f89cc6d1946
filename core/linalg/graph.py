"""The pattern as a graph, and the directions along which orderings sweep it."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints

# The rows of triangular and square lattices, turned a little so that no two nodes tie.
_ANGLES = np.radians([0, 30, 45, 60, 90, 120, 135, 150]) + 1e-5
_PLANE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SPACE = np.vstack(
    [
        np.eye(3),
        np.array([[1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1]]) / 2**0.5,
    ]
)


def adjacency(rows: Ints, cols: Ints, size: int) -> sparse.csr_matrix:
    """Both triangles of the pattern. The diagonal keeps every row from being empty."""
    triangle = sparse.csr_matrix((np.ones(len(rows), bool), (rows, cols)), shape=(size, size))
    if triangle.nnz != len(rows) or np.any(rows < cols) or not triangle.diagonal().all():
        raise ValueError("Expected distinct entries of the lower triangle, with all its diagonal.")
    return triangle + triangle.T


def projections(coordinates: Floats) -> Floats:
    """The position of each node along each direction: (directions, n)."""
    return (_PLANE if coordinates.shape[1] == 2 else _SPACE) @ coordinates.T


def ranks(order: Ints) -> Ints:
    """The inverse of a permutation."""
    rank = np.empty(len(order), np.intp)
    rank[order] = np.arange(len(order))
    return rank


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The runs start, start + 1, ... of the given lengths, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
