"""Simple meshes and awkward polygons for the tests of geometry and survey effort."""

import json
import sqlite3
from contextlib import closing

import numpy as np
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.mesh import Mesh
from scipy.spatial import ConvexHull
from shapely import wkb
from shapely.geometry import Polygon, shape


def as_mesh(surface, nodes, triangles):
    backwards = surface.signed_areas(nodes[triangles]) < 0
    triangles = np.where(backwards[:, None], triangles[:, ::-1], triangles).astype(np.intp)
    return Mesh(surface, nodes, triangles, np.zeros(len(triangles), int), "no-flux")


def lattice_mesh(bounds, cols, rows, jitter=0.0, surface=None):
    """A rectangle of right-angled triangles, whose inner nodes may be shaken."""
    west, south, east, north = bounds
    x, y = np.meshgrid(np.linspace(west, east, cols + 1), np.linspace(south, north, rows + 1))
    nodes = np.stack([x, y], axis=-1)
    shake = np.random.default_rng(0).uniform(-jitter, jitter, (rows - 1, cols - 1, 2))
    nodes[1:-1, 1:-1] += shake * ((east - west) / cols, (north - south) / rows)
    first = (np.arange(rows)[:, None] * (cols + 1) + np.arange(cols)).reshape(-1, 1, 1)
    triangles = (first + np.array([[0, 1, cols + 2], [0, cols + 2, cols + 1]])).reshape(-1, 3)
    return as_mesh(surface or Plane(), nodes.reshape(-1, 2), triangles)


def globe_mesh(count, keep=None):
    """A Fibonacci lattice with a node at each pole. ``keep`` picks triangles by their middles."""
    z = np.linspace(-1, 1, count)
    angle = np.arange(count) * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - z**2)
    nodes = Sphere.radius * np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])
    triangles = ConvexHull(nodes).simplices
    if keep is not None:
        triangles = triangles[keep(*Sphere().chart(nodes[triangles].mean(axis=1)).T)]
        used, triangles = np.unique(triangles.ravel(), return_inverse=True)
        nodes, triangles = nodes[used], triangles.reshape(-1, 3)
    return as_mesh(Sphere(), nodes, triangles)


def star(rng, centre, radius, count):
    """A spiky ring."""
    angle = np.sort(rng.uniform(0, 2 * np.pi, count))
    reach = radius * rng.uniform(0.1, 1, (count, 1))
    return Polygon(centre + reach * np.column_stack([np.cos(angle), np.sin(angle)]))


def read_layer(path, layer=None):
    """The geometries of a GeoJSON file or a GeoPackage layer."""
    if path.suffix == ".geojson":
        features = json.loads(path.read_text(encoding="utf-8"))["features"]
        return [shape(feature["geometry"]) for feature in features]
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        columns = dict(
            database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns")
        )
        layer = layer or next(iter(columns))
        blobs = [row[0] for row in database.execute(f'SELECT "{columns[layer]}" FROM "{layer}"')]
    return [wkb.loads(blob[8 + (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] :]) for blob in blobs]
