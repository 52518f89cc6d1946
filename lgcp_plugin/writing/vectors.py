"""The one writer of vector layers and tables."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.progress import Progress
from ..coordinates.projection import crs_text
from ..gdal_errors import gdal_errors, open_dataset
from ..reading.vectors import Features
from .columns import (
    beyond_encoding,
    fields_of,
    free_name,
    layer_options,
    values_of,
    without_formulas,
)
from .outputs import Outputs
from .sinks import check_updatable, unsuitable

POINT = QgsWkbTypes.Type.Point
MULTIPOLYGON = QgsWkbTypes.Type.MultiPolygon
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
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
) -> dict[str, str]:
    """Write columns of equal length, with a WKB geometry for each row.

    A column is a NumPy array, or a list of text. Columns whose names are in ``fields`` keep the
    type that they have there, as when a zone's own attributes are carried over. Returns the name
    under which each column is stored.
    """
    label, crs = outputs.run.label(key), crs or QgsCoordinateReferenceSystem()

    def write() -> None:
        driver = _driver(outputs, key)
        table = _as_text(columns, driver, label, progress)
        typed = fields_of(columns, fields or QgsFields(), table)
        _fill(outputs, key, table, typed, geometries, wkb_type, crs, progress)

    try:
        write()
    except InputError as error:
        if outputs.sinks[key].table is None:
            raise
        outputs.divert(key, error.cause)
        write()
    if geometries and (hidden := sum(wkb is None for wkb in geometries)):
        progress.warn(
            f"{label}: {hidden:,} features lie where the study area's CRS cannot "
            "show them, and have no geometry. Reproject the study area to keep them."
        )
    names = _stored_names(outputs, key, list(columns))
    if changed := [f"“{old}” is “{new}”" for old, new in names.items() if old != new]:
        progress.note(f"{label}: in this format, column {', '.join(changed)}.")
    return names


def write_extended(
    outputs: Outputs,
    key: str,
    source: Any,
    features: Features,
    added: Mapping[str, Any],
    progress: Progress,
) -> dict[str, str]:
    """Copy features as they are, with more columns. Returns the name that each of those got."""
    names = {name: free_name(name, features.columns) for name in added}
    if renamed := [f"“{old}” is in “{new}”" for old, new in names.items() if old != new]:
        progress.warn(
            f"{features.label} already has columns with the names of results. They are kept as "
            f"they are, and the new {', '.join(renamed)}."
        )
    columns = {**features.columns, **{names[name]: values for name, values in added.items()}}
    kind, crs = source.wkbType(), features.projection.qgis_crs
    crs = crs if crs_text(source.sourceCrs()) == "" else source.sourceCrs()
    stored = write_features(
        outputs, key, columns, progress, features.originals, kind, crs, source.fields()
    )
    return {name: stored[column] for name, column in names.items()}


def _driver(outputs: Outputs, key: str) -> str:
    stage = outputs.stage(key)
    file = outputs.sinks[key].file if stage is None else Path(stage.main)
    return QgsVectorFileWriter.driverForExtension(file.suffix) if file else ""


def _as_text(
    columns: Mapping[str, Any], driver: str, label: str, progress: Progress
) -> dict[str, list[Any]]:
    given = [list(columns), *map(values_of, columns.values())]
    safe = [without_formulas(values, driver) for values in given]
    if safe != given:
        progress.note(
            f"{label}: text that a spreadsheet would run as a formula has an apostrophe in front. "
            "A GeoPackage or an .xlsx file keeps it as it is."
        )
    return dict(zip(safe[0], safe[1:]))


def _fill(
    outputs: Outputs,
    key: str,
    table: dict[str, list[Any]],
    fields: QgsFields,
    geometries: Sequence[bytes | None] | None,
    wkb_type: Any,
    crs: Any,
    progress: Progress,
) -> None:
    run, stage, rows = outputs.run, outputs.stage(key), list(zip(*table.values()))
    file = outputs.sinks[key].file
    if file is not None and stage is None:
        check_updatable(key, file)
    place = file or "The table"
    definition, options = _definition(outputs, key, table, progress)
    try:
        sink, destination = run.algorithm.parameterAsSink(
            {key: definition}, key, run.context, fields, wkb_type, crs, layerOptions=options
        )
    except QgsProcessingException as error:
        raise unsuitable(key, place, error) from error
    try:
        for start in range(0, len(rows), _BATCH):
            # A table in a database cannot be staged, so it is not left half written on Cancel.
            if stage is not None:
                progress.update(start / len(rows))
            batch = [
                _feature(rows[index], geometries[index] if geometries else None)
                for index in range(start, min(start + _BATCH, len(rows)))
            ]
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise unsuitable(key, place, sink.lastError())
        if not sink.flushBuffer():
            raise unsuitable(key, place, sink.lastError())
    finally:
        del sink  # This closes the file.
    if not crs.isValid() and (layer := run.context.getMapLayer(destination)):
        layer.setCrs(crs)  # Older QGIS gives WGS 84 to a memory layer that should have no CRS.
    outputs.results.setdefault(key, destination)


def _definition(
    outputs: Outputs, key: str, table: dict[str, list[Any]], progress: Progress
) -> tuple[QgsProcessingOutputLayerDefinition, list[str]]:
    """The destination to open, and its layer options."""
    definition, driver = outputs.definition(key), _driver(outputs, key)
    options = dict(definition.createOptions)
    encoding = options.get("fileEncoding") or outputs.run.context.defaultEncoding()
    if (text := beyond_encoding(table, driver, encoding)) is not None:
        options["fileEncoding"] = "UTF-8"
        progress.warn(
            f"{outputs.run.label(key)} is written in UTF-8, because the encoding "
            f"{encoding or 'System'} cannot spell “{text}”."
        )
    # QGIS takes these as an argument for a file, and among the others for a table in one.
    if own := layer_options(table, driver):
        options["layerOptions"] = own
    if outputs.stage(key) is not None:
        definition = QgsProcessingOutputLayerDefinition(str(outputs.path(key)))
    definition.createOptions = options
    return definition, own


def _stored_names(outputs: Outputs, key: str, names: list[str]) -> dict[str, str]:
    """A shapefile shortens names, for one. No format changes their order."""
    stored: list[str] = []
    if (stage := outputs.stage(key)) is not None:
        with suppress(OSError), gdal_errors():
            dataset = open_dataset(stage.path.with_name(stage.main), gdal.OF_VECTOR)
            if (layer := dataset.GetLayer(0)) is not None:  # SQLite hides a plain table.
                stored = [field.GetName() for field in layer.schema]
    if len(stored) != len(names) or _driver(outputs, key) in ("XLSX", "ODS"):
        stored = names  # A sheet's first row is only guessed to be its header.
    return dict(zip(names, stored))


def _feature(attributes: Sequence[Any], wkb: bytes | None) -> QgsFeature:
    feature = QgsFeature()
    feature.setAttributes(list(attributes))
    if wkb:
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        feature.setGeometry(geometry)
    return feature
