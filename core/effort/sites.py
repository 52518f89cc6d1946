"""The ground of each site: its size, and points that integrate over it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import Geometry, Surface
from ..geometry.shapes import parts
from ..mesh import Mesh
from ..progress import Progress
from .clipping import clip_to_mesh
from .patches import Patches
from .quadrature import POINT_BUDGET, Quadrature
from .transects import Transects, stations_at, transects_from

POINTS, LINES, POLYGONS = "points", "lines", "polygons"
_POINTS_IN_A_DISC = 16
_MOST_BANDS = 6


class SiteRule(NamedTuple):
    """A rule whose weights add up to 1 in each site, and each point's site, in order."""

    rule: Quadrature
    site: Ints


class SiteGround:
    """Sites at chart ``points``, which are all that there is of them unless they have ``shapes``.

    Points and lines were searched to ``radius`` metres, if that is known.
    """

    def __init__(
        self,
        surface: Surface,
        points: Floats,
        shapes: Sequence[Geometry] | None,
        radius: float | None,
    ) -> None:
        self._surface, self._points, self._shapes = surface, points, shapes
        self._radius, self.kind = radius, kind_of(shapes)
        self.lines: Transects | None = None
        if shapes is None:
            self.lines = stations_at(surface, points)
        elif self.kind != POLYGONS:
            self.lines = transects_from(surface, shapes)

    def sizes(self) -> Floats:
        """In m². Without a radius, a line's length in metres, or a site's number of points."""
        if self.lines is None:
            return np.array([self._surface.area(shape) for shape in self._shapes or ()])
        radius, count = self._radius, len(self._points)
        if self.lines.radial:
            each = np.pi * radius**2 if radius else 1.0
            return each * np.bincount(self.lines.feature, minlength=count)
        each = 2 * radius if radius else 1.0
        return each * np.bincount(self.lines.feature, self.lines.lengths, count)

    def rule(self, mesh: Mesh, spacing: float, reach: float, progress: Progress) -> SiteRule:
        """Points about ``spacing`` apart. Ground beyond the mesh is taken to be like the rest."""
        if self.lines is None:
            positions, weight, site = self._over_polygons(mesh, spacing, progress)
        else:
            positions, weight, site = self._along(self.lines, spacing)
        progress.update(0.8)
        triangle, barycentric = mesh.locate(positions, reach)
        kept = np.flatnonzero((triangle >= 0) & (weight > 0))
        bare = np.setdiff1d(np.arange(len(self._points)), site[kept])
        found = Quadrature(triangle[kept], barycentric[kept], weight[kept])
        if len(bare):
            places = mesh.locate(self._surface.embed(self._points[bare]), reach)
            found = Quadrature.join([found, Quadrature(*places, np.ones(len(bare)))])
        site = np.append(site[kept], bare)
        order, shares = (
            np.argsort(site, kind="stable"),
            found.weight / np.bincount(site, found.weight)[site],
        )
        rule = Quadrature(found.triangle[order], found.barycentric[order], shares[order])
        return SiteRule(rule, site[order])

    def _along(self, lines: Transects, spacing: float) -> tuple[Floats, Floats, Ints]:
        width, count = self._radius or 0.0, len(lines.start)
        if width:
            spacing = max(spacing, np.sqrt(self.sizes().sum() / POINT_BUDGET))
        spacing = max(spacing, lines.lengths.sum() / POINT_BUDGET)
        narrow = width < spacing / 2 or count * _POINTS_IN_A_DISC > 2 * POINT_BUDGET
        bands = 1 if narrow else int(np.clip(np.ceil(width / spacing), 2, _MOST_BANDS))
        cover = lines.cover(np.linspace(0, width or 1.0, bands + 1), spacing, narrow)
        return cover.positions, cover.area, cover.feature

    def _over_polygons(
        self, mesh: Mesh, spacing: float, progress: Progress
    ) -> tuple[Floats, Floats, Ints]:
        pieces = [parts(shape) for shape in self._shapes or ()]
        owners = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
        # Shards keep the effort of their polygon, so that can carry its site.
        flat = [piece for each in pieces for piece in each]
        shards = clip_to_mesh(mesh, flat, 1.0 * owners, progress.part(0, 0.6))
        corners = shards.corners @ mesh.corners[shards.triangle]
        patches = Patches(corners, shards.area, shards.effort.astype(int))
        more = min(shards.area.sum() / spacing**2, POINT_BUDGET)
        corners, weight, site = patches.halved(len(shards) + int(more), progress)
        return self._surface.onto(corners.mean(axis=1)), weight, site


def kind_of(shapes: Sequence[Geometry] | None) -> str:
    """What the first of the shapes that is not empty consists of."""
    first = next((part for shape in shapes or () for part in parts(shape)), None)
    kinds = {"Polygon": POLYGONS, "LineString": LINES, "LinearRing": LINES}
    return POINTS if first is None else kinds.get(first.geom_type, POINTS)


def middle_of(shape: Geometry) -> tuple[float, float]:
    """A point of a site that can stand for it. NaN if it is empty."""
    found = parts(shape)
    if not found:
        return np.nan, np.nan
    part = max(found, key=lambda each: (each.area, each.length))
    line = part.geom_type.startswith("Line")
    point = part.interpolate(0.5, normalized=True) if line else part.representative_point()
    return point.x, point.y
