"""Surfaces against PROJ and closed forms."""

import json

import numpy as np
import pytest
from lgcp.core.geometry import Plane, Sphere, pyproj_projector
from pyproj import Geod
from shapely.geometry import Polygon, box

GEOD = Geod(ellps="WGS84")


@pytest.mark.parametrize("origin", [(10, 50), (180, -17), (0, 0), (0, 90), (0, -90)])
def test_the_plane_is_lamberts_equal_area(origin):
    plane = Plane(origin)
    chart = np.random.default_rng(0).uniform(-2e6, 2e6, (200, 2))
    lambert = pyproj_projector(f"+proj=laea +lon_0={origin[0]} +lat_0={origin[1]} +ellps=WGS84")
    world = plane.to_world(chart)
    np.testing.assert_allclose(lambert.forward(world), chart, atol=1e-3, rtol=0)
    np.testing.assert_allclose(
        plane.from_world(world + np.array([360, 0])), chart, atol=1e-6, rtol=0
    )


def test_the_antipode_is_far_from_the_origin():
    assert np.hypot(*Plane((10, 50)).from_world([[-170, -50]])[0]) > 1.2e7


def test_positions_on_the_sphere_return_to_their_chart():
    chart = np.random.default_rng(1).uniform((-180, -90), (180, 90), (500, 2))
    np.testing.assert_allclose(
        Sphere().chart(0.7 * Sphere().embed(chart)), chart, atol=1e-11, rtol=0
    )


def test_areas_on_the_sphere_are_the_ellipsoids():
    sphere, octant = Sphere(), GEOD.polygon_area_perimeter([0, 90, 0], [0, 0, 90])[0]
    assert sphere.area(box(0, 0, 90, 90)) == pytest.approx(octant, rel=1e-12)
    corners = sphere.embed([[[0, 0], [0, 90], [90, 0]]])
    assert sphere.triangle_areas(corners)[0] == pytest.approx(octant, rel=1e-12)
    small = np.array([[8, 50], [8.001, 50], [8, 50.001]])
    truth = GEOD.polygon_area_perimeter(*small.T)[0]
    assert sphere.triangle_areas(sphere.embed(small[None]))[0] == pytest.approx(truth, rel=1e-6)


def test_area_follows_edges_that_are_straight_in_longitude_and_latitude():
    ring = np.array([[-50, -40], [70, -10], [10, 80], [-50, -40]])
    steps = np.linspace(0, 3, 30_001)
    dense = [np.interp(steps, range(4), column) for column in ring.T]
    hole = box(0, 0, 10, 10)
    truth = GEOD.polygon_area_perimeter(*dense)[0] - Sphere().area(hole)
    assert Sphere().area(Polygon(ring, [hole.exterior.coords])) == pytest.approx(truth, rel=1e-7)


def test_a_description_is_json():
    description = json.loads(json.dumps(Plane((8.5, -3.0)).describe()))
    assert description == {"kind": "plane", "origin": [8.5, -3.0]}
