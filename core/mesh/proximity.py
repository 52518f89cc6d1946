"""Which things lie near each other, and how near. Flat points are complex numbers."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from .space import rows


def tree_of(points: Floats) -> cKDTree:
    """A k-d tree that is quick to build."""
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


class Balls:
    """Balls of very different sizes, in one k-d tree for each class of size."""

    def __init__(self, centres: Floats, radii: Floats | float) -> None:
        self.radii = np.broadcast_to(radii, len(centres))
        self.classes: list[tuple[Ints, cKDTree, float]] = []
        if len(centres):
            usual = max(1.5 * float(np.median(self.radii)), 1e-9 * self.radii.max(), 1e-300)
            size = np.ceil(np.log(np.maximum(self.radii / usual, 1)))
            for value in np.unique(size):
                members = np.flatnonzero(size == value)
                tree = tree_of(rows(centres, members))
                self.classes.append((members, tree, self.radii[members].max()))

    def overlaps(self, other: Balls) -> tuple[Ints, Ints]:
        """Every pair of one of these balls and one of the others that meet."""
        pairs = [(np.empty(0, int), np.empty(0, int))]
        for mine, my_tree, my_radius in self.classes:
            for theirs, their_tree, their_radius in other.classes:
                found = my_tree.sparse_distance_matrix(
                    their_tree, my_radius + their_radius, output_type="ndarray"
                )
                i, j = mine[found["i"]], theirs[found["j"]]
                meet = found["v"] <= self.radii[i] + other.radii[j]
                pairs.append((i[meet], j[meet]))
        first, second = zip(*pairs)
        return np.concatenate(first), np.concatenate(second)


def turn_of(u: np.ndarray, v: np.ndarray) -> Floats:
    """The cross product of flat vectors: positive if v points to the left of u."""
    return u.real * v.imag - u.imag * v.real


def foot(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> Floats:
    """How far along a segment, from 0 to 1, it comes nearest to a point."""
    along, offset = end - start, point - start
    reach = offset.real * along.real + offset.imag * along.imag
    return np.clip(reach / np.maximum(along.real**2 + along.imag**2, 1e-200), 0, 1)


def gap(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> Floats:
    """The distance from a point to a segment."""
    return np.abs(start + foot(point, start, end) * (end - start) - point)


def crosses(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray, margin: float = 1e-10
) -> Bools:
    """Whether the segments ab and cd cross by more than a relative margin for rounding."""
    ab, cd = b - a, d - c
    noise = margin * np.abs(ab) * np.abs(cd)
    result = np.ones(noise.shape, bool)
    for one, two in (
        (turn_of(ab, c - a), turn_of(ab, d - a)),
        (turn_of(cd, a - c), turn_of(cd, b - c)),
    ):
        result &= (np.minimum(one, two) < -noise) & (np.maximum(one, two) > noise)
    return result
