"""Weights, strips and dual cells on the globe."""

import numpy as np
import pytest
from lgcp.core.effort import (
    Effort,
    cut_effort,
    cut_polygon,
    dual_cells,
    effort_at,
    node_weights,
    strip,
)
from lgcp.core.errors import InputError
from lgcp.core.geometry import Plane, Sphere, covers, dissolve, to_chart
from pyproj import Geod
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union
from support.survey_cases import as_mesh, globe_mesh, lattice_mesh, read_layer, star

SPHERE, WORLD, GLOBE = Sphere(), box(-180, -90, 180, 90), globe_mesh(500)
GEOD = Geod(ellps="WGS84")
AXES = SPHERE.radius * np.vstack([np.eye(3), -np.eye(3)])
OCTANTS = as_mesh(
    SPHERE, AXES, np.array([[x, y, z] for x in (0, 3) for y in (1, 4) for z in (2, 5)])
)


@pytest.mark.parametrize("mesh", [GLOBE, OCTANTS])
def test_the_whole_globe_is_whole_triangles(mesh):
    shards = cut_polygon(mesh, WORLD)
    assert len(shards) == len(mesh.triangles)
    assert shards.area.sum() == pytest.approx(510_065_621.724e6, rel=1e-11)


@pytest.mark.parametrize("mesh", [GLOBE, OCTANTS])
@pytest.mark.parametrize(
    "bounds",
    [
        (170, -10, 200, 30),
        (0, 60, 360, 90),
        (-180, -90, 180, 0),
        (0, 0, 90, 90),
        (8, 50, 8.01, 50.01),
    ],
)
def test_boxes_keep_their_area(mesh, bounds):
    polygon = dissolve(SPHERE, [box(*bounds)], "DOMAIN")
    shards = cut_polygon(mesh, polygon)
    for method in ("basis", "dual"):
        weights = node_weights(mesh, shards, method)
        assert weights.sum() == pytest.approx(SPHERE.area(polygon), rel=1e-5)
        assert weights.min() >= 0


def test_awkward_polygons_anywhere_lose_no_area():
    rng = np.random.default_rng(0)
    for case in range(100):
        ring = np.array(
            star(rng, (rng.uniform(-180, 360), rng.uniform(-90, 90)), 30, 9).exterior.coords
        )
        ring[:, 1] = np.clip(ring[:, 1], -90, 90)
        polygon = dissolve(SPHERE, [Polygon(np.round(ring) if case % 2 else ring)], "DOMAIN")
        shards = cut_polygon(GLOBE, polygon)
        assert shards.area.sum() == pytest.approx(SPHERE.area(polygon), rel=2e-5)
        assert shards.area.min() > 0 and shards.corners.min() >= 0


@pytest.mark.parametrize(
    ("name", "km2"), [("ne_110m_ocean", 362_702_882), ("ne_50m_ocean", 363_328_260)]
)
def test_ocean_weights_add_up_to_the_listed_area(reference_data, name, km2):
    ocean = dissolve(SPHERE, read_layer(reference_data / f"ocean/{name}.geojson"), "DOMAIN")
    mesh = globe_mesh(6000)
    assert node_weights(mesh, cut_polygon(mesh, ocean)).sum() == pytest.approx(km2 * 1e6, rel=1e-5)


def test_ground_just_off_a_spherical_mesh_is_kept():
    north = globe_mesh(2000, keep=lambda lon, lat: lat > 30)
    polygon = box(-180, 30, 180, 90)
    assert cut_polygon(north, polygon).area.sum() == pytest.approx(SPHERE.area(polygon), rel=2e-5)
    with pytest.raises(InputError, match="does not cover"):
        cut_polygon(north, box(-180, 20, 180, 90))


@pytest.mark.parametrize(
    "ends",
    [
        (170, -20, -160, 15),
        (0, 80, 170, 85),
        (20, -88, 150, -87),
        (-60, 50, 60, 50),
        (5, 5, 5.1, 5),
    ],
)
def test_a_strip_is_its_length_times_its_width(ends):
    line = LineString([ends[:2], *GEOD.npts(*ends, 400), ends[2:]])
    effort = Effort([to_chart(SPHERE, line, "EFFORT")], 2000)
    area = cut_effort(GLOBE, WORLD, effort).area.sum()
    assert area == pytest.approx(4000 * GEOD.inv(*ends)[2], rel=3e-4)
    heading, _, length = GEOD.inv(*ends)
    lon, lat, back = GEOD.fwd(*ends[:2], heading, length / 4)
    beside = [GEOD.fwd(lon, lat, back + 90, offset)[:2] for offset in (-2050, -1950, 1950, 2050)]
    assert list(effort_at(SPHERE, WORLD, effort, beside)) == [0, 1, 1, 0]


def test_a_strip_through_a_pole():
    line = to_chart(SPHERE, LineString([(0, 80), (0, 90), (180, 90), (180, 85)]), "EFFORT")
    area = cut_effort(GLOBE, WORLD, Effort([line], 2000)).area.sum()
    assert area == pytest.approx(4000 * GEOD.inv(0, 80, 180, 85)[2], rel=3e-4)


def test_a_bend_on_the_date_line_is_round():
    line = to_chart(SPHERE, LineString([(179, 0), (180, 0), (181, 1)]), "EFFORT")
    assert covers(SPHERE, strip(SPHERE, line, 10_000), [(-179.98, -0.05)]).all()


@pytest.mark.parametrize("centre", [(180, 0), (0, 90), (30, -89.99)])
def test_a_circular_plot_anywhere(centre):
    assert SPHERE.area(strip(SPHERE, Point(centre), 5000)) == pytest.approx(np.pi * 25e6, rel=1e-4)


@pytest.mark.parametrize("mesh", [globe_mesh(200), OCTANTS])
def test_dual_cells_tile_the_map(mesh):
    cells = dual_cells(mesh)
    assert all(cell.is_valid for cell in cells)
    assert sum(cell.area for cell in cells) == pytest.approx(WORLD.area, rel=1e-9)
    assert unary_union(cells).area == pytest.approx(WORLD.area, rel=1e-9)
    weights = node_weights(mesh, cut_polygon(mesh, WORLD), "dual")
    np.testing.assert_allclose([SPHERE.area(cell) for cell in cells], weights, rtol=0.01)


@pytest.mark.parametrize("origin", [(180, -17), (0, 90), (40, -89.5)])
def test_dual_cells_of_a_plane_over_the_date_line_or_a_pole(origin):
    mesh = lattice_mesh((-2e5, -2e5, 2e5, 2e5), 4, 4, surface=Plane(origin))
    cells = dual_cells(mesh)
    assert all(cell.is_valid and WORLD.covers(cell) for cell in cells)
    weights = node_weights(mesh, cut_polygon(mesh, box(-2e5, -2e5, 2e5, 2e5)), "dual")
    np.testing.assert_allclose([SPHERE.area(cell) for cell in cells], weights, rtol=0.01)
