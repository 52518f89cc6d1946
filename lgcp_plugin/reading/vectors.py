"""The one reader of vector layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from shapely.geometry import MultiPoint

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import InputError
from ...core.progress import Progress
from ..coordinates.frame import Frame, check_placed
from ..coordinates.paths import Paths
from ..coordinates.projection import LayerProjection
from ..coordinates.to_world import world_lines, world_paths, world_polygons
from ..run import Run
from .delimited_text import check_skipped_rows
from .numbers import is_blank, is_missing, is_number, parse_numbers

POINTS, LINES, POLYGONS = "points", "lines", "polygons"
# By WKB type code: the plain two-dimensional types and their multi forms.
_KINDS = {1: POINTS, 2: LINES, 3: POLYGONS, 4: POINTS, 5: LINES, 6: POLYGONS}
_POINT_WKB = np.dtype([("header", "V5"), ("xy", "<f8", 2)])
_CURVE_STEP = np.radians(0.25)  # A circle keeps its area to three parts in a million.


@dataclass
class Features:
    """The features of a layer that have a geometry, with the attributes that were asked for.

    ``wkb`` is plain and two-dimensional. ``originals`` is as the layer has it.
    """

    label: str
    projection: LayerProjection
    kind: str = ""
    ids: list[int] = field(default_factory=list)
    wkb: list[bytes] = field(default_factory=list)
    originals: list[bytes] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)

    def points(self) -> tuple[Floats, Ints]:
        """World coordinates of every point, and the row of the feature that each belongs to.

        A polygon gives the middle of its bounding box.
        """
        if self.kind == POLYGONS:
            xy, rows = np.mean(self.boxes(self.projection), axis=0), np.arange(len(self.wkb))
        else:
            size = _POINT_WKB.itemsize
            blocks = [wkb if len(wkb) == size else wkb[9:] for wkb in self.wkb]
            xy = np.frombuffer(b"".join(blocks), _POINT_WKB)["xy"]
            rows = np.repeat(np.arange(len(blocks)), [len(block) // size for block in blocks])
        world = self.projection.inverse(xy)
        check_placed(self.label, xy, world, self.projection)
        return world, rows

    def paths(self) -> Paths:
        """The lines or rings, in the layer's own coordinates."""
        return Paths.from_wkb(self.wkb)

    def boxes(self, projection: LayerProjection) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates of each line or polygon, in any CRS."""
        paths = self.paths()
        xy = paths.xy
        if projection is not self.projection:
            xy = projection.forward(self.projection.inverse(xy))
        starts = np.searchsorted(paths.feature[paths.path_of_vertex], np.arange(len(self.wkb)))
        return np.minimum.reduceat(xy, starts), np.maximum.reduceat(xy, starts)

    def shapes(self) -> list[Any]:
        """One shapely geometry for each feature, in world coordinates."""
        if self.kind == POINTS:
            places, rows = self.points()
            groups = np.split(places, np.searchsorted(rows, np.arange(1, len(self.wkb))))
            return [MultiPoint(group.tolist()) for group in groups]
        paths = self.paths()
        world = world_paths(paths, self.projection)
        check_placed(self.label, paths.xy, world.xy, self.projection)
        build = world_lines if self.kind == LINES else world_polygons
        return [build(parts, self.projection) for parts in world.parts(len(self.wkb))]

    def numbers(self, name: str, allow_missing: bool = False, signed: bool = False) -> Floats:
        """A field as numbers, one for each feature. Missing values are refused, or else NaN."""
        values = parse_numbers(self.columns[name], self.ids, self.label, name)
        self._refuse(name, np.isnan(values) & (not allow_missing), "has no value")
        self._refuse(name, (values < 0) & (not signed), "is negative")
        return values

    def numbers_or_words(self, name: str, progress: Progress) -> np.ndarray:
        """A field as numbers if every value is one, and otherwise as text. None may be missing."""
        values = self.columns[name]
        if all(is_missing(value) or is_number(value) for value in values):
            return self.numbers(name, signed=True)
        words = np.array(["" if is_blank(value) else _word(value) for value in values])
        self._refuse(name, words == "", "has no value")
        progress.note(f"{self.label}: field “{name}” holds words, so its values are classes.")
        return words

    def _refuse(self, name: str, wrong: Bools, what: str) -> None:
        if wrong.any():
            raise InputError(
                self.label,
                f"Field “{name}” {what} in {wrong.sum():,} of {len(wrong):,} features, the "
                f"first being feature {self.ids[int(wrong.argmax())]}.",
                "Correct the values, or filter those features out.",
            )


def read_features(
    run: Run,
    frame: Frame,
    key: str,
    kinds: Sequence[str],
    fields: Sequence[str] = (),
    allow_empty: bool = False,
    progress: Progress | None = None,
    stand_in: bytes | None = None,
) -> Features:
    """Read a vector input, dropping Z and M, and turning curves into short segments.

    Features without a geometry are counted and left out, or else get the WKB ``stand_in``.
    """
    source = run.source(key)
    progress = progress or run.progress.part(0, 0)
    check_skipped_rows(run, key)
    _check_spatial(key, source)
    indices = {name: _field_index(key, source, name) for name in fields}
    features = Features(run.label(key), frame.of_vector(key), kinds[0])
    request = QgsFeatureRequest().setSubsetOfAttributes(list(indices.values()))
    # The core repairs invalid polygons and says so, where Processing would stop or skip them.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    rows, total, without_geometry = [], max(source.featureCount(), 1), 0
    for count, feature in enumerate(source.getFeatures(request, unchecked)):
        if count % 4096 == 0:
            progress.update(count / total)
        geometry = feature.geometry()
        wkb = stand_in if geometry.isEmpty() else geometry.asWkb().data()
        if wkb is None:
            without_geometry += 1
            continue
        plain = wkb[1] in _KINDS and wkb[2:5] == b"\0\0\0"
        features.wkb.append(wkb if plain else _plain_wkb(geometry))
        features.originals.append(b"" if wkb is stand_in else wkb)
        features.ids.append(feature.id())
        if indices:
            rows.append(feature.attributes())
    features.columns = {name: [row[index] for row in rows] for name, index in indices.items()}
    if without_geometry:
        progress.warn(
            f"{features.label}: features without a geometry were left out: {without_geometry:,}."
        )
    if features.wkb:
        features.kind = _kind(key, features.wkb, kinds)
    elif not allow_empty:
        raise InputError(
            key,
            f"It has no {' or '.join(kinds)}.",
            "Choose another layer, or check its filter and “Selected features only”.",
        )
    return features


def _word(value: Any) -> str:
    return str(value.toString("yyyy-MM-dd") if hasattr(value, "toString") else value).strip()


def _check_spatial(key: str, source: Any) -> None:
    if source.wkbType() == QgsWkbTypes.Type.NoGeometry:
        raise InputError(
            key,
            "It is a table without geometry.",
            "Add it with “Add Delimited Text Layer”, naming its X and Y fields, or run “Create "
            "points layer from table”.",
        )


def _field_index(key: str, source: Any, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        names = ", ".join(source.fields().names()) or "none"
        raise InputError(key, f"It has no field “{name}”.", f"Its fields are: {names}.")
    return index


def _plain_wkb(geometry: QgsGeometry) -> bytes:
    shape = geometry.constGet().segmentize(_CURVE_STEP)
    shape.dropZValue()
    shape.dropMValue()
    plain = QgsGeometry(shape)
    if QgsWkbTypes.flatType(plain.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        # Clipping leaves collections with stray lower-dimensional parts.
        plain.convertGeometryCollectionToSubclass(
            max((part.type() for part in plain.asGeometryCollection()), key=_dimension)
        )
    elif QgsWkbTypes.flatType(plain.wkbType()) == QgsWkbTypes.Type.Triangle:
        plain = QgsGeometry.fromPolygonXY(plain.asPolygon())
    return plain.asWkb().data()


def _dimension(geometry_type: Any) -> int:
    return int(getattr(geometry_type, "value", geometry_type))


def _kind(key: str, wkbs: list[bytes], allowed: Sequence[str]) -> str:
    found = sorted({_KINDS.get(code, "other shapes") for code in {wkb[1] for wkb in wkbs}})
    if len(found) > 1 or found[0] not in allowed:
        raise InputError(
            key, f"It holds {' and '.join(found)}.", f"Choose a layer of {' or of '.join(allowed)}."
        )
    return found[0]
