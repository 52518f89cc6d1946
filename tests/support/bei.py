"""The reference copy of the bei data, as the core's own types."""

import sqlite3
from contextlib import closing
from functools import cache

import numpy as np
from lgcp.core import Effort, Grid, Raster, Settings, Study
from lgcp.core.geometry import Plane
from lgcp.core.mesh import mesh_from_triangles
from shapely import wkb

PRIORS = {"range_prior": 45, "range_prior_p": 0.5, "sigma_prior": 1, "sigma_prior_p": 0.5}


def read_layer(path, table, *columns):
    """The geometries of a GeoPackage table, followed by an array for each column."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        rows = database.execute(f"SELECT {', '.join(('geom', *columns))} FROM {table}").fetchall()
    envelope = (0, 32, 48, 48, 64)
    shapes = [wkb.loads(row[0][8 + envelope[row[0][3] >> 1 & 7] :]) for row in rows]
    return (shapes, *map(np.array, list(zip(*rows))[1:])) if columns else shapes


def coordinates(points):
    return np.array([(point.x, point.y) for point in points])


def read_raster(path):
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    shape = (band.YSize, band.XSize)
    values = np.frombuffer(band.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(shape)
    return Raster(path.stem, values, Grid(dataset.GetGeoTransform(), shape))


@cache
def study(data, transects=False, reference_mesh=True):
    folder = data / "bei"
    layers = folder / "bei.gpkg"
    mesh = None
    if reference_mesh:
        triangles = read_layer(folder / "mesh_2145.gpkg", "triangles")
        mesh = mesh_from_triangles(Plane(), np.array([t.exterior.coords[:3] for t in triangles]))
    return Study(
        Plane(),
        read_layer(layers, "window")[0],
        coordinates(read_layer(layers, "transect_trees" if transects else "trees")),
        Effort(read_layer(layers, "transect_lines"), 5.0) if transects else Effort(),
        (read_raster(folder / "elev.tif"), read_raster(folder / "grad.tif")),
        mesh,
    )


def settings(**changes):
    return Settings(**{**PRIORS, "area_unit": "m²", **changes})


def exact_posterior(data):
    return np.genfromtxt(data / "bei" / "exact_posterior_2145.csv", delimiter=",", names=True)
