"""What lies behind a run's inputs: files, their sidecars, tables, and the layers they draw on."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ..claims import DATABASE_SUFFIXES, Claim
from ..gdal_errors import gdal_errors, open_dataset
from ..run import Run

_SERVERS = ("postgres", "postgresraster", "mssql", "oracle", "hana")
# To list the parts of one of these, which has none, GDAL would read all of it.
_ONE_FILE = (".geojson", ".json", ".kml", ".gpx", ".xlsx", ".ods")


def input_layers(run: Run) -> Iterator[tuple[str, Any]]:
    """Each layer that is read, with its parameter. Joined and queried layers count too."""
    given = [(key, run.vector_layer(key)) for key in run.vector_keys()]
    given += [(key, layer) for key in run.raster_keys() for layer in run.rasters(key)]
    given += [(key, _layer(run, run.parameters[key])) for key in run.keys_of_type("extent")]
    for key, first in given:
        pending, seen = [first], set()
        while pending:
            layer = pending.pop()
            if layer is not None and (layer.providerType(), layer.source()) not in seen:
                seen.add((layer.providerType(), layer.source()))
                pending += _drawn_on(run, layer)
                yield key, layer


def claims_of(layer: Any) -> Iterator[Claim]:
    """Everything that would change this layer if it were written."""
    provider = layer.providerType()
    if provider in _SERVERS:
        yield Claim.on_server(provider, layer.source())
    elif (path := file_of(layer)) is not None:
        yield from (Claim.on_file(path, table) for table in _tables(layer, path))
        by_gdal = provider in ("ogr", "gdal")
        suffixes = [".qml", ".qmd"]
        if path.suffix.lower() == ".csv":  # GDAL reads these, and does not list them.
            suffixes += [".csvt", ".prj"] if by_gdal else [".csvt"]
        others = {*map(path.with_suffix, suffixes), *(_gdal_files(path) if by_gdal else ())}
        for other in filter(os.path.isfile, others - {path}):
            yield from (Claim.on_file(other, table) for table in _under_vrts(other, others))


def file_of(layer: Any) -> Path | None:
    """The file or archive that holds a layer, if one does."""
    text = _parts(layer).get("path")
    return _file_in(text) if text else None


def _parts(layer: Any) -> dict[str, Any]:
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())


def _file_in(name: str) -> Path | None:
    """GDAL's names wrap a file, as in NETCDF:"sst.nc":mean and /vsizip/plots.zip/plots.shp."""
    if "://" in name:
        return None
    bare = re.sub(r"^(/vsi\w+/)+", "", name)
    pieces = re.findall(r'(?<=")[^"]+(?=")', name) + re.findall(r"(?:\b[A-Za-z]:)?[^:]+", bare)
    if os.path.exists(name):
        return Path(name)
    candidates = (one for text in (bare, *pieces) for one in (Path(text), *Path(text).parents))
    return next(filter(os.path.isfile, candidates), None)


def _gdal_files(path: Path) -> set[Path]:
    """The parts of a data set, and of those that a virtual one is made of, however deep."""
    found, pending = {path}, [path]
    while pending:
        names: list[str] = []
        if (current := pending.pop()).suffix.lower() in _ONE_FILE:
            continue
        with suppress(OSError), gdal_errors():
            names = open_dataset(current).GetFileList() or []
        files = set(filter(None, map(_file_in, names))) - found
        found |= files
        if current.suffix.lower() == ".vrt":
            pending += files
    return found


def _tables(layer: Any, path: Path) -> set[str | None]:
    """The tables of its file that a layer reads; None stands for all of them."""
    if path.suffix.lower() not in DATABASE_SUFFIXES:
        return {None}
    parts = _parts(layer)
    with suppress(OSError), gdal_errors():
        dataset = open_dataset(path)
        if not isinstance(layer, QgsVectorLayer):
            return {parts.get("layerName") or dataset.GetMetadataItem("IDENTIFIER")}
        name = parts.get("layerName") or dataset.GetLayer(parts.get("layerId") or 0).GetName()
        return set(_named_in(dataset, f"{name} {layer.subsetString()}")) | {name}
    return {None}


def _under_vrts(path: Path, files: set[Path]) -> Collection[str | None]:
    """The tables of a database that the VRTs among these files name; or else all of it."""
    named: list[str] = []
    if path.suffix.lower() in DATABASE_SUFFIXES:
        with suppress(OSError), gdal_errors():
            texts = (
                vrt.read_text("utf-8", "replace") for vrt in files if vrt.suffix.lower() == ".vrt"
            )
            named = _named_in(open_dataset(path), " ".join(texts))
    return named or [None]


def _named_in(dataset: Any, sql: str) -> list[str]:
    """The tables that a filter mentions, itself or through views."""
    if dataset.GetDriver().ShortName not in ("GPKG", "SQLite"):
        return []
    rows = dataset.ExecuteSQL("SELECT name, type, sql FROM sqlite_master")
    queries = {row[0]: row[2] if row[1] == "view" else "" for row in rows}
    dataset.ReleaseResultSet(rows)
    named: list[str] = []
    while new := [name for name in queries if _mentions(sql, name)]:
        named += new
        sql = " ".join(map(queries.pop, new))
    return named


def _mentions(sql: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", sql, re.IGNORECASE))


def _drawn_on(run: Run, layer: Any) -> list[Any]:
    layers = [_layer(run, one.layerId()) for one in layer.dependencies()]
    if isinstance(layer, QgsVectorLayer):
        layers += [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        definition = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(layer.source().encode()))
        layers += [
            _layer(run, one.reference())
            if one.isReferenced()
            else QgsVectorLayer(one.source(), one.name(), one.provider())
            for one in definition.sourceLayers()
        ]
    return layers


def _layer(run: Run, value: Any) -> Any:
    if isinstance(value, str):
        return QgsProcessingUtils.mapLayerFromString(value, run.context, os.path.exists(value))
    return value if isinstance(value, QgsMapLayer) else None
