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
from ..claims import DATABASE_SUFFIXES, Claim
from ..gdal_errors import gdal_errors, open_dataset
from .columns import REAL
from .staging import Stage

_HOLDS_TABLES = (*DATABASE_SUFFIXES, ".xlsx", ".ods")
_SAMPLE_TYPES = {
    QgsProcessing.SourceType.TypeVectorPoint: QgsWkbTypes.Type.Point,
    QgsProcessing.SourceType.TypeVectorPolygon: QgsWkbTypes.Type.MultiPolygon,
}


class Sink(NamedTuple):
    """A layer in memory, a whole ``file``, a ``table`` of a file, or a table on a server.

    ``text`` is the destination as QGIS takes it.
    """

    text: str
    file: Path | None = None
    table: Claim | None = None

    @classmethod
    def parse(cls, text: str) -> Sink:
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
            text = f"{provider}:{uri.uri()}"
        file = Path(uri.database())
        if uri.table() and (provider != "ogr" or file.suffix.lower() in _HOLDS_TABLES):
            return cls(text, file, Claim.on_file(file, uri.table()))
        return cls(uri.database(), file)


def rehearse(stage: Stage, definition: Any, context: Any, options: dict[str, Any]) -> list[str]:
    """The names of the files that a sink makes, found by writing an empty one. Sets ``main``."""
    fields = QgsFields()
    fields.append(QgsField("value", REAL))
    kind = _SAMPLE_TYPES.get(definition.dataType(), QgsWkbTypes.Type.NoGeometry)
    crs = QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        sink, made = QgsProcessingUtils.createFeatureSink(
            str(stage.path), context, fields, kind, crs, options
        )
    except QgsProcessingException as error:
        raise unsuitable(stage.key, stage.target, error) from error
    del sink  # This closes the file.
    main, written = Path(made.partition("|layername=")[0]), stage.written()
    # A shapefile without geometry is only its .dbf, and its suffixes are always in lower case.
    spellings = (main, main.with_suffix(main.suffix.lower()), main.with_suffix(".dbf"))
    stage.main = next((one for one in spellings if one in written), main).name
    shutil.rmtree(stage.path.parent)
    stage.path.parent.mkdir()
    return [stage.main, *(path.name for path in written)]


def check_holds_one_table(key: str, file: Path) -> None:
    """Refuse to replace the whole of a GeoPackage or workbook that has several tables."""
    if file.suffix.lower() not in _HOLDS_TABLES or not file.exists():
        return
    names: list[str] = []
    with suppress(OSError), gdal_errors():
        dataset = open_dataset(file)
        names = [dataset.GetLayer(k).GetName() for k in range(dataset.GetLayerCount())]
        names += [name.rpartition(":")[2] for name, _ in dataset.GetSubDatasets()]
        names += [dataset.GetMetadataItem("IDENTIFIER") or "raster"] * bool(dataset.RasterCount)
    if len(names := [name for name in names if name != "layer_styles"]) > 1:
        raise InputError(
            key,
            f"Replacing {file} would lose its {len(names):,} tables, such as “{names[0]}” and "
            f"“{names[1]}”.",
            "Choose another name. To add a table to a GeoPackage, use “Save to GeoPackage” in "
            f"the output's menu, or write {file.name}|layername=results.",
        )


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
