"""Which cells of a grid lie in the domain."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools
from .outline import outline_of
from .raster import Grid
from .shapes import Geometry, norm
from .surface import Surface

_TILE = 12
_BLOCK = 500_000


def domain_mask(
    surface: Surface, domain: Geometry, grid: Grid, row_start: int, row_stop: int
) -> Bools:
    """Whether the domain covers the centre of each cell in these rows.

    A tile of cells that is clear of the outline is all in or all out, so only the cells near the
    outline are projected and tested one by one.
    """
    outline = outline_of(surface, domain)
    height, width = row_stop - row_start, grid.shape[1]
    if height <= 0 or domain.is_empty:
        return np.zeros((max(height, 0), width), bool)
    cols, rows = np.meshgrid(
        np.minimum(np.arange(0, width + _TILE, _TILE), width - 1) + 0.5,
        np.minimum(np.arange(0, height + _TILE, _TILE), height - 1) + row_start + 0.5,
    )
    chart = surface.from_world(grid.world(np.column_stack([cols.ravel(), rows.ravel()])))
    chart = chart.reshape(*cols.shape, 2)
    corners = np.stack([chart[:-1, :-1], chart[:-1, 1:], chart[1:, :-1], chart[1:, 1:]])
    middle = corners.mean(axis=0)
    # The margin allows for tiles that the projection bends.
    radius = 1.25 * norm(corners - middle).max(axis=0)
    clear = np.isfinite(radius)
    if surface.curvature:  # the chart tears at the date line and round the poles
        clear &= np.ptp(corners[..., 0], axis=0) < 30
    index = outline.index(_BLOCK // 10)
    gaps = index.gaps(middle[clear], radius[clear].max(initial=0.0))
    clear[clear] = gaps - index.step / 2 > radius[clear]
    covered = np.zeros(clear.shape, bool)
    covered[clear] = outline.covers(middle[clear])

    def spread(tiles: Bools) -> Bools:
        return np.repeat(np.repeat(tiles, _TILE, axis=1)[:, :width], _TILE, axis=0)[:height]

    mask, doubtful = spread(covered), np.flatnonzero(spread(~clear))
    for start in range(0, len(doubtful), _BLOCK):
        row, col = np.divmod(doubtful[start : start + _BLOCK], width)
        world = grid.world(np.column_stack([col, row + row_start]) + 0.5)
        covered = outline.covers(surface.from_world(world))
        mask[row, col] = covered & ~(surface.geographic & (np.abs(world[:, 1]) > 90 + 1e-9))
    return mask
