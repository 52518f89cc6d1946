import json

import numpy as np
import pytest
from lgcp.core.geometry import Plane, Sphere, dissolve, to_chart
from lgcp.core.mesh import BARRIER, DOMAIN, MeshOptions, build_mesh
from lgcp.core.progress import Progress
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import wkb
from shapely.affinity import affine_transform
from shapely.geometry import Point, Polygon, box, shape

PLANE, SPHERE = Plane(), Sphere()
GLOBE = box(-180, -90, 180, 90)


def mesh_of(surface, domain, edge, boundary="no-flux"):
    return build_mesh(surface, domain, MeshOptions(edge, boundary=boundary), Progress())


def joined(mesh, one, other, within=np.inf):
    """Whether DOMAIN triangles near the first place link it to the second, even by one node."""
    places = mesh.surface.embed(np.array([one, other], float))
    near = np.linalg.norm(mesh.corners.mean(axis=1) - places[0], axis=1) < within
    water = mesh.triangles[near & (mesh.regions == DOMAIN)]
    links = (np.ones(water.size), (water.ravel(), np.roll(water, 1, axis=1).ravel()))
    body = connected_components(coo_matrix(links, (len(mesh.nodes),) * 2), directed=False)[1]
    triangle = mesh.locate(places)[0]
    assert (triangle >= 0).all()
    return body[mesh.triangles[triangle[0], 0]] == body[mesh.triangles[triangle[1], 0]]


@pytest.mark.parametrize("first", range(0, 216, 24))
def test_awkward_polygons_on_the_plane(first, awkward_polygon, check_mesh):
    for seed in range(first, first + 24):
        domain, boundary = awkward_polygon(seed), ("extend", "no-flux", "barrier")[seed // 8 % 3]
        edge = 10 ** np.random.RandomState(seed).uniform(0.8, 1.8)
        mesh = mesh_of(PLANE, domain, edge, boundary)
        check_mesh(mesh, domain, edge)
        assert len(mesh.nodes) < 10_000
        assert boundary != "extend" or mesh.smallest_angle >= 21


@pytest.mark.parametrize("corner", [(160, -20), (-30, 50), (-180, -90)])
def test_awkward_polygons_on_the_date_line_and_at_the_poles(corner, awkward_polygon, check_mesh):
    for seed in range(abs(corner[1]), abs(corner[1]) + 8):
        placed = affine_transform(awkward_polygon(seed), [0.4, 0, 0, 0.4, *corner])
        domain = to_chart(SPHERE, placed.intersection(box(-360, -90, 360, 90)), "DOMAIN")
        boundary = ("extend", "no-flux", "barrier")[seed % 3]
        check_mesh(mesh_of(SPHERE, domain, 6e5, boundary), domain, 6e5)


@pytest.mark.parametrize("boundary", ["no-flux", "fixed", "barrier"])
@pytest.mark.parametrize("width", [3, 0.3, 0.01])
def test_thin_rough_land_still_separates(width, boundary, check_mesh):
    y = np.linspace(-1, 101, 400)
    x = 50 + 4 * np.sin(y / 7) + np.random.RandomState(0).normal(0, width / 10, 400)
    wall = Polygon(np.r_[np.c_[x, y], np.c_[x + width, y][::-1]])
    domain = box(0, 0, 100, 100).difference(wall)
    mesh = mesh_of(PLANE, domain, 20, boundary)
    check_mesh(mesh, domain, 20)
    assert not joined(mesh, (10, 50), (90, 50))
    assert (mesh.regions == BARRIER).any() == (boundary == "barrier")


def test_islets_are_meshed_over_unless_they_hold_a_pond():
    land = Point(30, 30).buffer(2) | Point(70, 70).buffer(3)
    domain = box(0, 0, 100, 100).difference(land) | Point(70, 70).buffer(1)
    progress = Progress()
    mesh = build_mesh(PLANE, domain, MeshOptions(20, boundary="no-flux"), progress)
    assert joined(mesh, (5, 5), (30, 30)) and not joined(mesh, (5, 5), (70, 70))
    assert any("too small for the mesh to resolve: 1." in note.text for note in progress.messages)


@pytest.mark.parametrize("boundary", ["extend", "no-flux"])
def test_nodes_follow_the_edge_and_not_the_vertices(boundary):
    counts = []
    for vertices in (200, 10_000):
        angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
        reach = 100 + 10 * np.sin(5 * angle) + np.random.RandomState(0).rand(vertices) / 10
        domain = Polygon(reach[:, None] * np.c_[np.cos(angle), np.sin(angle)])
        counts.append(len(mesh_of(PLANE, domain, 15, boundary).nodes))
    assert counts[1] < 1.15 * counts[0]


def test_the_whole_globe_has_no_edge():
    mesh = mesh_of(SPHERE, GLOBE, 8e5, "automatic")
    assert mesh.boundary == "no-flux" and not len(mesh.boundary_nodes)
    assert len(mesh.triangles) == 2 * len(mesh.nodes) - 4
    assert mesh.areas.sum() == pytest.approx(4 * np.pi * SPHERE.radius**2, rel=1e-12)
    assert mesh.smallest_angle > 50 and mesh.edge_lengths.max() <= 8e5


@pytest.mark.parametrize(
    ("world", "holes"),
    [
        (box(-180, 60, 180, 90), 0),
        (box(-180, -20, 180, 20), 1),
        (box(160, -20, 200, 20), 0),
        (box(150, -90, 180, -50), 0),
        (GLOBE.difference(box(0, 0, 20, 20)), 0),
    ],
)
def test_the_date_line_is_no_seam_and_a_pole_no_edge(world, holes, check_mesh):
    domain = to_chart(SPHERE, world, "DOMAIN")
    mesh = mesh_of(SPHERE, domain, 5e5)
    check_mesh(mesh, domain, 5e5)
    edge_count = (mesh.triangles.size + len(mesh.boundary_edges)) // 2
    assert len(mesh.nodes) - edge_count + len(mesh.triangles) == 1 - holes
    assert mesh.areas.sum() == pytest.approx(SPHERE.area(domain), rel=3e-3)
    for boundary in ("extend", "barrier"):
        check_mesh(mesh_of(SPHERE, domain, 9e5, boundary), domain, 9e5)


def test_a_small_plot_can_be_meshed_on_the_sphere(check_mesh):
    domain = to_chart(SPHERE, box(179.999, 10, 180.001, 10.001), "DOMAIN")
    for boundary in ("no-flux", "extend"):
        mesh = mesh_of(SPHERE, domain, 10, boundary)
        check_mesh(mesh, domain, 10)
        assert len(mesh.nodes) < 800 and mesh.smallest_angle >= 21


@pytest.mark.parametrize(
    ("name", "boundary"), [("110m", "no-flux"), ("110m", "barrier"), ("50m", "no-flux")]
)
def test_the_oceans(name, boundary, reference_data, check_mesh):
    layer = json.loads((reference_data / "ocean" / f"ne_{name}_ocean.geojson").read_text())
    ocean = dissolve(SPHERE, [shape(item["geometry"]) for item in layer["features"]], "DOMAIN")
    mesh = mesh_of(SPHERE, ocean, 3e5, boundary)
    check_mesh(mesh, ocean, 3e5)
    assert len(mesh.nodes) < 25_000 and mesh.smallest_angle >= 21
    assert not joined(mesh, (-79.5, 7.5), (-79.5, 10.5), within=3e6)  # Panama
    assert not joined(mesh, (32, 33), (35, 26), within=2e6)  # Suez
    assert joined(mesh, (-8, 35.5), (3, 38), within=2e6)  # Gibraltar
    assert joined(mesh, (179, 0), (-179, 0), within=1e6)


def test_galicia(reference_data, check_mesh):
    ogr = pytest.importorskip("osgeo.ogr")
    source = ogr.Open(str(reference_data / "galicia" / "galicia.gpkg"))
    shapes = [
        wkb.loads(bytes(item.GetGeometryRef().ExportToWkb())) for layer in source for item in layer
    ]
    domain = dissolve(PLANE, shapes, "DOMAIN")
    for boundary in ("extend", "no-flux", "barrier"):
        mesh = mesh_of(PLANE, domain, 1e4, boundary)
        check_mesh(mesh, domain, 1e4)
        assert len(mesh.nodes) < 3000 and mesh.smallest_angle >= 21
