"""Quick tests of positions and triangles against a polygon of any complexity."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..geometry import Geometry, Sphere, Surface, covers
from ..geometry.shapes import divide, norm
from .proximity import Balls, tree_of
from .space import bounding_balls, rows, wedge
from .tracing import chart_edges, path_lengths


class Region:
    """A polygon of the chart, with ``samples`` within ``step`` of every point of its edge."""

    def __init__(self, surface: Surface, polygon: Geometry, step: float) -> None:
        self.surface, self.polygon, self.step = surface, polygon, step
        self.sphere_radius = surface.radius if isinstance(surface, Sphere) else 0.0
        edges = chart_edges(surface, polygon)
        pieces = divide(edges, path_lengths(surface, edges) / step)[0]
        self.samples = thinned(surface.embed(pieces[:, 0]), step / 2)
        self._tree = tree_of(self.samples)

    def holds(self, positions: Floats) -> Bools:
        if not len(positions):
            return np.zeros(0, bool)
        return covers(self.surface, self.polygon, self.surface.chart(positions))

    def edge_within(self, positions: Floats, distance: float) -> Bools:
        """Whether a sample of the edge is that near."""
        if distance <= 0 or not len(self.samples):
            return np.zeros(len(positions), bool)
        return np.isfinite(self._tree.query(positions, distance_upper_bound=distance)[0])

    def touches(self, corners: Floats) -> Bools:
        """True for every triangle that meets the region, and for some that miss it by a step."""
        centres, radii = bounding_balls(corners)
        result = self.holds(centres)
        rest = np.flatnonzero(~result)
        index, sample = Balls(centres[rest], radii[rest]).overlaps(Balls(self.samples, self.step))
        near = rows(corners, rest[index])
        sides = near[:, [1, 2, 0]] - near
        depth = wedge(sides, rows(self.samples, sample)[:, None] - near, near) / norm(sides)
        result[rest[index[(depth > -self.step).all(axis=1)]]] = True
        return result


def thinned(points: Floats, distance: float) -> Floats:
    """Some of the points, in order, with one within ``distance`` of each that is left out."""
    cells = np.floor(points / (distance / points.shape[1] ** 0.5))
    order = np.lexsort(cells.T)
    first = np.ones(len(points), bool)
    first[1:] = np.diff(cells[order], axis=0).any(axis=1)
    return points[np.sort(order[first])]
