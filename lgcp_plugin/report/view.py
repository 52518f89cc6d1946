"""The window that all the maps of a page share."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...core import Grid, Study
from ...core.arrays import Floats
from ...core.geometry import Geometry, Sphere, covers, domain_mask
from ...core.geometry.shapes import divide, edges, norm, parts, vertices
from .charts import dot_data, path_data
from .projections import EqualEarth, choose_projection

_LONGEST_SIDE = 640
_FEWEST_CELLS = 400
_MARGIN = 0.012
_STEP_DEGREES = 2.0


class MapView:
    """About ``cells`` square cells of equal area over the domain, whatever the outputs' size.

    ``world`` holds the centres of the cells in the domain. A map is one value for each of them,
    such as ``values_at(fit, view.world, ...)`` or ``raster.nearest(view.world)``.
    """

    def __init__(self, study: Study, cells: int = 50_000) -> None:
        self.surface = study.surface
        self._border = self._segments([study.domain])
        corners = self._border.reshape(-1, 2)
        self.projection = choose_projection(self.surface, corners, study.area)
        xy = self.projection.forward(self.surface.to_world(corners))
        low, high = xy.min(axis=0), xy.max(axis=0)
        if isinstance(self.projection, EqualEarth):
            # A band round the globe is widest between its borders, where the map's edge cuts it.
            rim = self.projection.forward(self._rim(study))
            low, high = np.vstack([low, rim]).min(axis=0), np.vstack([high, rim]).max(axis=0)
        size = high - low + 2 * _MARGIN * (high - low).max()
        self.cell = float(max(np.sqrt(size.prod() / cells), size.max() / _LONGEST_SIDE))
        columns, rows = np.ceil(size / self.cell).astype(int).tolist()
        left, top = (low + high) / 2 + np.array([-columns, rows]) * self.cell / 2
        self.grid = Grid((left, self.cell, 0, top, 0, -self.cell), (rows, columns), self.projection)
        self.inside = domain_mask(self.surface, study.domain, self.grid, 0, rows)
        row, column = np.nonzero(self.inside)
        self.world = self.grid.world(np.column_stack([column, row]) + 0.5)
        if len(self.world) < _FEWEST_CELLS:
            self._follow_border(xy.reshape(-1, 2, 2))

    @cached_property
    def outline(self) -> str:
        """The SVG path of the domain's border."""
        return self._trace(self._without_cuts(self._border))

    @cached_property
    def graticule(self) -> str:
        """The SVG path of meridians and parallels every 30°; empty on the plane."""
        if not isinstance(self.surface, Sphere):
            return ""
        lines = [[(x, -90), (x, 90)] for x in range(-180, 181, 30)]
        lines += [[(-180, y), (180, y)] for y in range(-90, 91, 30)]
        return self._trace(self._densified(np.array(lines, float)))

    def lines(self, geometries: Iterable[Geometry]) -> str:
        """The SVG path of chart geometries: lines, the borders of polygons, and points as dots."""
        return self._trace(self._without_cuts(self._segments(geometries)))

    def dots(self, chart_points: Floats) -> str:
        """The SVG path of chart points, with one dot for all that share a place on the map."""
        places = np.round(2 * self._places(chart_points))
        _, distinct = np.unique(places @ [1, 4 * _LONGEST_SIDE], return_index=True)
        return dot_data(places[distinct] / 2)

    def _follow_border(self, sides: Floats) -> None:
        """A river or scattered plots can miss the cells' centres, so add the cells they cross."""
        pieces, _ = divide(sides, 2 * norm(sides[:, 1] - sides[:, 0]) / self.cell)
        world = np.vstack([self.world, self.projection.inverse(pieces[:, 0])])
        world = world[np.isfinite(world[:, 0])]
        cells = np.ravel_multi_index(self.grid.cells(self.grid.pixels(world)), self.grid.shape)
        cells, first = np.unique(cells, return_index=True)
        self.inside.flat[cells] = True
        self.world = world[first]

    def _places(self, chart_points: Floats) -> Floats:
        return self.grid.pixels(self.surface.to_world(chart_points))

    def _rim(self, study: Study) -> Floats:
        """The points of the domain on the 180th meridian, seen from both sides."""
        rim = np.column_stack([np.repeat([-179.99, 179.99], 181), np.tile(np.arange(-90, 91), 2)])
        return rim[covers(self.surface, study.domain, rim)]

    def _segments(self, geometries: Iterable[Geometry]) -> Floats:
        paths = []
        for part in (part for geometry in geometries for part in parts(geometry)):
            rings = [part.exterior, *part.interiors] if part.geom_type == "Polygon" else [part]
            paths += [vertices(ring) for ring in rings]
        return self._densified(edges([np.tile(p, (2, 1)) if len(p) == 1 else p for p in paths]))

    def _densified(self, segments: Floats) -> Floats:
        if not isinstance(self.surface, Sphere) or not len(segments):
            return segments
        return divide(segments, norm(segments[:, 1] - segments[:, 0]) / _STEP_DEGREES)[0]

    def _without_cuts(self, segments: Floats) -> Floats:
        """The chart cuts polygons at the date line and the poles, where they have no border."""
        if not isinstance(self.surface, Sphere):
            return segments
        return segments[~(np.abs(segments) > [180 - 1e-6, 90 - 1e-6]).all(axis=1).any(axis=1)]

    def _trace(self, segments: Floats) -> str:
        """Joined segments as one path, with no more detail than the map can show."""
        ends = np.round(2 * self._places(segments.reshape(-1, 2))).reshape(-1, 2, 2) / 2
        if isinstance(self.surface, Sphere):  # some leave by one edge and return by the other
            ends = ends[norm(ends[:, 1] - ends[:, 0]) < max(self.grid.shape) / 4]
        if not len(ends):
            return ""
        starts = np.append(True, (ends[1:, 0] != ends[:-1, 1]).any(axis=1))
        moves = (ends[:, 0] != ends[:, 1]).any(axis=1)
        places = np.concatenate([np.full((len(ends), 1, 2), np.nan), ends], axis=1)
        return path_data(places[np.column_stack([starts, starts, starts | moves])])
