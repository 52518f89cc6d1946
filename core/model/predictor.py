"""The linear predictor anywhere: one definition for events, integrals and maps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..effort import Shards
from ..effort.quadrature import (
    Quadrature,
    affordable_spacing,
    centroid_rule,
    equal_weight_points,
    fine_rule,
)
from ..geometry import Raster, Surface
from ..progress import Progress
from .basis import Basis
from .coding import Coding
from .design import Design

_POINTS_FOR_CLASSES = 60_000


@dataclass(frozen=True, eq=False)
class Predictor:
    """Covariates and basis together.

    With ``at_sites`` (the node rule, and lattices) covariates are read at the sites only and
    interpolated, because events and the integral must see the same predictor. With ``marked``
    the covariates belong to the marks, and the coefficients are the intensity's intercept
    followed by those of the marks.
    """

    basis: Basis
    covariates: tuple[Raster, ...]
    at_sites: bool
    coding: Coding = Coding()  # noqa: RUF009 (frozen, so safe to share)
    marked: bool = False

    @property
    def surface(self) -> Surface:
        """The plane or sphere of the mesh."""
        return self.basis.mesh.surface

    @cached_property
    def resolution(self) -> float:
        """The smallest cell of the rasters that the intensity depends on, in metres."""
        if self.marked:
            return np.inf
        return min(map(self._cell, self.covariates), default=np.inf)

    def sample(self, world: Floats) -> dict[str, Floats]:
        """Each raster's own value at world points."""
        return {r.name: np.asarray(r.sample(world), float) for r in self.covariates}

    def values(self, triangle: Ints, barycentric: Floats) -> dict[str, Floats]:
        """Each raster's own value at some points."""
        if not self.covariates:
            return {}
        return self.sample(self._world(self.basis.mesh.point_at(triangle, barycentric)))

    @cached_property
    def site_values(self) -> dict[str, Floats]:
        """Each raster's own value at the sites, or its mean over each cell of a lattice."""
        if not self.covariates:
            return {}
        values = self.sample(self._world(self.basis.sites))
        if self.basis.cells.shape[1] == 1:
            values.update(self._cell_means())
        return values

    def covariate_design(
        self, triangle: Ints, barycentric: Floats, values: dict[str, Floats] | None = None
    ) -> Design:
        """intercept + covariates + field. ``values`` saves reading the rasters again."""
        design = Design(self.basis, triangle, self.basis.weights(barycentric), np.empty((0, 0)))
        if self.at_sites:
            return replace(design, fixed=design.interpolate(self._site_columns))
        if values is None:
            values = self.values(triangle, barycentric)
        return replace(design, fixed=self.coding.encode(values, len(triangle)))

    def intensity(
        self, triangle: Ints, barycentric: Floats, values: dict[str, Floats] | None = None
    ) -> Design:
        """The log intensity per m²."""
        if not self.marked:
            return self.covariate_design(triangle, barycentric, values)
        fixed = np.zeros((len(triangle), 2 + len(self.coding.columns)))
        fixed[:, 0] = 1
        return Design(self.basis, triangle, self.basis.weights(barycentric), fixed)

    def marks(self, triangle: Ints, barycentric: Floats) -> Design:
        """The expected mark."""
        design = self.covariate_design(triangle, barycentric)
        return replace(design, fixed=np.column_stack([np.zeros(len(design)), design.fixed]))

    @cached_property
    def sites(self) -> Design:
        """The log intensity at every site."""
        return self.intensity(*self.basis.site_places, self.site_values)

    def to_natural(self) -> Floats:
        """The matrix that takes fitted coefficients to the covariates' own scale."""
        if not self.marked:
            return self.coding.to_natural()
        matrix = np.eye(2 + len(self.coding.columns))
        matrix[1:, 1:] = self.coding.to_natural()
        return matrix

    def site_rule(self, weights: Floats) -> Quadrature:
        """The rule with these weights at the sites."""
        triangle, barycentric = self.basis.site_places
        used = weights > 0
        return Quadrature(triangle[used], barycentric[used], weights[used])

    def lump(self, rule: Quadrature) -> Quadrature:
        """A rule moved to the sites: each weight is ∫ effort·φ."""
        return self.site_rule(self.basis.gather(rule.triangle, rule.barycentric, rule.weight))

    def rule(
        self, shards: Shards, least_order: Ints, progress: Progress, area: float | None = None
    ) -> Quadrature:
        """The integration rule for some shards, which may be part of a larger ``area``."""
        if self.at_sites:
            return self.lump(centroid_rule(shards))
        area, resolution = area or float(shards.area.sum()), self.resolution
        if not self.marked and any(raster.categorical for raster in self.covariates):
            # A class ends abruptly, so even large cells need close points to get its area right.
            resolution = min(resolution, np.sqrt(area / _POINTS_FOR_CLASSES))
        spacing = affordable_spacing(area, resolution)
        return fine_rule(self.basis.mesh, shards, spacing, least_order, progress)

    def _cell_means(self) -> dict[str, Floats]:
        """Of the continuous rasters that are about as fine as the lattice, or finer.

        Their cells are not interpolated, so a raster on the lattice's own grid stays as it is.
        """
        mesh, cell = self.basis.mesh, self.basis.cells[:, 0]
        side = np.sqrt(2 * np.median(mesh.areas))
        fine = [r for r in self.covariates if not r.categorical and self._cell(r) < 1.5 * side]
        sums = {raster.name: np.zeros(self.basis.size) for raster in fine}
        points, corners = equal_weight_points(4 if len(cell) < 100_000 else 2), mesh.corners
        for point in points if fine else ():
            world = self._world(point @ corners)
            for raster in fine:
                sums[raster.name] += np.bincount(cell, raster.nearest(world))
        return {name: total / (2 * len(points)) for name, total in sums.items()}

    def _cell(self, raster: Raster) -> float:
        near = self._world(self.basis.sites[self.basis.cells[len(self.basis.cells) // 2]])[0]
        return raster.grid.cell_size(self.surface, near)

    @cached_property
    def _site_columns(self) -> Floats:
        return self.coding.encode(self.site_values, self.basis.size)

    def _world(self, positions: Floats) -> Floats:
        return self.surface.to_world(self.surface.chart(positions))
