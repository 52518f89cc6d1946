"""Evenly spaced seeds: a triangular lattice on the plane, a geodesic grid on the sphere."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull

from ..arrays import Floats, Ints
from ..geometry.shapes import norm
from ..progress import Progress
from .proximity import tree_of
from .region import Region
from .space import lift, rows

# The longest edge of a geodesic grid of frequency n is this many radii, divided by n.
_GEODESIC_EDGE = 1.3232
_QUARTERS = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1]], np.int64)


@lru_cache(maxsize=1)
def icosahedron() -> tuple[Floats, Ints]:
    """Unit vertices and faces, tilted so that no node falls on a pole or the date line."""
    golden = (1 + 5**0.5) / 2
    flat = np.array([[0, one, two * golden] for one in (-1, 1) for two in (-1, 1)])
    vertices = np.concatenate([np.roll(flat, k, axis=1) for k in range(3)]) / np.hypot(1, golden)
    axis = np.array([0.36, 0.48, 0.8])
    vertices = vertices - 2 * np.outer(vertices @ axis, axis)
    return vertices, ConvexHull(vertices).simplices


def area_per_node(spacing: float, curved: bool) -> float:
    """The area that each point of ``lattice`` stands for."""
    return spacing**2 * (4 * np.pi / 10 / _GEODESIC_EDGE**2 if curved else 3**0.5 / 2)


def lattice(region: Region, spacing: float, reach: float, progress: Progress) -> Floats:
    """The lattice points in a region or within ``reach`` of it, at most ``spacing`` apart.

    Blocks of the lattice are quartered only where they meet the region, so the cost does not
    depend on the empty space between its parts.
    """
    faces, frequency = _faces(region, spacing)

    def place(face: Ints, i: Floats, j: Floats) -> Floats:
        a, b, c = (rows(faces[:, k], face) for k in range(3))
        return lift(a + ((b - a) * i[:, None] + (c - a) * j[:, None]) / frequency, faces[0, 0])

    size = 1 << frequency.bit_length()
    blocks = np.outer(np.arange(len(faces), dtype=np.int64), [1, 0, 0])  # face, i, j
    undecided = np.ones(len(blocks), bool)
    while size > 1:
        progress.check()
        size //= 2
        blocks = (blocks[:, None] + size * _QUARTERS).reshape(-1, 3)
        undecided = np.repeat(undecided, 4)
        keep = blocks[:, 1] + blocks[:, 2] <= frequency
        tested = np.flatnonzero(undecided & keep)
        if len(tested) > 2000 or size == 1:
            face, i, j = blocks[tested].T
            centres = place(face, i + (size - 1) / 2, j + (size - 1) / 2)
            radius = 0.9 * (size - 1) * spacing + reach + (size > 1) * region.step
            undecided[tested] = region.edge_within(centres, radius)
            tested, centres = tested[~undecided[tested]], centres[~undecided[tested]]
            keep[tested] = region.holds(centres)
        blocks, undecided = blocks[keep], undecided[keep]

    face, i, j = blocks.T
    points = place(face, i, j)
    shared = np.flatnonzero((i == 0) | (j == 0) | (i + j == frequency))
    twice = tree_of(points[shared]).query_pairs(spacing / 100, output_type="ndarray")
    return np.delete(points, shared[twice[:, 1]], axis=0)


def _faces(region: Region, spacing: float) -> tuple[Floats, int]:
    """Equilateral triangles that cover the region, and the number of steps along their sides."""
    radius = region.sphere_radius
    if radius:
        vertices, faces = icosahedron()
        return radius * vertices[faces], int(np.ceil(_GEODESIC_EDGE * radius / spacing))
    low, high = region.samples.min(axis=0), region.samples.max(axis=0)
    third = int(np.ceil(0.6 * norm(high - low) / spacing)) + 2
    shape = np.array([[-1.5, -(0.75**0.5)], [1.5, -(0.75**0.5)], [0, 3**0.5]])
    return ((low + high) / 2 + third * spacing * shape)[None], 3 * third
