"""Fills a raster's empty cells: a covariate's from their neighbours, and effort's with zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..progress import Progress
from .mask import domain_mask
from .outline import outline_of
from .raster import Grid, Raster
from .shapes import Geometry
from .surface import Surface

_DEFAULT_CELLS = 3
_BLOCK = 400_000
_QUERIES = 20_000
#: Far from both data and domain, a large raster looks for one neighbour per tile of this side.
_TILE = 16
#: The share of a cell by which a domain may pass the edge of a raster that was cut to it.
_ROUNDING = 1e-3


def fill_gaps(
    raster: Raster,
    surface: Surface,
    domain: Geometry,
    max_distance: float | None = None,
    progress: Progress | None = None,
) -> Raster:
    """The raster with every empty cell given the value nearest to it on the ground.

    Refuses if part of the domain, on the raster or beyond it, is more than ``max_distance`` metres
    from data. The default is three cells.
    """
    progress = progress or Progress()
    valid = np.isfinite(raster.values)
    if not valid.any():
        raise _without_values(raster)
    rim = _Rim(surface, raster.grid, valid, progress)
    probes = _probes(surface, domain)
    sides = raster.grid.cell_sides(surface, surface.to_world(probes[:: len(probes) // 200 + 1]))
    cell = float(np.nan_to_num(sides).max())
    limit = _DEFAULT_CELLS * cell if max_distance is None else max_distance
    beyond, gap = _probe_gaps(surface, raster.grid, valid, rim, probes, limit + cell)
    # Distances are to cell centres, and data reach half a diagonal further.
    _refuse_beyond(raster, gap - 0.71 * cell, limit)
    if beyond:
        progress.note(
            f"{raster.name}: the study area reaches a little beyond this raster, where the values "
            "at its edge are used."
        )
    if valid.all():
        return raster

    values, count, furthest = raster.values.copy(), 0, 0.0
    for start, stop in _blocks(raster.grid):
        progress.update(start / len(values))
        if valid[start:stop].all():
            continue
        in_domain = domain_mask(surface, domain, raster.grid, start, stop)
        exact = ~valid[start:stop]
        if values.size > _BLOCK:
            near = ndimage.maximum_filter(valid[max(start - 4, 0) : stop + 4], size=9)
            far = exact & ~in_domain & ~near[min(start, 4) :][: stop - start]
            _fill_by_tiles(values, far, start, rim)
            exact &= ~far
        row, col = np.nonzero(exact)
        for first in range(0, len(row), _QUERIES):
            progress.check()
            rows, cols = row[first : first + _QUERIES], col[first : first + _QUERIES]
            distance, source = rim.nearest(rim.positions(rows + start, cols))
            values[rows + start, cols] = values[source]
            needed = distance[in_domain[rows, cols]]
            count, furthest = count + len(needed), max(furthest, needed.max(initial=0.0))
            _refuse_beyond(raster, furthest, limit)
    if count:
        progress.note(
            f"{raster.name}: {count:,} empty {'cell' if count == 1 else 'cells'} in the study area "
            f"took the nearest cell's value, from at most {_metres(furthest)} away."
        )
    return replace(raster, values=values)


def gaps_as_no_effort(
    raster: Raster, surface: Surface, domain: Geometry, progress: Progress
) -> Raster:
    """An effort raster with zero in its empty cells. Rasterising leaves unsearched ground empty."""
    raster = _bordered(raster, surface.to_world(_probes(surface, domain)))
    empty, count, inside = ~np.isfinite(raster.values), 0, 0
    if empty.all():
        raise _without_values(raster)
    if not empty.any():
        return raster
    for start, stop in _blocks(raster.grid):
        progress.update(start / len(empty))
        in_domain = domain_mask(surface, domain, raster.grid, start, stop)
        count += np.count_nonzero(empty[start:stop] & in_domain)
        inside += np.count_nonzero(in_domain)
    if count:
        progress.note(
            f"{raster.name}: {count:,} of the {inside:,} cells in the study area have no value, "
            "and count as not surveyed."
        )
    return replace(raster, values=np.where(empty, 0, raster.values))


def _bordered(raster: Raster, world: Floats) -> Raster:
    """With empty cells along each edge that the points pass, lest its values hold beyond it."""
    grid = raster.grid
    pixels = np.nan_to_num(grid.pixels(world))
    left, top = map(int, (pixels < -_ROUNDING).any(axis=0))
    right, bottom = map(int, (pixels > np.array(grid.shape[::-1]) + _ROUNDING).any(axis=0))
    if not left + top + right + bottom:
        return raster
    values = np.pad(raster.values, ((top, bottom), (left, right)), constant_values=np.nan)
    x0, x_col, x_row, y0, y_col, y_row = grid.transform
    x0, y0 = x0 - left * x_col - top * x_row, y0 - left * y_col - top * y_row
    shape = (values.shape[0], values.shape[1])
    grid = replace(grid, transform=(x0, x_col, x_row, y0, y_col, y_row), shape=shape)
    return replace(raster, values=values, grid=grid)


class _Rim:
    """The cells with data that border on a gap or on the raster's edge."""

    def __init__(self, surface: Surface, grid: Grid, valid: Bools, progress: Progress) -> None:
        self.surface, self.grid = surface, grid
        inner = np.zeros_like(valid)
        inner[1:-1, 1:-1] = valid[:-2, 1:-1] & valid[2:, 1:-1] & valid[1:-1, :-2] & valid[1:-1, 2:]
        row, col = np.nonzero(valid & ~inner)
        blocks = []
        for start in range(0, len(row), _BLOCK):
            progress.check()
            blocks.append(self.positions(row[start : start + _BLOCK], col[start : start + _BLOCK]))
        positions = np.concatenate(blocks)
        placed = np.isfinite(positions).all(axis=1)
        self.row, self.col = row[placed], col[placed]
        self.fallback = row[0], col[0]
        self.tree = cKDTree(positions[placed], balanced_tree=False, compact_nodes=False)

    def positions(self, row: Ints, col: Ints) -> Floats:
        world = self.grid.world(np.column_stack([col, row]) + 0.5)
        return self.surface.embed(self.surface.from_world(world))

    def nearest(self, positions: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
        """The distance to the nearest rim cell, and its row and column."""
        distance = np.full(len(positions), np.inf)
        row, col = (np.full(len(positions), index) for index in self.fallback)
        placed = np.isfinite(positions).all(axis=1)
        if self.tree.n:
            distance[placed], found = self.tree.query(positions[placed])
            row[placed], col[placed] = self.row[found], self.col[found]
        return distance, (row, col)


def _blocks(grid: Grid) -> Iterator[tuple[int, int]]:
    rows, cols = grid.shape
    step = _TILE * max(_BLOCK // (cols * _TILE), 1)
    return ((start, min(start + step, rows)) for start in range(0, rows, step))


def _fill_by_tiles(values: Floats, far: Bools, row_start: int, rim: _Rim) -> None:
    row, col = np.mgrid[: far.shape[0] : _TILE, : far.shape[1] : _TILE]
    tiles = values[rim.nearest(rim.positions(row.ravel() + row_start, col.ravel()))[1]]
    spread = np.repeat(np.repeat(tiles.reshape(row.shape), _TILE, axis=1), _TILE, axis=0)
    np.copyto(
        values[row_start : row_start + len(far)], spread[: len(far), : far.shape[1]], where=far
    )


def _probes(surface: Surface, domain: Geometry) -> Floats:
    """Chart points on the outline and inside it. Thin parts of a domain hold no cell centre."""
    outline = outline_of(surface, domain)
    west, south, east, north = domain.bounds
    lattice = np.mgrid[west:east:50j, south:north:50j].reshape(2, -1).T
    return np.vstack([outline.index(_QUERIES).pieces[:, 0], lattice[outline.covers(lattice)]])


def _probe_gaps(
    surface: Surface, grid: Grid, valid: Bools, rim: _Rim, probes: Floats, limit: float
) -> tuple[bool, float]:
    """Whether any probe is beyond the raster, and the furthest that one is from data."""
    pixels = grid.pixels(surface.to_world(probes))
    size = np.array(grid.shape[::-1])
    on_grid = (np.abs(pixels - size / 2) <= size / 2 + _ROUNDING).all(axis=1)
    bare = surface.embed(probes[~(on_grid & valid[grid.cells(pixels)])])
    gap = 0.0
    for start in range(0, len(bare), _QUERIES):
        gap = max(gap, rim.nearest(bare[start : start + _QUERIES])[0].max())
        if gap > limit:
            break
    return not on_grid.all(), gap


def _without_values(raster: Raster) -> InputError:
    return InputError(
        raster.name,
        "It has no values in the study area.",
        "Check its CRS and its nodata value, or use a raster that covers the study area.",
    )


def _refuse_beyond(raster: Raster, distance: float, limit: float) -> None:
    if distance > limit * (1 + 1e-9):
        how_far = f"{_metres(distance)} or more" if np.isfinite(distance) else "far"
        raise InputError(
            raster.name,
            f"Part of the study area is {how_far} from any of its values, and gaps are filled "
            f"only up to {_metres(limit)}.",
            "Use a raster that covers the study area, fill its gaps, or trim the study area.",
        )


def _metres(distance: float) -> str:
    return f"{distance:,.0f} m" if distance >= 100 else f"{distance:.3g} m"
