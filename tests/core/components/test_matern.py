"""The prior against the closed forms that it approximates."""

import numpy as np
import pytest
from lgcp.core import Progress
from lgcp.core.components.basis import mesh_basis
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.mesh import MeshOptions, build_mesh
from shapely.geometry import box
from support.models import at, dense_precision, matern_on, prior_covariance_with, prior_variances
from support.truth import matern


def field_on(domain, max_edge, boundary, surface=None):
    options = MeshOptions(max_edge, boundary=boundary)
    mesh = build_mesh(surface or Plane(), domain, options, Progress())
    return mesh, matern_on(mesh)


def node_near(mesh, *position):
    return int(np.linalg.norm(mesh.nodes - position, axis=1).argmin())


def correlation(field, field_range, node):
    variances = prior_variances(field, field_range, 1)
    return prior_covariance_with(field, field_range, 1, node) / np.sqrt(variances * variances[node])


def test_planar_covariance_is_matern_and_doubles_at_a_no_flux_edge():
    mesh, field = field_on(box(0, 0, 1200, 1200), 20, "no-flux")
    centre = node_near(mesh, 600, 600)
    distance = np.linalg.norm(mesh.nodes - mesh.nodes[centre], axis=1)
    near = distance < 350
    covariance = prior_covariance_with(field, 300, 2, centre)
    assert covariance[near] == pytest.approx(4 * matern(distance[near], 300), rel=0.05)
    variances = prior_variances(field, 300, 2)
    assert variances[node_near(mesh, 600, 0)] / variances[centre] == pytest.approx(2, rel=0.03)


def test_the_extension_keeps_the_variance_level_and_a_fixed_edge_removes_it():
    domain = box(0, 0, 1000, 1000)
    mesh, field = field_on(domain, 25, "extend")
    variances = prior_variances(field, 250, 1)
    # One node's variance depends on its triangles, and those on the processor's rounding.
    edge, middle = ([node_near(mesh, x, y) for x in range(300, 701, 25)] for y in (0, 500))
    assert variances[edge].mean() / variances[middle].mean() == pytest.approx(1, abs=0.08)
    mesh, field = field_on(domain, 14, "fixed")
    node = node_near(mesh, 500, 45)
    # The method of images: the mirror point's covariance is subtracted.
    expected = 1 - matern(2 * mesh.nodes[node, 1], 250)
    assert prior_variances(field, 250, 1)[node] == pytest.approx(expected, abs=0.04)
    assert not field.draw(at(250, 1), np.random.default_rng(0))[mesh.boundary_nodes].any()


def test_the_sphere_matches_its_legendre_series():
    mesh, field = field_on(box(-180, -90, 180, 90), 300e3, "automatic", Sphere())
    radius, field_range = Sphere.radius, 4000e3
    kappa2, degree = 8 * (radius / field_range) ** 2, np.arange(3000)
    series = kappa2 * (2 * degree + 1) / (kappa2 + degree * (degree + 1)) ** 2
    assert prior_variances(field, field_range, 1) == pytest.approx(series.sum(), rel=0.05)
    for node in (node_near(mesh, 0, 0, radius), node_near(mesh, -radius, 0, 0)):
        cosines = mesh.nodes @ mesh.nodes[node] / radius**2
        near = cosines > np.cos(field_range / radius)
        exact = np.polynomial.legendre.legval(np.minimum(cosines[near], 1), series) / series.sum()
        assert correlation(field, field_range, node)[near] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("thickness", [4, 30])
def test_correlation_goes_round_a_thin_barrier(thickness):
    water = box(0, 0, 1500, 1500).difference(box(750, 150, 750 + thickness, 1350))
    mesh, field = field_on(water, 40, "barrier")
    here, there = node_near(mesh, 710, 750), node_near(mesh, 790 + thickness, 750)
    open_water = matern(np.linalg.norm(mesh.nodes[here] - mesh.nodes[there]), 400)
    assert 0 < correlation(field, 400, here)[there] < open_water / 5


def test_correlation_goes_round_a_barrier_on_the_sphere():
    water = box(-180, -90, 180, 90).difference(box(0, -50, 0.6, 50))
    mesh, field = field_on(water, 500e3, "barrier", Sphere())
    here, there = (node_near(mesh, *Sphere().embed(np.array([x, 0.0]))) for x in (-4, 5))
    open_water = matern(np.linalg.norm(mesh.nodes[here] - mesh.nodes[there]), 3000e3)
    assert 0 < correlation(field, 3000e3, here)[there] < open_water / 5


@pytest.mark.parametrize("boundary", ["extend", "no-flux", "barrier", "fixed"])
def test_log_determinant_and_draws_match_dense_algebra(boundary):
    mesh, field = field_on(box(0, 0, 100, 60).difference(box(40, 20, 60, 40)), 25, boundary)
    values = at(60, 0.7)
    dense = dense_precision(field, values)
    assert field.logdet(values) == pytest.approx(np.linalg.slogdet(dense)[1], rel=1e-9)
    rng = np.random.default_rng(1)
    draws = np.array([field.draw(values, rng) for _ in range(300)])
    free = mesh_basis(mesh).free.sum()
    chi_square = np.einsum("di,ij,dj->d", draws, dense, draws).mean()
    assert chi_square == pytest.approx(free, abs=4 * np.sqrt(2 * free / 300))


@pytest.mark.parametrize("direction", [0, 30, 90, 135])
def test_a_stretched_field_has_its_two_ranges_and_reports_them(direction):
    mesh, field = field_on(box(0, 0, 1500, 1500), 20, "no-flux")
    turn = 2 * np.radians(90 - direction)
    stretch = {
        "stretch_east": np.log(4) * np.cos(turn),
        "stretch_north_east": np.log(4) * np.sin(turn),
    }
    centre, field = node_near(mesh, 750, 750), field.stretched()
    east, north = (mesh.nodes - mesh.nodes[centre]).T
    sin, cos = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    ratio = np.hypot((north * cos + east * sin) / 600, (east * cos - north * sin) / 150)
    covariance = prior_covariance_with(field, 300, 1, centre, **stretch)
    assert covariance[ratio < 0.8] == pytest.approx(matern(ratio[ratio < 0.8], 1), abs=0.07)
    values = at(300, 1, **stretch)
    assert field.shortest_range(values) == pytest.approx(150)
    found = field.reported({name: np.array([x]) for name, x in values.items()}, np.ones(1))
    assert [*found["anisotropy"], *found["direction"]] == pytest.approx([4, direction], abs=1e-6)


@pytest.mark.parametrize("boundary", ["no-flux", "barrier"])
def test_a_pond_far_smaller_than_the_range_keeps_a_sensible_variance(boundary):
    mesh, field = field_on(box(0, 0, 1000, 1000).union(box(1300, 0, 1330, 30)), 60, boundary)
    values, pond = at(500, 1), node_near(mesh, 1315, 15)
    assert 0.5 < prior_variances(field, 500, 1)[pond] < 6
    dense = dense_precision(field, values)
    assert field.logdet(values) == pytest.approx(np.linalg.slogdet(dense)[1], abs=1e-4)
