"""Half-edges: number 3t + k is the side of triangle t from its corner k to its corner k + 1."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints

_FORWARD, _BACKWARD = np.array([1, 1, -2]), np.array([2, -1, -1])


def following(edges: Ints) -> Ints:
    return edges + _FORWARD[edges % 3]


def preceding(edges: Ints) -> Ints:
    return edges + _BACKWARD[edges % 3]


def edges_of(triangles: Ints) -> Ints:
    """The three half-edges of each numbered triangle, in one flat array."""
    return (3 * triangles[:, None] + np.arange(3)).ravel()


def edge_keys(start: Ints, end: Ints) -> Ints:
    """One number for each pair of nodes, whichever way round."""
    return (np.minimum(start, end).astype(np.int64) << 32) + np.maximum(start, end)


def find_twins(triangles: Ints) -> Ints:
    """The half-edge across each half-edge, or -1 on the border."""
    keys = edge_keys(triangles.ravel(), triangles[:, [1, 2, 0]].ravel())
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order]) == 0)
    twins = np.full(len(keys), -1, np.intp)
    twins[order[first]], twins[order[first + 1]] = order[first + 1], order[first]
    return twins
