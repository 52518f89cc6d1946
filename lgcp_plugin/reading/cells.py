"""The lattice on which counts per cell were recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.prepared import prep

from ...core.arrays import Bools, Floats
from ...core.effort import sampled_region
from ...core.errors import InputError
from ...core.geometry import Grid, covers
from ...core.progress import Progress
from ...core.surveys.study import Study
from ...core.wording import metres
from ..coordinates.projection import LayerProjection
from .study import Events, Site
from .vectors import POLYGONS
from .windows import domain_probes

# The share of a cell by which rounded coordinates may miss their place.
_SLACK = 0.02
# Points that fill less of their lattice than this are only positions with few decimals.
_LEAST_FILL = 0.05


class Cells(NamedTuple):
    """A lattice over the study area, and a chart point for each count, in its cell."""

    grid: Grid
    places: Floats


@dataclass(frozen=True)
class _Layout:
    """The corner of one cell, the sides of all, and the whole-number place of each count."""

    projection: LayerProjection
    corner: Floats
    sides: Floats
    index: Floats


def counted_cells(site: Site, events: Events, study: Study, progress: Progress) -> Cells | None:
    """The cells of POINTS, or whole blocks of them. None if its points lie on no lattice."""
    label = events.features.label
    layout = _layout(site, events) if len(events.chart) else None
    if layout is None and events.features.kind == POLYGONS:
        raise InputError(
            label,
            "Its polygons are not the equal, upright rectangles of one grid.",
            "Count on rectangles from “Create grid”, or give the events as points.",
        )
    if layout is None:
        progress.note(f"{label}: the points lie on no regular grid, and are binned where they are.")
        return None
    size = _size(site, layout)
    wanted = site.run.positive("CELL_SIZE") or size
    block = max(round(wanted / size), 1)
    progress.note(f"{label} has cells of {metres(size, 4)}, and the lattice lines up with them.")
    if events.features.kind != POLYGONS and study.fully_surveyed:
        progress.note(
            "Each point stands for its whole cell. For stations, use “Fit counts at sites”."
        )
    if abs(wanted / (block * size) - 1) > _SLACK:
        progress.warn(
            f"Counted cells cannot be split, so the cell size is {metres(block * size, 4)} and not "
            f"{metres(wanted, 4)}. Leave CELL_SIZE empty, or use a multiple of {metres(size, 4)}."
        )
    if layout.projection is not site.extent.projection:
        progress.note("Those cells are in another CRS than the rasters, which resample them.")
    if len(np.unique(layout.index, axis=0)) * size**2 < 0.9 * study.area:
        progress.note(
            "Cells without a feature count as surveyed and empty. If nobody looked there, give "
            "the surveyed cells as EFFORT."
        )
    return Cells(_grid(site, layout, block), _places(layout, study, progress))


def _layout(site: Site, events: Events) -> _Layout | None:
    """Cells are upright in the CRS that they were made in: the study area's, or their own."""
    features = events.features
    for projection in (site.extent.projection, features.projection):
        if features.kind == POLYGONS:
            if found := _of_polygons(*features.boxes(projection)):
                return _Layout(projection, *found)
        elif found := _of_points(projection.forward(features.points()[0])):
            layout = _Layout(projection, *found)
            fill = len(np.unique(layout.index, axis=0)) / np.prod(np.ptp(layout.index, axis=0) + 1)
            wanted = site.run.positive("CELL_SIZE") or 0.0
            if fill >= _LEAST_FILL or abs(wanted / _size(site, layout) - 1) < _SLACK:
                return layout
    return None


def _size(site: Site, layout: _Layout) -> float:
    """The side in metres of a square as large as the middle cell."""
    grid = _grid(site, layout, 1)
    middle = grid.world(np.array([grid.shape[::-1]]) / 2)
    return float(np.sqrt(grid.cell_sides(site.surface, middle).prod()))


def _of_points(xy: Floats) -> tuple[Floats, Floats, Floats] | None:
    gaps = np.diff(np.sort(xy, axis=0), axis=0)
    if len(gaps) < 3 or not (gaps.max(axis=0) > 0).all():
        return None
    # Steps between rows or columns stand out from the jitter within one, but the widest of them
    # may span many empty cells.
    for share in 2 * _SLACK / 5.0 ** np.arange(3):
        steps = [gap[gap > share * gap.max()] for gap in gaps.T]
        corner, sides = _refined(xy, np.array([np.median(s[s < 1.5 * s.min()]) for s in steps]))
        index = np.floor((xy - corner) / sides)
        if (np.abs((xy - corner) / sides - index - 0.5) < _SLACK).all():
            return corner, sides, index
    return None


def _of_polygons(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Cells that were clipped to the study area are smaller, but must each lie in one cell."""
    spans, middles = high - low, (low + high) / 2
    whole: Bools = (spans > (1 - _SLACK / 4) * spans.max(axis=0)).all(axis=1)
    if not whole.any():
        return None
    corner, sides = _refined(middles[whole], np.median(spans[whole], axis=0))
    index = np.floor((middles - corner) / sides)
    within = np.abs((np.stack([low, high]) - corner) / sides - index - 0.5) < 0.5 + _SLACK / 2
    return (corner, sides, index) if within.all() else None


def _refined(centres: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """A corner and the sides by least squares, lest rounding add up over many cells."""
    order = np.argsort(centres, axis=0)
    ranked = np.take_along_axis(centres, order, axis=0)
    index = np.cumsum(np.round(np.diff(ranked, axis=0, prepend=ranked[:1]) / sides), axis=0)
    offset = index - index.mean(axis=0)
    spread, moment = (offset**2).sum(axis=0), (offset * (ranked - ranked[0])).sum(axis=0)
    sides = np.divide(moment, spread, out=sides.copy(), where=spread > 0)
    return (ranked - sides * (index + 0.5)).mean(axis=0), sides


def _grid(site: Site, layout: _Layout, block: int) -> Grid:
    """The fewest blocks of cells that cover the study area."""
    outline = np.reshape(site.extent.bounds, (2, 2))
    if layout.projection is not site.extent.projection:
        outline = layout.projection.forward(domain_probes(site.surface, site.domain))
    index = (outline - layout.corner) / layout.sides
    left, bottom = np.floor(np.nanmin(index, axis=0) + _SLACK / 20)
    right, top = np.ceil(np.nanmax(index, axis=0) - _SLACK / 20)
    x, y = (layout.corner + layout.sides * [left, top]).tolist()
    width, height = (block * layout.sides).tolist()
    shape = (int(np.ceil((top - bottom) / block)), int(np.ceil((right - left) / block)))
    return Grid((x, width, 0.0, y, 0.0, -height), shape, layout.projection)


def _places(layout: _Layout, study: Study, progress: Progress) -> Floats:
    """Cell centres, except that a count belongs to the surveyed part of a cell that is cut."""
    surface = study.surface

    def chart(index: Floats) -> Floats:
        return surface.from_world(layout.projection.inverse(layout.corner + layout.sides * index))

    places = chart(layout.index + 0.5)
    region = sampled_region(surface, study.domain, study.effort)
    outside = np.flatnonzero(~covers(surface, region, places))
    # The inset keeps a cell that only touches the region from seeming to overlap it.
    square = _SLACK / 20 + (1 - _SLACK / 10) * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    corners = chart((layout.index[outside, None] + square).reshape(-1, 2)).reshape(-1, 4, 2)
    prepared = prep(region)
    for row, ring in zip(outside, corners):
        progress.check()
        if (
            np.isfinite(ring).all()
            and (cell := Polygon(ring)).is_valid
            and prepared.intersects(cell)
        ):
            places[row] = cell.intersection(region).representative_point().coords[0]
    return places
