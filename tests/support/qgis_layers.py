"""Small layers and rasters for tests, and ways to read outputs back."""

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from support.qgis_app import start_qgis

UTM = "EPSG:32630"
# A plot of 400 × 200 m on the zone's central meridian, where UTM lengths are 0.9996 of true.
X0, Y0 = 500_000, 5_700_000
PLOT_AREA = 400 * 200 / 0.9996**2


def crs_of(text):
    start_qgis()
    return QgsCoordinateReferenceSystem(f"PROJ:{text}" if text.startswith("+") else text)


def layer(wkts, crs=UTM, name="layer", to=None, kind=None, **columns):
    """A memory layer. ``to`` reprojects it. Fields are text unless all their values are floats."""
    start_qgis()
    geometries = [QgsGeometry.fromWkt(wkt or "") for wkt in wkts]
    kind = kind or QgsWkbTypes.displayString(geometries[0].wkbType())
    fields = "&".join(
        f"field={key}:{'double' if all(isinstance(v, float) for v in values) else 'string'}"
        for key, values in columns.items()
    )
    made = QgsVectorLayer(f"{kind}?{fields}", name, "memory")
    made.setCrs(crs_of(crs if to is None else to))
    features = []
    for row, geometry in enumerate(geometries):
        if to:
            geometry.transform(transform(crs, to))
        features.append(QgsFeature(made.fields()))
        features[-1].setGeometry(geometry)
        features[-1].setAttributes([values[row] for values in columns.values()])
    assert made.dataProvider().addFeatures(features)[0]
    made.updateExtents()
    return made


def transform(source, target):
    return QgsCoordinateTransform(crs_of(source), crs_of(target), QgsCoordinateTransformContext())


def rectangle(x0, y0, x1, y1):
    return f"POLYGON(({x0} {y0},{x1} {y0},{x1} {y1},{x0} {y1},{x0} {y0}))"


def in_plot(x0, y0, x1, y1):
    return rectangle(X0 + x0, Y0 + y0, X0 + x1, Y0 + y1)


def plot(**options):
    return layer([in_plot(0, 0, 400, 200)], name="plot", **options)


def event_xy(count=150, seed=1):
    """Events that grow denser towards the east."""
    u, v = np.random.default_rng(seed).random((2, count))
    return np.round(np.column_stack([X0 + 400 * u**0.6, Y0 + 200 * v]), 2)


def points(xy, name="nests", **options):
    return layer([f"POINT({x} {y})" for x, y in xy], name=name, kind="Point", **options)


def slope_values():
    """A covariate on 10 m cells over the plot."""
    rows, columns = np.mgrid[:20, :40]
    return columns + (rows - 8) ** 2 / 4


def raster(path, values, crs=UTM, origin=(X0, Y0 + 200), cell=10, nodata=None, scale=None):
    """A GeoTIFF with one band for each 2-D array. ``scale`` is (scale, offset)."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    kind = gdal.GDT_Int16 if bands.dtype.kind == "i" else gdal.GDT_Float64
    shape = bands.shape[::-1]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *shape, kind)
    dataset.SetGeoTransform((origin[0], cell, 0, origin[1], 0, -cell))
    if crs:
        dataset.SetProjection(crs_of(crs).toWkt())
    for number, band_values in enumerate(bands, 1):
        band = dataset.GetRasterBand(number)
        band.WriteArray(band_values)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if scale:
            band.SetScale(scale[0])
            band.SetOffset(scale[1])
    return str(path)


def read_raster(path):
    """Values with NaN for nodata, and the geotransform."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().astype(float)
    values[values == dataset.GetRasterBand(1).GetNoDataValue()] = np.nan
    return values, dataset.GetGeoTransform()


def column(vector_layer, name):
    return np.array([feature[name] for feature in vector_layer.getFeatures()])


def summary(results):
    """The posterior mean of each term."""
    return {row["term"]: row["mean"] for row in results.layer("SUMMARY").getFeatures()}


def summary_rows(results):
    """The whole row of each term."""
    return {row["term"]: row for row in results.layer("SUMMARY").getFeatures()}


def coordinates(point_layer):
    places = [feature.geometry().asPoint() for feature in point_layer.getFeatures()]
    return np.array([(place.x(), place.y()) for place in places])
