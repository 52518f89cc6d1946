"""Layers as files, a quick fit that writes some, and ways to see what a folder holds."""

from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter
from support import qgis_layers as make
from support.qgis_app import run

XY = make.event_xy()


def quick_fit(**changes):
    inputs = {"POINTS": make.points(XY), "DOMAIN": make.plot(), "SPATIAL_FIELD": False}
    return run("fit", **{**inputs, "MAX_EDGE": 100, "CELL_SIZE": 20, **changes})


def save(layer, path, table=""):
    """Write a file, or add a table to one."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName = table
    if path.suffix == ".sqlite":
        options.datasourceOptions = ["SPATIALITE=YES"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    context = QgsCoordinateTransformContext()
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), context, options
    )
    assert not error, message


def table_sink(path, table):
    """As the dialog's "Save to GeoPackage" gives it."""
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def tables(path):
    """The number of rows in each."""
    dataset = gdal.OpenEx(str(path))
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers}


def contents(folder):
    """The bytes of each file, apart from the journals that SQLite keeps while one is open."""
    paths = (path for path in Path(folder).iterdir() if not path.name.endswith(("-wal", "-shm")))
    return {path.name: path.is_file() and path.read_bytes() for path in paths}
