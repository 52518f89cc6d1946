"""What QGIS makes of the destination of a vector output."""

from __future__ import annotations

import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsField,
    QgsFields,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.progress import Progress
from ..claims import DATABASE_SUFFIXES, Claim
from ..gdal_errors import gdal_errors, open_dataset
from .columns import REAL
from .staging import Stage

_HOLDS_TABLES = (*DATABASE_SUFFIXES, ".xlsx", ".ods", ".kml", ".gml")
_SAMPLE_TYPES = {
    QgsProcessing.SourceType.TypeVectorPoint: QgsWkbTypes.Type.Point,
    QgsProcessing.SourceType.TypeVectorPolygon: QgsWkbTypes.Type.MultiPolygon,
}


class Sink(NamedTuple):
    """A layer in memory, a whole ``file``, or a ``table`` that is written in place.

    ``text`` is the destination as QGIS takes it. ``layer`` is the name that was asked for.
    """

    text: str
    file: Path | None = None
    table: Claim | None = None
    layer: str = ""

    @classmethod
    def parse(cls, text: str, appending: bool = False) -> Sink:
        """A path, "path|layername=table", or "provider:uri"."""
        if text.startswith((QgsProcessing.TEMPORARY_OUTPUT, "memory:")):
            return cls(text)
        prefixed = re.fullmatch(r"(\w{3,}):(?://)?(.*)", text, re.DOTALL)
        provider, source = prefixed.groups() if prefixed else ("ogr", text)
        if provider not in ("ogr", "spatialite"):
            return cls(text, table=Claim.on_server(provider, source))
        uri = QgsDataSourceUri(source if prefixed else "")
        if not uri.database():
            name, _, table = source.partition("|layername=")
            uri.setDatabase(name)
            uri.setDataSource("", table, "")
            text = text if appending else f"{provider}:{uri.uri()}"
        file = Path(uri.database())
        is_database = provider != "ogr" or file.suffix.lower() in DATABASE_SUFFIXES
        if appending or (uri.table() and is_database):
            return cls(text, file, Claim.on_file(file, uri.table()))
        return cls(uri.database(), file, layer=uri.table())


def rehearse(stage: Stage, definition: Any, context: Any, options: dict[str, Any]) -> list[str]:
    """The names of the files that a sink makes, found by writing an empty one. Sets ``main``."""
    fields = QgsFields()
    fields.append(QgsField("mean", REAL))
    kind = _SAMPLE_TYPES.get(definition.dataType(), QgsWkbTypes.Type.NoGeometry)
    crs = QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        sink, made = QgsProcessingUtils.createFeatureSink(
            str(stage.path), context, fields, kind, crs, options
        )
    except QgsProcessingException as error:
        cause = str(error).replace(str(stage.path), stage.target.name)
        raise unsuitable(stage.key, stage.target, cause) from error
    del sink  # This closes the file.
    main, written = Path(made.partition("|layername=")[0]), stage.written()
    # A shapefile without geometry is only its .dbf, and its suffixes are always in lower case.
    spellings = (main, main.with_suffix(main.suffix.lower()), main.with_suffix(".dbf"))
    stage.main = next((one for one in spellings if one in written), main).name
    shutil.rmtree(stage.path.parent)
    stage.path.parent.mkdir()
    return [stage.main, *(path.name for path in written)]


def check_other_tables(key: str, file: Path, layer: str, progress: Progress) -> None:
    """Refuse to replace a file of several tables, or one that ``layer`` was meant to join."""
    if file.suffix.lower() not in _HOLDS_TABLES or not file.exists():
        return
    names: list[str] = []
    with suppress(OSError), gdal_errors():
        dataset = open_dataset(file)
        names = [dataset.GetLayer(k).GetName() for k in range(dataset.GetLayerCount())]
        names += [name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets()]
        names += [dataset.GetMetadataItem("IDENTIFIER") or "raster"] * bool(dataset.RasterCount)
    tables = [name for name in names if name != "layer_styles"]
    if len(tables) > 1 or (layer and {*tables} - {layer, file.stem}):
        remedy = "Choose another name."
        if file.suffix.lower() in DATABASE_SUFFIXES:
            remedy += (
                " To add a table, use “Save to GeoPackage” in the output's menu, or write "
                f"{file.name}|layername=results."
            )
        listed = ", ".join(f"“{name}”" for name in tables[:5]) + " and more" * (len(tables) > 5)
        raise InputError(key, f"Replacing {file} would lose what it holds: {listed}.", remedy)
    if tables != names:
        progress.warn(f"The styles that were saved inside {file} go when this run replaces it.")


def check_updatable(key: str, file: Path) -> None:
    """To add a table to a file that it cannot open, QGIS would replace the whole file."""
    try:
        if file.exists() and file.stat().st_size:
            with gdal_errors():
                open_dataset(file, gdal.OF_VECTOR | gdal.OF_UPDATE)
    except OSError as error:
        raise InputError(
            key,
            f"{file} cannot be opened to add a table ({error}).",
            "Close it in other programs, check that it is not read-only, or choose another file.",
        ) from error


def unsuitable(key: str, target: Path | str, error: Exception | str) -> InputError:
    """The error for a layer that its format or database would not take."""
    return InputError(
        key,
        f"{target} cannot be written ({str(error).strip()}).",
        "If the disk has room, the format does not suit this layer. Choose a GeoPackage or a "
        "temporary layer.",
    )
