"""Finds the triangle under each of millions of points.

A coarse grid names a triangle close to the point, and a short walk ends in the right one. Points
whose walk leaves the mesh are tested against every triangle near them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from ..geometry.shapes import norm
from .proximity import Balls, foot, tree_of
from .space import Tangent, bounding_balls, cross, lift, rows

_BLOCK = 32_768  # keeps the work arrays in the processor's cache
_ON_EDGE = 1e-10  # a barycentric coordinate this far below zero is rounding
_STEPS = 12


class Locator:
    def __init__(self, nodes: Floats, triangles: Ints, twins: Ints) -> None:
        self.nodes, self.triangles, self.twins = nodes, triangles, twins
        self.curved = nodes.shape[1] == 3
        self.origin = nodes.mean(axis=0)
        self.rounding = 16 * np.finfo(float).eps * np.abs(nodes).max()
        corners = rows(nodes, triangles)
        self.centres, self.radii = bounding_balls(corners)

        # Row k of a triangle's matrix gives the barycentric coordinate of corner k, up to scale.
        corners = self._homogeneous(corners)
        first, second = corners[:, [1, 2, 0]], corners[:, [2, 0, 1]]
        self.matrices = np.ascontiguousarray(cross(first, second - first))

        flat = self._grid_coordinates(self.centres)
        self.low = flat.min(axis=0)
        span = np.maximum(flat.max(axis=0) - self.low, 1e-9)
        cells = min(4 * len(triangles), 2_000_000)
        self.cell = max(np.sqrt(span.prod() / cells), span.max() / cells)
        self.shape = (span / self.cell).astype(int) + 1
        hints = np.full(self.shape, -1, np.int32)
        hints.ravel()[self._cells(self.centres)] = np.arange(len(triangles))
        nearest = distance_transform_edt(hints < 0, return_distances=False, return_indices=True)
        self.hints = hints[tuple(nearest)].ravel()

    def locate(self, positions: Floats, reach: float) -> tuple[Ints, Floats]:
        triangle = np.full(len(positions), -1, np.intp)
        weights = np.full((len(positions), 3), 1 / 3)
        for start in range(0, len(positions), _BLOCK):
            block = slice(start, start + _BLOCK)
            points = positions[block]
            if not np.isfinite(points).all():
                finite = np.flatnonzero(np.isfinite(points).all(axis=1))
                found = self.locate(points[finite], reach)
                triangle[start + finite], weights[start + finite] = found
            else:
                triangle[block], weights[block] = self._locate_block(points, reach)
        return triangle, weights

    def _locate_block(self, points: Floats, reach: float) -> tuple[Ints, Floats]:
        triangle, weights, tired = self._walk(points, self.hints[self._cells(points)])
        if tired.any():  # the grid is too coarse where the mesh is much finer than average
            far = points[tired]
            triangle[tired], weights[tired], _ = self._walk(far, self._tree.query(far)[1])
        lost = np.flatnonzero(triangle < 0)
        if len(lost):
            triangle[lost], weights[lost] = self._search(points[lost], reach + self.rounding)
        np.maximum(weights, 0, out=weights)
        weights /= (weights[:, 0] + weights[:, 1] + weights[:, 2])[:, None]
        return triangle, weights

    def _walk(self, points: Floats, current: Ints) -> tuple[Ints, Floats, Bools]:
        """Triangle (-1 if not reached), unscaled weights, and who ran out of steps."""
        triangle = np.full(len(points), -1, np.intp)
        weights = np.empty((len(points), 3))
        walking, vectors = np.arange(len(points)), self._homogeneous(points)
        for _ in range(_STEPS):
            found, inside = self._weights(current, vectors)
            weights[walking] = found
            triangle[walking] = np.where(inside, current, -1)
            out = np.flatnonzero(~inside)
            current = self.twins[3 * current[out] + (rows(found, out).argmin(axis=1) + 1) % 3] // 3
            out, current = out[current >= 0], current[current >= 0]
            walking, vectors = walking[out], rows(vectors, out)
            if not len(walking):
                break
        tired = np.zeros(len(points), bool)
        tired[walking] = True
        return triangle, weights, tired

    def _weights(self, triangle: Ints, vectors: Floats) -> tuple[Floats, Bools]:
        weights = np.einsum("nij,nj->ni", rows(self.matrices, triangle), vectors)
        a, b, c = weights.T
        return weights, np.minimum(np.minimum(a, b), c) > -_ON_EDGE * (a + b + c)

    def _search(self, points: Floats, reach: float) -> tuple[Ints, Floats]:
        """The nearest triangle within reach, among all whose bounding ball is."""
        if self.curved:
            points = lift(points, self.nodes[0])
        point, candidate = Balls(points, reach).overlaps(self._balls)
        at = rows(points, point)
        found, inside = self._weights(candidate, self._homogeneous(at))
        corners = Tangent(at[:, None]).flatten(self._corners(candidate))
        ends = corners[:, [1, 2, 0]]
        shares = foot(np.zeros(1), corners, ends)
        gaps = np.abs(corners + shares * (ends - corners))
        distance = np.where(inside, -1.0, gaps.min(axis=1))

        best = np.flatnonzero(distance <= reach)
        best = best[np.lexsort((distance[best], point[best]))]
        best = best[np.unique(point[best], return_index=True)[1]]
        snapped = best[~inside[best]]
        side = gaps[snapped].argmin(axis=1)
        share = shares[snapped, side]
        found[snapped] = 0
        found[snapped, side], found[snapped, (side + 1) % 3] = 1 - share, share
        if self.curved:  # undo the perspective of the tangent view
            height = np.einsum("nkd,nd->nk", self._corners(candidate[snapped]), at[snapped])
            found[snapped] /= np.abs(height)

        triangle = np.full(len(points), -1, np.intp)
        weights = np.ones((len(points), 3))
        triangle[point[best]], weights[point[best]] = candidate[best], found[best]
        return triangle, weights

    def _corners(self, triangle: Ints) -> Floats:
        return rows(self.nodes, rows(self.triangles, triangle))

    @cached_property
    def _tree(self) -> cKDTree:
        return tree_of(self.centres)

    @cached_property
    def _balls(self) -> Balls:
        return Balls(self.centres, self.radii * (1 + 1e-9))

    def _homogeneous(self, points: Floats) -> Floats:
        if self.curved:
            return points
        vectors = np.ones((*points.shape[:-1], 3))
        vectors[..., :2] = points - self.origin
        return vectors

    def _grid_coordinates(self, points: Floats) -> Floats:
        if not self.curved:
            return points
        x, y, z = points.T
        return np.column_stack([np.arctan2(y.copy(), x.copy()), z / norm(points)])

    def _cells(self, points: Floats) -> Ints:
        flat = self._grid_coordinates(points)
        i, j = (
            np.clip((flat[:, k] - self.low[k]) / self.cell, 0, self.shape[k] - 1).astype(np.intp)
            for k in range(2)
        )
        return i * self.shape[1] + j
