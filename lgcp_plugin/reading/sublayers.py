"""Which layer of a file is meant, when a path names none."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..gdal_errors import gdal_errors, open_dataset
from ..parameters.builders import LINE, POINT, POLYGON
from ..run import Run

# In these the order of the layers is the format's, and not the user's.
_UNORDERED = (".gpx", ".kml", ".kmz")
_ORDERED = (".gpkg", ".sqlite", ".gdb", ".gml")
_VERTICES = ("track_points", "route_points")
_KINDS = {1: POINT, 2: LINE, 3: POLYGON}
_MOST_FEATURES = 1000
_MOST_NAMED = 5


def choose_sublayers(run: Run) -> None:
    """QGIS would open the first, which in a GPX file is the waypoints."""
    for key in run.vector_keys():
        path = run.parameters[key]
        if not isinstance(path, str) or Path(path).suffix.lower() not in _UNORDERED + _ORDERED:
            continue
        if len(layers := _layers(path) if Path(path).exists() else {}) < 2:
            continue
        wanted = [int(kind) for kind in run.algorithm.parameterDefinition(key).dataTypes()]
        ranks = {
            name: min(wanted.index(kind) for kind in kinds if kind in wanted)
            for name, kinds in layers.items()
            if kinds & set(wanted) and name not in _VERTICES
        }
        fitting = list(ranks)
        if Path(path).suffix.lower() in _UNORDERED:
            fitting.sort(key=lambda name: (ranks[name], name == "routes"))
        if fitting:
            run.parameters[key] = f"{path}|layername={fitting[0]}"
            _say(run, key, Path(path).name, fitting)


def _say(run: Run, key: str, file: str, fitting: list[str]) -> None:
    text = f"{run.label(key)}: “{file}” has several layers, and “{fitting[0]}” was read."
    others = fitting[1:]
    if not others:
        run.progress.note(text)
        return
    names = ", ".join(f"“{name}”" for name in others[:_MOST_NAMED])
    run.progress.warn(
        f"{text} It could also have been {names}. Add the one that you mean to the project and "
        f"choose that, or end the path with |layername={others[0]}."
    )


def _layers(path: str) -> dict[str, set[int]]:
    """The kinds of geometry in each layer that has any."""
    found = {}
    with suppress(OSError), gdal_errors():
        dataset = open_dataset(path, gdal.OF_VECTOR)
        for index in range(dataset.GetLayerCount()):
            layer = dataset.GetLayer(index)
            count = 1 if layer.GetGeomType() != ogr.wkbUnknown else _MOST_FEATURES
            if layer.GetGeomType() != ogr.wkbNone:
                shapes = filter(None, map(_kind, islice(layer, _MOST_FEATURES)))
                found[layer.GetName()] = {int(_KINDS[kind]) for kind in islice(shapes, count)}
    return found


def _kind(feature: Any) -> int:
    shape = feature.GetGeometryRef()
    return 0 if shape is None or shape.IsEmpty() else shape.GetDimension() + 1
