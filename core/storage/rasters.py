"""Grids and rasters in a saved fit."""

from __future__ import annotations

import numpy as np

from ..geometry import Grid, Raster
from ..surveys.study import Study
from .embedded import FURTHEST
from .entry import ANY_FLOAT, LARGEST, Entry, Tree

_LARGEST_FLOAT = float(np.finfo(float).max)


def write_grid(grid: Grid) -> Tree:
    """Where its cells are."""
    return {
        "transform": list(grid.transform),
        "shape": list(grid.shape),
        "crs": grid.projection.crs,
    }


def read_grid(entry: Entry, study: Study) -> Grid:
    """A grid on which the study's events can be placed."""
    entry = entry.called("a grid").only("transform shape crs")
    transform = tuple(item.number(-FURTHEST, FURTHEST) for item in entry["transform"].items(6))
    rows, columns = (side.whole(1) for side in entry["shape"].items(2))
    grid = Grid(transform, (rows, columns), entry["crs"].projection())
    world = study.surface.to_world(study.events[:1000])
    sides, pixels = grid.cell_sides(study.surface, world), np.abs(grid.pixels(world))
    entry.need(((sides > 0) & (pixels < FURTHEST)).all(axis=1).any())
    return grid


def write_raster(raster: Raster) -> Tree:
    """A covariate, or the effort raster."""
    return {
        "name": raster.name,
        "values": _stored(raster),
        "grid": write_grid(raster.grid),
        "categorical": bool(raster.categorical),
        "labels": list(raster.labels.items()),
    }


def read_covariate(entry: Entry, study: Study) -> Raster:
    """A raster with a value in every cell."""
    raster = _read_raster(entry, study)
    values = entry["values"].called("a raster's values").holding(_stored(raster))
    values.array(_shape(raster, study), -_LARGEST_FLOAT, _LARGEST_FLOAT, ANY_FLOAT)
    return raster


def read_effort_raster(entry: Entry, study: Study) -> Raster:
    """A raster with some effort at an event, and NaN wherever it has no value."""
    raster, entry = _read_raster(entry, study), entry.called("the effort raster")
    entry.holding(np.nan_to_num(_stored(raster))).array(_shape(raster, study), types=ANY_FLOAT)
    seen = raster if study.event_periods is None else raster.during(study.event_periods[0])
    entry.need((seen.nearest(study.surface.to_world(study.events)) > 1 / LARGEST).any())
    return raster


def _stored(raster: Raster) -> np.ndarray:
    return raster.values if raster.periods is None else raster.periods


def _shape(raster: Raster, study: Study) -> tuple[int, ...]:
    timed = raster.periods is not None and study.timeline is not None
    return (len(study.required_timeline), *raster.grid.shape) if timed else raster.grid.shape


def _read_raster(entry: Entry, study: Study) -> Raster:
    entry = entry.called("a raster").only("name values grid categorical labels")
    values = entry["values"].any_array()
    timed = values.ndim == 3 and len(values) > 0
    return Raster(
        name=entry["name"].name(),
        values=values[-1] if timed else values,
        periods=values if timed else None,
        grid=read_grid(entry["grid"], study),
        categorical=entry["categorical"].flag(),
        labels={level.whole(): label.text() for level, label in entry["labels"].pairs()},
    )
