"""The part of a raster that a study needs, read in strips and within a budget of cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.arrays import Floats
from ...core.geometry import Geometry, Grid, Surface
from ...core.geometry.shapes import divide, edges, norm, rings
from ...core.progress import Progress

CELL_BUDGET = 16_000_000
_STRIP_CELLS = 2_000_000
# Stands for nodata in files that do not declare it: ±3.4e38 is the end of the float32 range.
_IMPLICIT_NODATA = 3e38


@dataclass(frozen=True)
class Window:
    """Cells of a file, merged in squares of ``step``. Columns may run on round the globe."""

    column: int
    row: int
    columns: int
    rows: int
    step: int

    def grid(self, whole: Grid) -> Grid:
        """Where the merged cells lie."""
        _, x_col, x_row, _, y_col, y_row = (self.step * value for value in whole.transform)
        x0, y0 = gdal.ApplyGeoTransform(whole.transform, self.column, self.row)
        shape = (-(-self.rows // self.step), -(-self.columns // self.step))
        return replace(whole, transform=(x0, x_col, x_row, y0, y_col, y_row), shape=shape)


def domain_probes(surface: Surface, domain: Geometry) -> Floats:
    """World points along a domain's outline, close enough to bound it in any CRS."""
    sides = edges(rings(domain))
    xmin, ymin, xmax, ymax = domain.bounds
    spacing = math.hypot(xmax - xmin, ymax - ymin) / 200
    pieces, _ = divide(sides, norm(sides[:, 1] - sides[:, 0]) / spacing)
    return surface.to_world(pieces[:, 0])


def find_window(grid: Grid, probes: Floats, margin: float) -> Window | None:
    """The cells under the probes, and ``margin`` cells more; None if the grid misses them."""
    pixels = grid.pixels(probes)
    shown = np.isfinite(pixels).all(axis=1)
    if not shown.any():
        return None
    rows, columns = grid.shape
    low, high = pixels[shown].min(axis=0), pixels[shown].max(axis=0)
    if grid.wraps:
        along = np.unique(pixels[shown, 0] % columns)
        gaps = np.diff(along, append=along[0] + columns)
        low[0] = along[(gaps.argmax() + 1) % len(along)]
        high[0] = low[0] + columns - gaps.max()
    # Mesh nodes just outside the domain sample the raster too.
    room = margin + 2 + 0.05 * (high - low).max()
    left, top = (math.floor(value - room) for value in low)
    right, bottom = (math.ceil(value + room) for value in high)
    top, bottom = max(top, 0), min(bottom, rows)
    if not grid.wraps or right - left >= columns:
        left, right = (0, columns) if grid.wraps else (max(left, 0), min(right, columns))
    if right <= left or bottom <= top:
        return None
    step = math.ceil(math.sqrt((right - left) * (bottom - top) / CELL_BUDGET))
    return Window(left, top, right - left, bottom - top, step)


def read_window(
    band: Any, window: Window, nodata: list[tuple[float, float]], average: bool, progress: Progress
) -> Floats:
    """A band's values with its scale and offset applied, and NaN for nodata.

    ``nodata`` lists further ranges of raw values that the user has marked as missing.
    """
    scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
    narrow = gdal.GetDataTypeSize(band.DataType) <= 16 or band.DataType == gdal.GDT_Float32
    dtype: Any = np.float32 if narrow and (scale, offset) == (1, 0) else np.float64
    height = window.step * max(1, _STRIP_CELLS // (window.columns * window.step))
    strips = []
    for start in range(0, window.rows, height):
        progress.update(start / window.rows)
        rows = min(height, window.rows - start)
        values = _read_strip(band, window, start, rows).astype(dtype)
        missing = ~(np.abs(values) < _IMPLICIT_NODATA)
        if band.GetMaskFlags() != gdal.GMF_ALL_VALID:
            missing |= _read_strip(band.GetMaskBand(), window, start, rows) == 0
        for low, high in nodata:
            missing |= ~(values < dtype(low)) & ~(values > dtype(high))  # An open end is NaN.
        values[missing] = np.nan
        strips.append(_merge_cells(values, window.step, average).astype(dtype, copy=False))
    return np.vstack(strips) * dtype(scale) + dtype(offset)


def _read_strip(band: Any, window: Window, start: int, rows: int) -> Floats:
    left = window.column % band.XSize
    first = min(window.columns, band.XSize - left)
    spans = [(left, first), (0, window.columns - first)]
    return np.hstack([band.ReadAsArray(x, window.row + start, n, rows) for x, n in spans if n])


def _merge_cells(values: Floats, step: int, average: bool) -> Floats:
    """The mean of each square's valid cells or, for classes, its middle cell."""
    if step == 1:
        return values
    rows, columns = (np.arange(0, size, step) for size in values.shape)
    if not average:
        middle_rows = values.take(rows + step // 2, axis=0, mode="clip")
        return middle_rows.take(columns + step // 2, axis=1, mode="clip")
    valid = ~np.isnan(values)
    total, count = (
        np.add.reduceat(np.add.reduceat(cells, columns, axis=1, dtype=float), rows, axis=0)
        for cells in (np.where(valid, values, 0), valid)
    )
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)
