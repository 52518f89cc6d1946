"""An example data set as files in a folder, loaded into the project."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr, osr
from qgis.core import QgsProcessingContext

from ..examples import Example, ExampleLayer
from ..gdal_errors import gdal_errors
from . import styles
from .loading import Styler
from .outputs import Outputs

_STYLES = {"Point": styles.point_style, "LineString": styles.line_style}


def write_example(outputs: Outputs, example: Example, folder: Path) -> dict[str, Any]:
    """Write copies that the user may edit, and return their paths by output name."""
    results: dict[str, Any] = {"COVARIATES": []}
    for key, layer in example.layers.items():
        name = layer.name.replace(" ", "_") + ".shp"
        staged = outputs.staging.reserve("FOLDER", folder / name)
        with gdal_errors():
            _write_shapefile(staged, layer, example.crs)
        style = _STYLES.get(layer.shapes[0].geom_type, styles.outline_style)()
        _load(outputs, staged, folder, layer.name, style)
        results[key] = str(folder / name)
    for raster in example.covariates:
        staged = outputs.staging.reserve("FOLDER", folder / raster.name)
        shutil.copyfile(raster, staged)
        values = gdal.Open(str(raster)).ReadAsArray().ravel()
        style = styles.raster_style(values, styles.GREYS, "linear")
        _load(outputs, staged, folder, raster.stem, style)
        results["COVARIATES"].append(str(folder / raster.name))
    return results


def _write_shapefile(path: Path, layer: ExampleLayer, crs: str) -> None:
    """A GeoPackage cannot go without a CRS, and QGIS shows errors for its "undefined" ones."""
    reference = None
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
    geometries = [ogr.CreateGeometryFromWkb(shape.wkb) for shape in layer.shapes]
    dataset = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    table = dataset.CreateLayer(path.stem, reference, geometries[0].GetGeometryType())
    for name in layer.columns:
        table.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    for row, geometry in enumerate(geometries):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(geometry)
        for name, values in layer.columns.items():
            feature.SetField(name, float(values[row]))
        table.CreateFeature(feature)


def _load(outputs: Outputs, staged: Path, folder: Path, name: str, style: str) -> None:
    staged.with_suffix(".qml").write_text(style, encoding="utf-8")
    context = outputs.run.context
    if context.project() is not None:
        destination = str(folder / staged.name)
        details = QgsProcessingContext.LayerDetails(name, context.project(), name)
        details.forceName = True
        context.addLayerToLoadOnCompletion(destination, details)
        styler = Styler(style, outputs.stack)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
