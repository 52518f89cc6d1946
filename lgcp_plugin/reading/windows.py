"""The part of a raster that a study needs, read in strips and within a budget of cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterRange

from ...core.arrays import Bools, Floats
from ...core.geometry import Geometry, Grid, Surface
from ...core.geometry.shapes import divide, edges, norm, rings
from ...core.progress import Progress

CELL_BUDGET = 16_000_000
_STRIP_CELLS = 2_000_000
# Stands for nodata in files that do not declare it: ±3.4e38 is the end of the float32 range.
_IMPLICIT_NODATA = 3e38


class Merge(Enum):
    """What stands for a square of cells, in the words of the log."""

    MIDDLE = "represented by its middle cell"
    MEAN = "averaged"
    SPREAD = "averaged, with nodata as zero"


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


def find_window(grid: Grid, probes: Floats, margin: float, share: float = 1.0) -> Window | None:
    """The cells under the probes, and ``margin`` cells more; None if the grid misses them.

    Its cells are merged until they fit in a ``share`` of the budget.
    """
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
    step = math.ceil(math.sqrt((right - left) * (bottom - top) / (share * CELL_BUDGET)))
    return Window(left, top, right - left, bottom - top, step)


class Nodata(NamedTuple):
    """A band's settings in QGIS: the tick box for the file's own value, and the user's ranges."""

    declared: bool
    ranges: Sequence[QgsRasterRange]


def read_window(
    band: Any, window: Window, nodata: Nodata, merge: Merge, progress: Progress
) -> Floats:
    """A band's values with its scale and offset applied, and NaN for nodata."""
    scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
    narrow = gdal.GetDataTypeSize(band.DataType) <= 16 or band.DataType == gdal.GDT_Float32
    dtype: Any = np.float32 if narrow and (scale, offset) == (1, 0) else np.float64
    flags = band.GetMaskFlags()
    masked = flags != gdal.GMF_ALL_VALID and (nodata.declared or flags != gdal.GMF_NODATA)
    height = window.step * max(1, _STRIP_CELLS // (window.columns * window.step))
    strips = []
    for start in range(0, window.rows, height):
        progress.update(start / window.rows)
        rows = min(height, window.rows - start)
        values = _read_strip(band, window, start, rows).astype(dtype)
        values[~(np.abs(values) < _IMPLICIT_NODATA)] = np.nan
        if masked:
            values[_read_strip(band.GetMaskBand(), window, start, rows) == 0] = np.nan
        values = values * dtype(scale) + dtype(offset)
        for marked in nodata.ranges:
            values[_within(values, marked, np.float32 if narrow else np.float64)] = np.nan
        strips.append(_merge_cells(values, window.step, merge).astype(dtype, copy=False))
    return np.vstack(strips)


def _within(values: Floats, marked: QgsRasterRange, precision: Any) -> Bools:
    """Ends are matched to the precision that QGIS shows the values in. An open end is NaN."""
    kinds, bounds = QgsRasterRange.BoundsType, marked.bounds()
    inside = np.ones(values.shape, bool)
    for end, sign, own in (
        (marked.min(), 1, kinds.IncludeMin),
        (marked.max(), -1, kinds.IncludeMax),
    ):
        if math.isfinite(end):
            past = sign * (values.astype(float) - end)
            slack = max(float(np.finfo(precision).eps) / 2, 1e-15) * abs(end) + 1e-15
            inside &= past >= -slack if bounds in (own, kinds.IncludeMinAndMax) else past > slack
    return inside


def _read_strip(band: Any, window: Window, start: int, rows: int) -> Floats:
    left = window.column % band.XSize
    first = min(window.columns, band.XSize - left)
    spans = [(left, first), (0, window.columns - first)]
    return np.hstack([band.ReadAsArray(x, window.row + start, n, rows) for x, n in spans if n])


def _merge_cells(values: Floats, step: int, merge: Merge) -> Floats:
    """One value for each square of cells; NaN if none of them has one."""
    if step == 1:
        return values
    rows, columns = (np.arange(0, size, step) for size in values.shape)
    if merge is Merge.MIDDLE:
        middle_rows = values.take(rows + step // 2, axis=0, mode="clip")
        return middle_rows.take(columns + step // 2, axis=1, mode="clip")

    def summed(cells: Floats) -> Floats:
        return np.add.reduceat(np.add.reduceat(cells, columns, axis=1, dtype=float), rows, axis=0)

    valid = ~np.isnan(values)
    count = summed(valid)
    among = count if merge is Merge.MEAN else summed(np.ones_like(valid))
    return np.where(count > 0, summed(np.where(valid, values, 0)) / np.maximum(among, 1), np.nan)
