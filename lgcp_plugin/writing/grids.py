"""The grid of the output rasters: in the study area's CRS, with cells of true metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from ...core.errors import InputError
from ...core.geometry import Geometry, Grid, Surface
from ...core.geometry.shapes import norm
from ..coordinates.paths import Paths
from ..coordinates.projection import LayerProjection
from ..coordinates.to_layer import OutputCrs

# A CRS this close to true scale, as UTM is, gets cells of a round size in its own units.
_TRUE_TO_SCALE = 0.002
# How far a cell size that the user chose may stretch so that cells tile a rectangle.
_STRETCH = 0.01


@dataclass(frozen=True)
class MapExtent:
    """The study area's bounds in its own CRS.

    ``spans`` are the stretches of x that hold any of it. There are two for an area split at the
    date line, whose maps are as wide as the world and computed only at their ends.
    """

    projection: LayerProjection
    bounds: tuple[float, ...]
    spans: tuple[tuple[float, float], ...]
    rectangular: bool

    @classmethod
    def of(cls, paths: Paths, projection: LayerProjection) -> MapExtent:
        """The extent of polygons in layer coordinates."""
        low, high = paths.xy.min(axis=0), paths.xy.max(axis=0)
        x, y = (paths.xy - low).T
        starts = paths.starts[:-1]
        left, right = (f.reduceat(paths.xy[:, 0], starts) for f in (np.minimum, np.maximum))
        order = np.argsort(left)
        left, right = left[order], np.maximum.accumulate(right[order])
        breaks = np.flatnonzero(left[1:] - right[:-1] > (high[0] - low[0]) / 4)
        spans = zip(left[np.append(0, breaks + 1)].tolist(), right[np.append(breaks, -1)].tolist())
        cross = x * np.roll(y, -1) - y * np.roll(x, -1)
        cross[paths.starts[1:] - 1] = 0
        area = np.abs(np.add.reduceat(cross, starts))[paths.ring == 0].sum() / 2
        rectangular = bool(area > 0.99 * np.prod(high - low))
        return cls(projection, (*low.tolist(), *high.tolist()), tuple(spans), rectangular)

    def describe(self) -> dict[str, Any]:
        """What ``from_description`` needs, as JSON."""
        return {
            "crs": self.projection.crs,
            "bounds": list(self.bounds),
            "spans": [list(span) for span in self.spans],
            "rectangular": self.rectangular,
        }

    @classmethod
    def from_description(
        cls, description: dict[str, Any], projector: Callable[[str], Any]
    ) -> MapExtent:
        """The extent that a saved model was fitted in."""
        return cls(
            projector(description["crs"]),
            tuple(description["bounds"]),
            tuple((left, right) for left, right in description["spans"]),
            description["rectangular"],
        )

    @property
    def output_crs(self) -> OutputCrs:
        """For vector outputs."""
        return OutputCrs.around(self.projection, self.bounds)

    def grid(self, surface: Surface, domain: Geometry, cell_size: float, exact: bool) -> Grid:
        """A grid over the extent, whose cells are ``cell_size`` metres at its centre.

        Over a rectangle the cells stretch to tile it, so that intensity times area sums to the
        count. A size that the user chose is ``exact``: it stretches by 1% at most, and not at
        all in a CRS that is true to scale.
        """
        xmin, ymin, xmax, ymax = self.bounds
        size = np.array([xmax - xmin, ymax - ymin])
        scale = self._metres_per_unit(surface, domain)
        nominal = np.allclose(scale, self.projection.metres_per_unit, rtol=_TRUE_TO_SCALE, atol=0)
        nominal = nominal and not self.projection.in_degrees
        cell = cell_size / (np.full(2, self.projection.metres_per_unit) if nominal else scale)
        tiling = size / np.maximum(np.round(size / cell), 1)
        tile = np.full(2, self.rectangular)
        if exact:
            tile &= (np.abs(tiling / cell - 1) < _STRETCH) & (not nominal)
        if self.projection.in_degrees:
            tile |= [size[0] + cell[0] > 360, ymin - cell[1] < -90]
        cell = np.where(tile, tiling, cell)
        columns, rows = (max(1, math.ceil(count - 1e-6)) for count in size / cell)
        transform = (xmin, float(cell[0]), 0.0, ymax, 0.0, -float(cell[1]))
        return Grid(transform, (rows, columns), self.projection)

    def windows(self, grid: Grid) -> list[tuple[int, Grid]]:
        """The parts of a grid that the spans cover, each with its first column."""
        x0, width = grid.transform[:2]
        windows, done = [], 0
        for left, right in self.spans:
            first = max(math.floor((left - x0) / width), done)
            done = max(min(math.ceil((right - x0) / width), grid.shape[1]), done)
            if done > first:
                transform = (x0 + first * width, *grid.transform[1:])
                shape = (grid.shape[0], done - first)
                windows.append((first, replace(grid, transform=transform, shape=shape)))
        return windows

    def _metres_per_unit(self, surface: Surface, domain: Geometry) -> np.ndarray:
        """The true length of one unit along x and along y."""
        low, high = np.reshape(self.bounds, (2, 2))
        inside = surface.to_world(np.array(domain.representative_point().coords)[:, :2])
        step = 1e-4 * (high - low).min()
        centres = [(low + high) / 2, self.projection.forward(inside)[0]]
        # The centre of the extent can be far from a split area, or in a gap of the projection.
        for centre in centres[len(self.spans) > 1 :]:
            xy = centre + step / 2 * np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
            ends = surface.embed(surface.from_world(self.projection.inverse(xy)))
            scale = norm(ends[1::2] - ends[::2]) / step
            if (scale > 0).all():
                return scale
        raise InputError("DOMAIN", "Its CRS cannot show it.", "Reproject it to another CRS.")


def laid_over(grid: Grid, window: Sequence[float]) -> Grid:
    """Cells of the same size over a window (xmin, ymin, xmax, ymax), from its top left corner."""
    _, width, _, _, _, height = grid.transform
    xmin, ymin, xmax, ymax = window
    counts = ((ymin - ymax) / height, (xmax - xmin) / width)
    rows, columns = (max(1, math.ceil(count - 1e-6)) for count in counts)
    return replace(grid, transform=(xmin, width, 0.0, ymax, 0.0, height), shape=(rows, columns))


def cropped(grid: Grid, window: Sequence[float]) -> Grid:
    """The cells of a grid that a window reaches."""
    x0, width, _, y0, _, height = grid.transform
    xmin, ymin, xmax, ymax = window
    left = x0 + width * max(math.floor((xmin - x0) / width + 1e-6), 0)
    top = y0 + height * max(math.floor((ymax - y0) / height + 1e-6), 0)
    right, bottom = x0 + width * grid.shape[1], y0 + height * grid.shape[0]
    return laid_over(grid, (left, max(ymin, bottom), min(xmax, right), top))
