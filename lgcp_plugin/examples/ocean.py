"""The world's ocean, with simulated events."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import ogr
from qgis.core import QgsApplication
from shapely import wkb
from shapely.geometry import Point, Polygon, box

from ...core.errors import InputError
from ...core.geometry import Geometry, Sphere, covers
from ...core.geometry.shapes import merge, polygons, repaired, vertices
from ..gdal_errors import gdal_errors
from .layers import Example, ExampleLayer
from .waves import matern_waves, thinned

RANGE, SIGMA, EXPECTED = 6_000_000.0, 1.0, 1100
true_field = matern_waves(3, 3, RANGE, SIGMA)

_CANDIDATES = 60_000
_SMALLEST_ISLAND = 0.3  # square degrees
_TOLERANCE = 0.03  # degrees, which keeps the Strait of Gibraltar open
# The world map stops a tenth of a degree short of the date line and the south pole.
_MAP_EDGE, _GLOBE_EDGE = np.array([179.899, 89.899]), np.array([180.0, 90.0])


def ocean_events() -> Example:
    """A log-Gaussian Cox process on the sphere, after Simpson et al. (2016), section 8.3."""
    ocean, sphere, rng = _ocean(), Sphere(), np.random.RandomState(1)
    places = sphere.chart(rng.standard_normal((_CANDIDATES, 3)))
    places = places[covers(sphere, ocean, places)]
    events = places[thinned(true_field(sphere.embed(places)), EXPECTED, rng)]
    return Example(
        f"The events are simulated, not observed: {EXPECTED:,} were expected, from a field with "
        f"a range of {RANGE / 1000:,.0f} km and σ = {SIGMA:g}. The coast is from the world map "
        "that comes with QGIS (Natural Earth, public domain), without its small islands.",
        "EPSG:4326",
        {
            "POINTS": ExampleLayer("simulated ocean events", [*map(Point, events)]),
            "DOMAIN": ExampleLayer("ocean", [ocean]),
        },
    )


def _ocean() -> Geometry:
    """The largest body of water, which leaves out lakes and the gaps between countries."""
    land = merge(repaired(Polygon(_to_the_edge(part))) for part in _countries())
    water = max(polygons(box(-180, -90, 180, 90).difference(land)), key=lambda part: part.area)
    return repaired(water.simplify(_TOLERANCE))


def _countries() -> list[Polygon]:
    path = Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg"
    with gdal_errors():
        dataset = ogr.Open(str(path)) if path.is_file() else None
        countries = dataset.GetLayerByName("countries") if dataset else None
        if countries is None:
            raise InputError(
                "DATASET",
                f"This QGIS has no world map at {path}.",
                "Choose another data set, or use Natural Earth's ocean with “Simulate a survey”.",
            )
        shapes = [wkb.loads(bytes(one.GetGeometryRef().ExportToWkb())) for one in countries]
    # A small part may be one country's share of a shore, but leaving it out only moves the coast.
    return [part for shape in shapes for part in polygons(shape) if part.area > _SMALLEST_ISLAND]


def _to_the_edge(part: Polygon) -> np.ndarray:
    ring = vertices(part.exterior)
    return np.where(np.abs(ring) > _MAP_EDGE, np.sign(ring) * _GLOBE_EDGE, ring)
