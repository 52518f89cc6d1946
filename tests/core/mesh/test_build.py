import re

import numpy as np
import pytest
from lgcp.core.errors import Cancelled, InputError
from lgcp.core.geometry import Plane
from lgcp.core.geometry.shapes import divide, edges, rings
from lgcp.core.mesh import (
    DOMAIN,
    EXTENSION,
    NODE_LIMIT,
    MeshOptions,
    build_mesh,
    default_max_edge,
    sizing,
)
from lgcp.core.mesh.space import smallest_angles
from lgcp.core.progress import Progress
from shapely.geometry import MultiPolygon, Point, Polygon, box

PLANE = Plane()
PLOT = box(0, 0, 1000, 500)
HOLED_L = box(0, 0, 1000, 800).difference(box(430, 370, 1000, 800) | box(100, 100, 250, 220))


def mesh_of(domain, edge, sampled=None, events=None, progress=None, **options):
    progress = progress or Progress()
    return build_mesh(PLANE, domain, MeshOptions(edge, **options), progress, sampled, events)


def centres(mesh):
    return mesh.corners.mean(axis=1)


@pytest.mark.parametrize("boundary", ["no-flux", "fixed", "extend", "barrier"])
@pytest.mark.parametrize("domain", [PLOT, HOLED_L])
def test_a_simple_outline_is_meshed_exactly(domain, boundary, check_mesh):
    mesh = mesh_of(domain, 37, boundary=boundary)
    check_mesh(mesh, domain, 37)
    assert mesh.boundary == boundary
    assert mesh.areas[mesh.regions == DOMAIN].sum() == pytest.approx(domain.area, rel=1e-12)
    assert mesh.smallest_angle >= 21


@pytest.mark.parametrize("bend", [0, 1e-11, 1e-7])
def test_densified_and_slightly_curved_sides_change_nothing(bend, check_mesh):
    def dense(ring):
        x, y = divide(edges([ring]), np.full(len(ring) - 1, 300))[0][:, 0].T
        return np.c_[x + bend * y**2, y + bend * x**2]

    shell, hole = rings(HOLED_L)
    domain = Polygon(dense(shell), [dense(hole)])
    mesh = mesh_of(domain, 37, boundary="no-flux")
    check_mesh(mesh, domain, 37)
    assert mesh.areas.sum() == pytest.approx(domain.area, rel=1e-6)
    assert len(mesh.nodes) < 1.15 * len(mesh_of(HOLED_L, 37, boundary="no-flux").nodes)


@pytest.mark.parametrize("angle", [0, 21, 28, 33])
def test_the_minimum_angle_is_met_and_the_mesh_is_delaunay(angle):
    mesh = mesh_of(HOLED_L, 50, min_angle=angle, boundary="no-flux")
    assert mesh.smallest_angle >= angle
    a, b, c = (np.roll(mesh.edge_lengths, -k, axis=1).ravel() for k in range(3))
    opposite = np.arccos((b**2 + c**2 - a**2) / (2 * b * c))
    inner = mesh.twins >= 0
    assert (opposite[inner] + opposite[mesh.twins[inner]]).max() <= np.pi + 1e-6


@pytest.mark.parametrize("corner", [8, 15, 22, 35, 55])
def test_only_a_sharper_corner_of_the_input_has_a_smaller_angle(corner):
    wedge = Polygon([(0, 0), (1000, 0), (800, 800 * np.tan(np.radians(corner)))])
    mesh = mesh_of(wedge, 40, boundary="no-flux")
    assert mesh.areas.sum() == pytest.approx(wedge.area, rel=1e-12)
    assert mesh.smallest_angle >= min(corner, 21) - 1e-6
    sharp = smallest_angles(mesh.edge_lengths) < 21
    assert (np.hypot(*centres(mesh)[sharp].T) < 40).all()


@pytest.mark.parametrize("edge", np.linspace(15, 30, 7))
def test_nodes_are_few_for_the_edge(edge):
    ideal = PLOT.area / (0.75**0.5 * edge**2) + PLOT.length / edge / 2
    mesh = mesh_of(PLOT, edge, boundary="no-flux")
    assert len(mesh.nodes) < 1.25 * ideal
    assert mesh.typical_edge > 0.95 * edge


def test_defaults_extend_by_a_fifth_with_few_nodes_and_say_so():
    progress = Progress()
    mesh = mesh_of(PLOT, None, progress=progress)
    log = " ".join(message.text for message in progress.messages)
    assert mesh.boundary == "extend" and "Boundary: extend" in log and "Maximum edge" in log
    inner = len(np.unique(mesh.triangles[mesh.regions == DOMAIN]))
    assert inner == pytest.approx(2000, rel=0.1)
    assert len(mesh.nodes) < 1.15 * inner
    margins = [PLOT.distance(Point(node)) for node in mesh.nodes[mesh.boundary_nodes]]
    assert min(margins) > 200 and max(margins) < 300


def test_the_default_edge_gives_the_count_asked_for():
    edge = default_max_edge(PLANE, HOLED_L, 500)
    assert len(mesh_of(HOLED_L, edge, boundary="no-flux").nodes) == pytest.approx(500, rel=0.15)


def test_the_extension_fills_holes_and_concavities():
    mesh = mesh_of(HOLED_L, 40)
    triangle = mesh.locate([[175, 160], [650, 600]])[0]
    assert (triangle >= 0).all() and (mesh.regions[triangle] == EXTENSION).all()


@pytest.mark.parametrize("boundary", ["extend", "no-flux", "barrier"])
def test_the_space_between_distant_parts_costs_few_nodes(boundary, check_mesh):
    domain = MultiPolygon([box(0, 0, 100, 100), box(1e6, 3e5, 1e6 + 100, 3e5 + 100)])
    mesh = mesh_of(domain, 10, boundary=boundary)
    check_mesh(mesh, domain, 10)
    assert len(mesh.nodes) < 900 and mesh.smallest_angle >= 21


@pytest.mark.parametrize("boundary", ["extend", "no-flux"])
def test_an_unsurveyed_hole_is_coarser_but_keeps_nodes(boundary):
    hole = box(200, 100, 800, 400)
    sampled = PLOT.difference(hole) | box(500, 100, 500.5, 400)
    mesh = mesh_of(PLOT, 20, sampled, boundary=boundary)
    assert len(mesh.nodes) < 0.85 * len(mesh_of(PLOT, 20, boundary=boundary).nodes)
    assert sum(hole.buffer(-50).contains(Point(node)) for node in mesh.nodes) > 20
    longest = mesh.edge_lengths.max(axis=1)
    long = (longest > 20 * (1 + 1e-8)) & (mesh.regions == DOMAIN)
    assert max(Polygon(corners).intersection(sampled).area for corners in mesh.corners[long]) == 0
    assert 50 < longest[long].max() <= 60 and mesh.smallest_angle >= 21


def test_dense_events_get_finer_triangles_and_even_ones_do_not():
    random = np.random.RandomState(0)
    plain = len(mesh_of(PLOT, 30).nodes)
    even = random.uniform((0, 0), (1000, 500), (100_000, 2))
    assert len(mesh_of(PLOT, 30, events=even).nodes) < 1.1 * plain
    cluster = np.r_[even[:300], random.normal((300, 250), 25, (300, 2)), np.full((50, 2), 400)]
    mesh = mesh_of(PLOT, 30, events=cluster)
    at_cluster, elsewhere = mesh.edge_lengths[mesh.locate([[300, 250], [800, 250]])[0]].max(axis=1)
    assert at_cluster < 10 and elsewhere > 25
    assert len(mesh.nodes) < 2 * plain and mesh.smallest_angle >= 21


def test_a_large_mesh_is_sound_and_the_same_every_time(check_mesh):
    one, two = mesh_of(HOLED_L, 6.5), mesh_of(HOLED_L, 6.5)
    check_mesh(one, HOLED_L, 6.5)
    assert len(one.nodes) > 14_000 and one.smallest_angle >= 21
    assert np.array_equal(one.nodes, two.nodes) and np.array_equal(one.triangles, two.triangles)


def test_an_edge_longer_than_the_domain_still_gives_a_mesh():
    assert mesh_of(PLOT, 1e9, boundary="no-flux").areas.sum() == pytest.approx(PLOT.area)


@pytest.mark.parametrize("sampled", [None, box(0, 0, 500, 500)])
def test_the_node_limit_names_an_edge_that_works(sampled, monkeypatch):
    assert NODE_LIMIT >= 2_000_000
    with pytest.raises(InputError, match=f"{NODE_LIMIT:,}"):
        mesh_of(PLOT, 1e-6, sampled)
    monkeypatch.setattr(sizing, "NODE_LIMIT", 3000)
    with pytest.raises(InputError) as refusal:
        mesh_of(PLOT, 0.01, sampled)
    assert refusal.value.subject == "MAX_EDGE"
    edge = float(re.search(r"to ([\d.]+) m", refusal.value.remedy).group(1))
    assert 1500 < len(mesh_of(PLOT, edge, sampled).nodes) <= 3000


@pytest.mark.parametrize(
    ("subject", "domain", "edge", "options"),
    [
        ("MAX_EDGE", PLOT, 0, {}),
        ("MAX_EDGE", PLOT, float("nan"), {}),
        ("COARSE_EDGE", PLOT, 50, {"coarse_edge": -1}),
        ("MIN_ANGLE", PLOT, 50, {"min_angle": 45}),
        ("BOUNDARY", PLOT, 50, {"boundary": "open"}),
        ("DOMAIN", Polygon(), 50, {}),
    ],
)
def test_bad_input_is_named(subject, domain, edge, options):
    with pytest.raises(InputError) as refusal:
        mesh_of(domain, edge, **options)
    assert refusal.value.subject == subject


def test_progress_only_advances_and_cancel_stops_it():
    seen = []
    mesh_of(PLOT, 30, progress=Progress(on_fraction=seen.append))
    assert seen == sorted(seen) and seen[-1] == 1
    seen.clear()
    with pytest.raises(Cancelled):
        mesh_of(PLOT, 30, progress=Progress(seen.append, is_cancelled=lambda: len(seen) > 1))
