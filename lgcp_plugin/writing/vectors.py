"""The one writer of vector layers and tables."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from ...core.arrays import Floats
from ...core.progress import Progress
from ..coordinates.projection import crs_text
from ..reading.vectors import Features
from .outputs import Outputs
from .staging import unwritable

POINT = QgsWkbTypes.Type.Point
MULTIPOLYGON = QgsWkbTypes.Type.MultiPolygon
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry

if Qgis.QGIS_VERSION_INT >= 33800:
    _INTEGER, _REAL, _TEXT = QMetaType.Type.Int, QMetaType.Type.Double, QMetaType.Type.QString
else:
    _INTEGER, _REAL, _TEXT = QVariant.Int, QVariant.Double, QVariant.String
_FIELD_TYPES = {"i": _INTEGER, "u": _INTEGER, "f": _REAL}
_BATCH = 2000


def point_wkb(xy: Floats) -> list[bytes | None]:
    """WKB points, None where a coordinate is NaN."""
    return [struct.pack("<BIdd", 1, 1, x, y) if x == x else None for x, y in xy.tolist()]


def write_features(
    outputs: Outputs,
    key: str,
    columns: Mapping[str, Any],
    progress: Progress,
    geometries: Sequence[bytes | None] | None = None,
    wkb_type: Any = NO_GEOMETRY,
    crs: Any = None,
    fields: QgsFields | None = None,
) -> None:
    """Write columns of equal length, with a WKB geometry for each row.

    A column is a NumPy array, or a list of text. Columns whose names are in ``fields`` keep the
    type that they have there, as when a zone's own attributes are carried over.
    """
    staged = outputs.staged(key)
    as_text = staged is not None and staged.suffix.lower() in (".csv", ".tsv")
    rows = list(zip(*(_values(column, as_text) for column in columns.values())))
    sink = _open(outputs, key, _fields(columns, fields or QgsFields()), wkb_type, crs)
    try:
        for start in range(0, len(rows), _BATCH):
            # A table in a database cannot be staged, so it is not left half written on Cancel.
            if staged is not None:
                progress.update(start / len(rows))
            batch = [
                _feature(rows[index], geometries[index] if geometries else None)
                for index in range(start, min(start + _BATCH, len(rows)))
            ]
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise unwritable(key, outputs.results[key], sink.lastError())
        sink.flushBuffer()
    finally:
        del sink  # This closes the file.
    if geometries and (hidden := sum(wkb is None for wkb in geometries)):
        progress.warn(
            f"{outputs.run.label(key)}: {hidden:,} features lie where the study area's CRS cannot "
            "show them, and have no geometry. Reproject the study area to keep them."
        )


def write_extended(
    outputs: Outputs,
    key: str,
    source: Any,
    features: Features,
    added: Mapping[str, Any],
    progress: Progress,
) -> dict[str, str]:
    """Copy features as they are, with more columns. Returns the name that each of those got."""
    taken = {name.lower() for name in features.columns}
    names = {}
    for name in added:
        candidates = chain([name], (f"{name}_{number}" for number in count(2)))
        names[name] = next(candidate for candidate in candidates if candidate not in taken)
    if renamed := [f"“{old}” is in “{new}”" for old, new in names.items() if old != new]:
        progress.warn(
            f"{features.label} already has columns with the names of results. They are kept as "
            f"they are, and the new {', '.join(renamed)}."
        )
    columns = {**features.columns, **{names[name]: values for name, values in added.items()}}
    kind, crs = source.wkbType(), features.projection.qgis_crs
    crs = crs if crs_text(source.sourceCrs()) == "" else source.sourceCrs()
    write_features(outputs, key, columns, progress, features.originals, kind, crs, source.fields())
    return names


def _open(outputs: Outputs, key: str, fields: QgsFields, wkb_type: Any, crs: Any) -> Any:
    run, staged = outputs.run, outputs.staged(key)
    parameters = run.parameters if staged is None else {key: str(outputs.path(key))}
    try:
        sink, destination = run.algorithm.parameterAsSink(
            parameters, key, run.context, fields, wkb_type, crs or QgsCoordinateReferenceSystem()
        )
    except QgsProcessingException as error:
        raise unwritable(key, outputs.results.get(key, "The layer"), error) from error
    if crs is not None and not crs.isValid() and (layer := run.context.getMapLayer(destination)):
        layer.setCrs(crs)  # Older QGIS gives WGS 84 to a memory layer that should have no CRS.
    outputs.results.setdefault(key, destination)
    return sink


def _fields(columns: Mapping[str, Any], known: QgsFields) -> QgsFields:
    fields = QgsFields()
    for name, column in columns.items():
        if known.indexOf(name) >= 0:
            fields.append(known.field(name))
        else:
            kind = column.dtype.kind if isinstance(column, np.ndarray) else "U"
            fields.append(QgsField(name, _FIELD_TYPES.get(kind, _TEXT)))
    return fields


def _values(column: Any, as_text: bool) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in _FIELD_TYPES:
        return [value if math.isfinite(value) else None for value in column.tolist()]
    values = column.tolist() if isinstance(column, np.ndarray) else list(column)
    return [_not_a_formula(value) for value in values] if as_text else values


def _not_a_formula(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + value if risky else value


def _feature(attributes: Sequence[Any], wkb: bytes | None) -> QgsFeature:
    feature = QgsFeature()
    feature.setAttributes(list(attributes))
    if wkb:
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        feature.setGeometry(geometry)
    return feature
