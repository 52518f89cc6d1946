"""GeoTIFFs, written block by block: float32, tiled, compressed, with nodata."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...core.arrays import Floats
from ...core.errors import LgcpError
from ...core.geometry import Grid
from ...core.progress import Progress
from ..gdal_errors import gdal_errors

NODATA = -9999.0
_TILE = 256
_OPTIONS = [
    "COMPRESS=DEFLATE",
    "ZLEVEL=1",
    "PREDICTOR=3",
    "TILED=YES",
    "SPARSE_OK=TRUE",
    "BIGTIFF=IF_SAFER",
]
_SAMPLE_SIZE = 50_000
# Below this many cells QGIS draws a whole raster at once. Above the upper limit the grid is the
# mostly empty one of a small area split at the date line, all of which an overview would read.
OVERVIEW_CELLS = (10_000_000, 1_000_000_000)


class GeoTiff:
    """An open file. Rows are held back until they fill a row of tiles, to compress each once.

    ``names`` is that of its one band, or one for each band.
    """

    def __init__(self, path: Path, grid: Grid, names: str | Sequence[str]) -> None:
        names = [names] if isinstance(names, str) else names
        rows, columns = grid.shape
        # QGIS draws one band at a time, and should not have to unpack the others.
        options = _OPTIONS + ["INTERLEAVE=BAND"] * (len(names) > 1)
        with gdal_errors():
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = driver.Create(
                str(path), columns, rows, len(names), gdal.GDT_Float32, options
            )
            self._dataset.SetGeoTransform(grid.transform)
            if grid.projection.crs:
                self._dataset.SetProjection(grid.projection.crs)
            for number, name in enumerate(names, 1):
                self._dataset.GetRasterBand(number).SetNoDataValue(NODATA)
                self._dataset.GetRasterBand(number).SetDescription(name)
        self._rows = rows
        self._held: list[Floats] = []
        self._samples: list[Floats] = [np.empty(0)]

    def write(self, row: int, column: int, values: Floats) -> None:
        """Add the next rows of a window that runs from the top of the grid to its bottom.

        ``values`` are (rows, columns), or (bands, rows, columns).
        """
        values = values[None] if values.ndim == 2 else values
        valid = ~np.isnan(values)
        stride = len(values) * self._rows * values.shape[2] // _SAMPLE_SIZE + 1
        self._samples.append(values[valid][::stride].copy())
        limit = np.finfo(np.float32).max
        self._held.append(np.where(valid, np.clip(values, -limit, limit), np.float32(NODATA)))
        stop = row + values.shape[1]
        start = stop - sum(held.shape[1] for held in self._held)
        ready = (stop if stop == self._rows else stop - stop % _TILE) - start
        if ready > 0:
            held = np.concatenate(self._held, axis=1)
            self._held = [held[:, ready:].copy()] if ready < held.shape[1] else []
            with gdal_errors():
                for number, rows in enumerate(held, 1):
                    band = self._dataset.GetRasterBand(number)
                    band.WriteArray(rows[:ready], column, start)
                    band.FlushCache()

    @property
    def sample(self) -> Floats:
        """Some of the valid values written, evenly spread, to fit a colour ramp to."""
        return np.concatenate(self._samples)

    def add_overviews(self, progress: Progress) -> None:
        """Give a large raster coarser copies, from which QGIS draws it when zoomed out."""
        columns = self._dataset.RasterXSize
        if not OVERVIEW_CELLS[0] < self._rows * columns <= OVERVIEW_CELLS[1]:
            return
        levels = [4**k for k in range(1, 9) if k == 1 or max(self._rows, columns) > _TILE * 4**k]
        stopped: list[Exception] = []

        def carry_on(fraction: float, *_: object) -> int:
            try:
                progress.update(fraction)
            except LgcpError as error:  # Cancel, which must not be raised through GDAL.
                stopped.append(error)
            return not stopped

        try:
            with gdal_errors():
                self._dataset.BuildOverviews("AVERAGE", levels, carry_on)
        finally:
            if stopped:
                raise stopped[0]

    def close(self) -> None:
        """Finish the file."""
        with gdal_errors():
            self._dataset = None
