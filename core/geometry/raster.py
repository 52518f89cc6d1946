"""Grids of cells in any CRS, and the values on them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .projection import IDENTITY, Projection
from .shapes import norm
from .surface import Surface


@dataclass(frozen=True)
class Grid:
    """Cells placed by a GDAL geotransform. A *pixel* is a fractional (column, row), in which
    the first cell spans 0 to 1 and has its centre at (0.5, 0.5)."""

    transform: tuple[float, ...]
    shape: tuple[int, int]
    projection: Projection = IDENTITY

    def world(self, pixels: Floats) -> Floats:
        """World coordinates of (n, 2) pixels."""
        x0, x_col, x_row, y0, y_col, y_row = self.transform
        col, row = pixels[:, 0], pixels[:, 1]
        xy = np.column_stack([x0 + x_col * col + x_row * row, y0 + y_col * col + y_row * row])
        return self.projection.inverse(xy) if len(xy) else xy

    def centres(self, row_start: int, row_stop: int) -> Floats:
        """World coordinates of the cell centres in these rows, row by row."""
        cols, rows = np.meshgrid(np.arange(self.shape[1]), np.arange(row_start, row_stop))
        return self.world(np.column_stack([cols.ravel(), rows.ravel()]) + 0.5)

    def pixels(self, world: Floats) -> Floats:
        """Pixels of (n, 2) world points, on whichever turn of longitude the grid uses."""
        world = np.asarray(world, dtype=float)
        if not len(world):
            return np.empty((0, 2))
        x0, x_col, x_row, y0, y_col, y_row = self.transform
        x, y = self.projection.forward(world).T
        if self._in_degrees:
            middle = x0 + (x_col * self.shape[1] + x_row * self.shape[0]) / 2
            x = x - 360.0 * np.round((x - middle) / 360.0)
        x, y = x - x0, y - y0
        determinant = x_col * y_row - x_row * y_col
        return np.column_stack([y_row * x - x_row * y, x_col * y - y_col * x]) / determinant

    def cells(self, pixels: Floats) -> tuple[Ints, Ints]:
        """Row and column of the cell nearest to each pixel."""
        col, row = np.nan_to_num(pixels).T
        return (
            np.clip(row, 0, self.shape[0] - 1).astype(np.intp),
            np.clip(col, 0, self.shape[1] - 1).astype(np.intp),
        )

    def cell_sides(self, surface: Surface, near: Floats) -> Floats:
        """The (n, 2) widths and heights, in metres, of the cells nearest to world points."""
        row, col = self.cells(self.pixels(np.reshape(near, (-1, 2))))
        # Half-cell steps stay on the globe when a row is centred on a pole.
        steps = np.array([[0.25, 0.5], [0.75, 0.5], [0.5, 0.25], [0.5, 0.75]])
        pixels = np.column_stack([col, row])[:, None] + steps
        ends = surface.embed(surface.from_world(self.world(pixels.reshape(-1, 2))))
        return 2 * norm(ends[1::2] - ends[::2]).reshape(-1, 2)

    def cell_size(self, surface: Surface, near: Floats) -> float:
        """The side in metres of a square as large as the cell at a world point.

        Cells that narrow towards a pole count as no thinner than one in four.
        """
        short, long = np.sort(self.cell_sides(surface, near)[0])
        return float(np.sqrt(long * max(short, long / 4)))

    @cached_property
    def wraps(self) -> bool:
        """Whether the last column lies next to the first, round the globe."""
        width = abs(self.transform[1])
        return self._in_degrees and abs(width * self.shape[1] - 360.0) < 0.01 * width

    @cached_property
    def _in_degrees(self) -> bool:
        """Whether x is a longitude: then it follows longitude one for one at every latitude."""
        if not self.projection.crs:
            return False
        probes = np.array([[10.0, 10.0], [50.0, 10.0], [10.0, 50.0]])
        steps = np.diff(self.projection.forward(probes), axis=0)
        return bool(np.allclose(steps, np.diff(probes, axis=0), atol=0.1))


@dataclass(frozen=True, eq=False)
class Raster:
    """Values on a grid, NaN where there are none. ``labels`` names the classes of a factor.

    One that changes over time has ``periods`` × rows × columns, and ``values`` are the last.
    """

    name: str
    values: Floats
    grid: Grid
    categorical: bool = False
    labels: dict[int, str] = field(default_factory=dict)
    periods: Floats | None = None

    def during(self, period: int) -> Raster:
        """As it was in one period."""
        if self.periods is None:
            return self
        return replace(self, values=self.periods[period], periods=None)

    def sample(self, world: Floats) -> Floats:
        """Values at world points: bilinear between cell centres, or the nearest cell's class.

        Beyond the outer centres the edge's value holds. NaN where the projection fails.
        """
        if self.categorical:
            return self.nearest(world)
        pixels = self.grid.pixels(world)
        col, row = np.nan_to_num(pixels).T - 0.5
        left, right, across = _neighbours(col, self.grid.shape[1], self.grid.wraps)
        top, bottom, down = _neighbours(row, self.grid.shape[0], False)
        upper = self.values[top, left] * (1 - across) + self.values[top, right] * across
        lower = self.values[bottom, left] * (1 - across) + self.values[bottom, right] * across
        return np.where(np.isnan(pixels[:, 0]), np.nan, upper * (1 - down) + lower * down)

    def nearest(self, world: Floats) -> Floats:
        """The value of the cell that holds each world point, or of the nearest at the edge."""
        pixels = self.grid.pixels(world)
        values = self.values[self.grid.cells(pixels)].astype(float)
        return np.where(np.isnan(pixels[:, 0]), np.nan, values)


def _neighbours(position: Floats, count: int, wraps: bool) -> tuple[Ints, Ints, Floats]:
    """The cells on either side of a position along one axis, and the second one's share."""
    position = position if wraps else np.clip(position, 0, count - 1)
    before = np.floor(position).astype(np.intp)
    share = position - before
    after = before + (share > 0)
    return (before % count, after % count, share) if wraps else (before, after, share)
