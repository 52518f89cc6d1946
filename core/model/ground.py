"""The sites and rasters that a predictor is laid out on, and the rule that integrates it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..components.basis import Basis, sparse_rows
from ..components.places import Places, sampled
from ..effort import Shards
from ..effort.quadrature import (
    Quadrature,
    affordable_spacing,
    centroid_rule,
    equal_weight_points,
    fine_rule,
)
from ..geometry import Raster
from ..progress import Progress

_POINTS_FOR_CLASSES = 60_000


@dataclass(frozen=True, eq=False)
class Ground:
    """With ``at_sites`` (the node rule, and lattices) covariates are read at the sites only.

    They are then interpolated, because events and the integral must see the same predictor. Over
    time, the sites and the triangles are counted again for each of the ``periods``.
    """

    basis: Basis
    covariates: tuple[Raster, ...]
    at_sites: bool
    periods: int = 1

    @property
    def size(self) -> int:
        """The number of sites."""
        return self.basis.size * self.periods

    @cached_property
    def cells(self) -> Ints:
        """The sites of each triangle."""
        cells = [self.basis.cells + period * self.basis.size for period in range(1, self.periods)]
        return np.vstack([self.basis.cells, *cells]) if cells else self.basis.cells

    def cell_of(self, points: Places | Quadrature) -> Ints:
        """Each point's row of ``cells``."""
        if self.periods == 1:
            return points.triangle
        return points.triangle + cast(Ints, points.period) * len(self.basis.cells)

    def matrix(self, points: Places | Quadrature, width: int | None = None) -> sparse.csr_matrix:
        """Points × sites: the basis functions' values."""
        weights = self.basis.weights(points.barycentric)
        return sparse_rows(weights, self.cells[self.cell_of(points)], width or self.size)

    def in_each_period(self, triangle: Ints, barycentric: Floats) -> Places:
        """These places, period by period."""
        if self.periods == 1:
            return Places(self.basis.mesh, triangle, barycentric)
        period, place = np.divmod(np.arange(len(triangle) * self.periods), len(triangle))
        return Places(self.basis.mesh, triangle[place], barycentric[place], period=period)

    @cached_property
    def resolution(self) -> float:
        """The smallest cell of the rasters, in metres."""
        return min(map(self._cell, self.covariates), default=np.inf)

    @cached_property
    def sites(self) -> Places:
        """Every site, with each raster's own value there, or its mean over a lattice's cell."""
        places = self.in_each_period(*self.basis.site_places)
        if self.covariates:
            world = np.tile(self._world(self.basis.sites), (self.periods, 1))
            places.known.update(sampled(self.covariates, world, places.period))
        if self.basis.constant and self.covariates:
            places.known.update(self._cell_means())
        return places

    def places(self, rule: Quadrature) -> Places:
        """The points of a rule."""
        return Places(self.basis.mesh, rule.triangle, rule.barycentric, period=rule.period)

    def site_rule(self, weights: Floats) -> Quadrature:
        """The rule with these weights at the sites, of one period or of all."""
        (triangle, barycentric), used = self.basis.site_places, np.flatnonzero(weights > 0)
        period, site = np.divmod(used, self.basis.size)
        periods = period if len(weights) > self.basis.size else None
        return Quadrature(triangle[site], barycentric[site], weights[used], periods)

    def rule(
        self,
        shards: Shards,
        least_order: Ints,
        progress: Progress,
        area: float | None = None,
    ) -> Quadrature:
        """The integration rule for some shards, which may be part of a larger ``area``."""
        if self.at_sites:
            rule = centroid_rule(shards)
            return self.site_rule(self.basis.gather(rule.triangle, rule.barycentric, rule.weight))
        area, resolution = (area or float(shards.area.sum())) * self.periods, self.resolution
        if any(raster.categorical for raster in self.covariates):
            # A class ends abruptly, so even large cells need close points to get its area right.
            resolution = min(resolution, np.sqrt(area / _POINTS_FOR_CLASSES))
        spacing = affordable_spacing(area, resolution)
        return fine_rule(self.basis.mesh, shards, spacing, least_order, progress)

    def _cell_means(self) -> dict[Raster, Floats]:
        """Of the continuous rasters that are about as fine as the lattice, or finer.

        Their cells are not interpolated, so a raster on the lattice's own grid stays as it is.
        """
        mesh, cell = self.basis.mesh, self.basis.cells[:, 0]
        coarsest = 1.5 * self.basis.spacing
        fine = [r for r in self.covariates if not r.categorical and self._cell(r) < coarsest]
        sums = {raster: np.zeros(self.basis.size) for raster in fine}
        points, corners = equal_weight_points(4 if len(cell) < 100_000 else 2), mesh.corners
        for point in points if fine else ():
            world = self._world(point @ corners)
            for raster in fine:
                sums[raster] += np.bincount(cell, raster.nearest(world))
        return {raster: total / (2 * len(points)) for raster, total in sums.items()}

    def _cell(self, raster: Raster) -> float:
        near = self._world(self.basis.sites[self.basis.cells[len(self.basis.cells) // 2]])[0]
        return raster.grid.cell_size(self.basis.mesh.surface, near)

    def _world(self, positions: Floats) -> Floats:
        surface = self.basis.mesh.surface
        return surface.to_world(surface.chart(positions))
