import numpy as np
import pytest
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.mesh import Mesh, MeshOptions, build_mesh
from lgcp.core.progress import Progress
from scipy.spatial import Delaunay
from shapely.geometry import Point, box


def no_flux(surface, domain, edge):
    return build_mesh(surface, domain, MeshOptions(edge, boundary="no-flux"), Progress())


def test_measures_of_a_square():
    nodes = np.array([[0.0, 0], [2, 0], [2, 2], [0, 2], [1, 1]])
    triangles = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
    mesh = Mesh(Plane(), nodes, triangles, np.zeros(4, int), "no-flux")
    assert mesh.areas == pytest.approx([1, 1, 1, 1])
    assert mesh.smallest_angle == pytest.approx(45)
    assert mesh.typical_edge == 2
    assert mesh.boundary_nodes.tolist() == [0, 1, 2, 3]


def test_locate_agrees_with_qhull_on_a_strongly_graded_mesh():
    random = np.random.RandomState(1)
    nodes, points = (random.normal(size=(n, 2)) * random.rand(n, 1) ** 4 for n in (3000, 40_000))
    reference = Delaunay(nodes)
    mesh = Mesh(Plane(), nodes, reference.simplices, np.zeros(reference.nsimplex, int), "no-flux")
    triangle, weights = mesh.locate(points)
    assert np.array_equal(triangle >= 0, reference.find_simplex(points) >= 0)
    assert weights.min() >= 0 and np.allclose(weights.sum(axis=1), 1)
    found = triangle >= 0
    assert np.abs(mesh.point_at(triangle[found], weights[found]) - points[found]).max() < 1e-9


def test_locate_snaps_to_the_nearest_point_within_reach():
    domain = box(0, 0, 100, 100).difference(box(30, 30, 70, 70))
    mesh = no_flux(Plane(), domain, 10)
    points = np.random.RandomState(2).uniform(-20, 120, (500, 2))
    distance = np.array([domain.distance(Point(point)) for point in points])
    assert np.array_equal(mesh.locate(points)[0] >= 0, distance == 0)
    triangle, weights = mesh.locate(points, reach=8)
    near = distance <= 8
    assert np.array_equal(triangle >= 0, near)
    moved = np.linalg.norm(mesh.point_at(triangle[near], weights[near]) - points[near], axis=1)
    assert moved == pytest.approx(distance[near], abs=1e-9)


def test_locate_finds_nodes_and_survives_missing_coordinates():
    mesh = no_flux(Plane(), box(5e5, 5e6, 5e5 + 10, 5e6 + 7), 1)
    assert (mesh.locate(mesh.nodes)[0] >= 0).all()
    found = mesh.locate([[np.nan, 0], [5e5 + 1, 5e6 + 1], [np.inf, 1]])[0]
    assert (found >= 0).tolist() == [False, True, False]
    assert mesh.locate(np.empty((0, 2)))[1].shape == (0, 3)


def test_locate_on_the_sphere_inverts_point_at_and_ignores_the_antipodes():
    sphere = Sphere()
    points = sphere.onto(np.random.RandomState(3).normal(size=(5000, 3)))
    globe = no_flux(sphere, box(-180, -90, 180, 90), 1e6)
    assert np.abs(globe.point_at(*globe.locate(points)) - points).max() < 1e-6
    patch = no_flux(sphere, box(0, 0, 30, 30), 5e5)
    assert (patch.locate(-patch.nodes)[0] == -1).all()
    snapped = patch.point_at(*patch.locate(sphere.embed([[12.3, -0.5]]), reach=1e5))
    assert sphere.chart(snapped)[0] == pytest.approx([12.3, 0], abs=1e-4)
