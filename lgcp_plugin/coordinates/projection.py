"""A layer's CRS as a core ``Projection``, transforming whole arrays through QGIS."""

from __future__ import annotations

import re
import struct

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsUnitTypes,
)

from ...core.arrays import Floats
from ...core.geometry import Projector
from .datums import Datums


def crs_text(crs: Crs) -> str:
    """The WKT of a CRS; empty for none, and for GeoPackage's two ways of saying so."""
    if not crs.isValid():
        return ""
    text = crs.toWkt(Crs.WktVariant.WKT_PREFERRED)
    return "" if re.match(r'\w+\["Undefined[ _]', text, re.IGNORECASE) else text


def is_on_earth(text: str) -> bool:
    """Whether the CRS with this WKT says where its coordinates are. A site grid does not."""
    return bool(text) and not text.startswith(("ENGCRS", "LOCAL_CS"))


class LayerProjection:
    """``forward`` goes from world to layer coordinates, ``inverse`` back; NaN where they fail."""

    def __init__(self, crs: str, datums: Datums | None = None) -> None:
        self.crs = crs
        self.qgis_crs = Crs.fromWkt(crs) if crs else Crs()
        self.on_earth = is_on_earth(crs)
        self.in_degrees = self.on_earth and self.qgis_crs.isGeographic()
        self.metres_per_unit = _metres_per_unit(self.qgis_crs)
        self._datums = datums or Datums()

    def forward(self, world: Floats) -> Floats:
        if not self.on_earth:
            return np.asarray(world) / self.metres_per_unit
        return self._follow([back for _, back in self._datums.transforms(self.crs)][::-1], world)

    def inverse(self, xy: Floats) -> Floats:
        if not self.on_earth:
            return np.asarray(xy) * self.metres_per_unit
        world = self._follow([there for there, _ in self._datums.transforms(self.crs)], xy)
        world[np.abs(world[:, 1]) > 90 + 1e-6] = np.nan
        np.clip(world[:, 1], -90, 90, out=world[:, 1])
        return world

    @property
    def central_meridian(self) -> float:
        """The longitude opposite the seam of a projected world map."""
        match = re.search(r"\+lon_0=(\S+)", self.qgis_crs.toProj())
        return float(match.group(1)) if match else 0.0

    def _follow(self, transforms: list[QgsCoordinateTransform], xy: Floats) -> Floats:
        result = xy = np.asarray(xy, dtype="<f8")
        for transform in transforms:
            result = _transformed(transform, result)
        if self.in_degrees:
            # A datum shift wraps longitudes, which would tear a 0-360 layer apart.
            result[:, 0] += 360 * np.round((xy[:, 0] - result[:, 0]) / 360)
        return result


def projector(datums: Datums) -> Projector:
    """What ``load_fit`` needs to restore the rasters of a saved model inside QGIS."""
    return lambda crs: LayerProjection(crs, datums)


def _transformed(transform: QgsCoordinateTransform, xy: Floats) -> Floats:
    if transform.isShortCircuited() or not len(xy):
        return xy.copy()
    line = QgsGeometry()
    line.fromWkb(struct.pack("<BII", 1, 2, len(xy)) + xy.tobytes())
    try:
        line.transform(transform)
    except QgsCsException:
        # Some QGIS versions raise at a bad vertex, where others give infinity.
        if len(xy) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_transformed(transform, half) for half in np.array_split(xy, 2)])
    result = np.frombuffer(line.asWkb().data(), "<f8", offset=9).reshape(-1, 2).copy()
    result[~np.isfinite(result[:, 0] + result[:, 1])] = np.nan
    return result


def _metres_per_unit(crs: Crs) -> float:
    if not crs.isValid():
        return 1.0
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    return QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), metres)
