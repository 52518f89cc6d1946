"""The main job in two calls, on arrays and shapely geometry.

docs/python.md promises these names and their arguments: add to them, but never change them.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .effort import Effort
from .errors import InputError
from .fitting.pipeline import fit_events
from .geometry import (
    Geometry,
    Grid,
    Projection,
    Raster,
    Surface,
    choose_surface,
    dissolve,
    fill_gaps,
    gaps_as_no_effort,
    pyproj_projector,
    to_chart,
    to_world_geometry,
)
from .geometry.ellipsoid import AUTHALIC_RADIUS
from .geometry.shapes import polygons
from .posterior.fit import Fit
from .posterior.maps import MapOptions, default_cell_size, map_blocks
from .progress import Progress
from .surveys.study import Settings, Study, check_choice, check_positive

_MOST_CELLS = 100_000_000
# As WKT, which is how the plugin reads the CRS of a raster in a saved fit.
_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)


class GeoArray(NamedTuple):
    """Rows of cells, NaN where there is no value, placed by a GDAL geotransform."""

    values: Floats
    transform: tuple[float, ...]


def fit_intensity(
    events: Floats,
    domain: Geometry,
    *,
    units: str,
    effort: Geometry | Sequence[Geometry] | None = None,
    half_width: float | None = None,
    effort_values: Floats | None = None,
    effort_raster: GeoArray | None = None,
    covariates: Mapping[str, GeoArray] | None = None,
    factors: Mapping[str, GeoArray] | None = None,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the log-Gaussian Cox process to (n, 2) events in a polygon.

    All coordinates are in ``units``: "metres", or "degrees" of WGS 84 longitude and latitude.
    Without a ``progress`` to take them, warnings become Python warnings.
    """
    check_choice("units", units, ("metres", "degrees"))
    log, geographic = progress or Progress(), units == "degrees"
    world, outline = _events(events, geographic), _shapes(domain, "domain")
    surface = choose_surface(outline, geographic, progress=log)
    ground = dissolve(surface, outline, "domain", log)

    def raster(name: str, array: GeoArray, categorical: bool = False) -> Raster:
        return fill_gaps(_raster(name, array, surface, categorical), surface, ground, None, log)

    if effort is None and (half_width is not None or effort_values is not None):
        raise InputError(
            "effort", "It is missing, but has a half-width or values.", "Give its plots or lines."
        )
    searched = [] if effort is None else _shapes(effort, "effort")
    multiplier = None
    if effort_raster is not None:
        multiplier = _raster("effort_raster", effort_raster, surface, False)
        multiplier = gaps_as_no_effort(multiplier, surface, ground, log)
    design = Effort(
        [to_chart(surface, shape, "effort", log) for shape in searched],
        half_width,
        None if effort_values is None else np.asarray(effort_values, float),
        raster=multiplier,
    )
    layers = [raster(name, array) for name, array in (covariates or {}).items()]
    layers += [raster(name, array, True) for name, array in (factors or {}).items()]
    study = Study(surface, ground, surface.from_world(world), design, tuple(layers))
    fit = fit_events(study, settings, log)
    if progress is None:
        for message in fit.messages:
            if message.warning:
                warnings.warn(message.text, stacklevel=2)
    return fit


def predict_maps(
    fit: Fit,
    names: Sequence[str] = ("INTENSITY", "INTENSITY_SD"),
    *,
    cell_size: float | None = None,
    threshold: float | None = None,
    threshold_on: str = "intensity",
    progress: Progress | None = None,
) -> dict[str, GeoArray]:
    """Maps by name, north up, in the fit's area unit. ``cell_size`` is in metres."""
    check_positive("cell_size", cell_size)
    names = [names] if isinstance(names, str) else list(names)
    options = MapOptions(fit.settings.area_unit, threshold, threshold_on)
    grid = _grid(fit.study, cell_size or default_cell_size(fit), exact=cell_size is not None)
    maps = {name: GeoArray(np.empty(grid.shape, np.float32), grid.transform) for name in names}
    for row, blocks in map_blocks(fit, grid, names, options, progress or Progress()):
        for name, block in blocks.items():
            maps[name].values[row : row + len(block)] = block
    return maps


def _events(events: Floats, geographic: bool) -> Floats:
    try:
        xy = np.asarray(events, float)
    except (TypeError, ValueError):
        xy = np.empty(0)
    if xy.shape[1:] != (2,) or not np.isfinite(xy).all():
        raise InputError(
            "events", "They are not an (n, 2) array of finite numbers.", "Give x and y in each row."
        )
    if geographic and (np.abs(xy[:, 1]) > 90).any():
        raise InputError("events", "A latitude is beyond 90°.", "Give longitude first, in degrees.")
    return xy


def _shapes(given: Any, subject: str) -> list[Geometry]:
    shapes = list(given) if isinstance(given, (list, tuple, np.ndarray)) else [given]
    if not shapes or not all(hasattr(shape, "wkb_hex") for shape in shapes):
        raise InputError(subject, "It holds no shapely geometry.", "Give one, or a list of them.")
    return shapes


def _projection(surface: Surface) -> Projection:
    return pyproj_projector(_WGS84 if surface.geographic else "")


def _raster(name: str, array: GeoArray, surface: Surface, categorical: bool) -> Raster:
    try:
        cells, transform = array
        values = np.ma.filled(np.ma.array(cells, dtype=float), np.nan)
        _, x_col, x_row, _, y_col, y_row = transform = tuple(map(float, transform))
        usable = values.ndim == 2 and abs(x_col * y_row - x_row * y_col) > 0
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            name,
            "It is not a two-dimensional array with a GDAL geotransform.",
            "Give GeoArray(values, (left, cell width, 0, top, 0, -cell height)).",
        )
    grid = Grid(transform, (values.shape[0], values.shape[1]), _projection(surface))
    return Raster(name, values, grid, categorical)


def _grid(study: Study, cell_size: float, exact: bool) -> Grid:
    """Cells over the domain. They stretch to tile its bounds, unless ``exact`` and in metres."""
    world = to_world_geometry(study.surface, study.domain)
    boxes = np.array([polygon.bounds for polygon in polygons(world)])
    cell = np.full(2, float(cell_size))
    if study.surface.geographic:
        # A domain astride the date line is narrower in longitudes that run on past 180°.
        turned = boxes + np.outer(boxes[:, 2] <= 0, [360, 0, 360, 0])
        if np.ptp(turned[:, ::2]) < np.ptp(boxes[:, ::2]) - 1e-6:
            boxes = turned
        middle = np.radians(boxes[:, 1].min() + boxes[:, 3].max()) / 2
        cell = np.degrees(cell / AUTHALIC_RADIUS) / [np.cos(middle), 1]
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    counts = np.maximum(np.ceil((high - low) / cell - 1e-6), 1)
    if counts.prod() > _MOST_CELLS:
        raise InputError(
            "cell_size",
            f"Cells of {cell_size:g} m make {counts.prod():,.0f} cells, too many for one array.",
            f"Use a size that makes at most {_MOST_CELLS:,}. It is in metres, whatever the units.",
        )
    if study.surface.geographic or not exact:
        cell = (high - low) / counts
    transform = (float(low[0]), float(cell[0]), 0.0, float(high[1]), 0.0, -float(cell[1]))
    return Grid(transform, (int(counts[1]), int(counts[0])), _projection(study.surface))
