import numpy as np
import pytest
from lgcp.core.errors import InputError
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.mesh import MeshOptions, build_mesh, mesh_from_triangles, triangle_outlines
from lgcp.core.progress import Progress
from shapely.geometry import box
from shapely.ops import unary_union

GLOBE = box(-180, -90, 180, 90)
LOWER, UPPER = [(0, 0), (2, 0), (2, 2)], [(0, 0), (2, 2), (0, 2)]


def world_corners(mesh):
    return mesh.surface.to_world(mesh.surface.chart(mesh.corners))


@pytest.fixture(params=["plane", "date line", "sphere"])
def mesh(request):
    surface, domain, edge = {
        "plane": (Plane(), box(0, 0, 100, 50), 10),
        "date line": (Plane((180, 40)), box(-5e3, -5e3, 5e3, 5e3), 1e3),
        "sphere": (Sphere(), GLOBE, 1.5e6),
    }[request.param]
    return build_mesh(surface, domain, MeshOptions(edge), Progress())


def test_a_mesh_survives_its_layer(mesh):
    corners = world_corners(mesh)
    back = mesh_from_triangles(mesh.surface, corners, mesh.triangles, mesh.regions, mesh.boundary)
    assert np.array_equal(back.triangles, mesh.triangles)
    assert np.array_equal(back.regions, mesh.regions) and back.boundary == mesh.boundary
    assert np.abs(back.nodes - mesh.nodes).max() < 1e-6


def test_plain_triangles_are_joined_despite_rounding_and_direction(mesh):
    corners = world_corners(mesh)
    corners = corners + np.random.RandomState(0).normal(0, 1e-11, corners.shape)
    corners[::2] = corners[::2, ::-1]
    back = mesh_from_triangles(mesh.surface, corners)
    assert len(back.nodes) == len(mesh.nodes)
    assert len(back.boundary_nodes) == len(mesh.boundary_nodes)
    assert mesh.surface.signed_areas(back.corners) == pytest.approx(mesh.areas, rel=1e-6)


@pytest.mark.parametrize(
    ("corners", "extra", "cause"),
    [
        ([], {}, "no triangles"),
        ([LOWER, [(0, 0), (1, 1), (2, 2)]], {}, "no area"),
        ([LOWER, [(0, 0), (np.nan, 1), (2, 2)]], {}, "without coordinates"),
        ([LOWER, UPPER, LOWER], {}, "repeat"),
        ([LOWER, [(1, 0.2), (1.5, 0.2), (1.5, 0.7)]], {}, "overlap"),
        ([LOWER, [(0, 0), (1, 1), (0, 2)], [(1, 1), (2, 2), (0, 2)]], {}, "sharing its corners"),
        ([LOWER, UPPER], {"node_ids": [[0, 1, 2], [0, 1, 3]]}, "node numbers"),
        ([LOWER, UPPER], {"regions": [0, 7]}, "unknown region"),
    ],
)
def test_faulty_triangles_are_refused(corners, extra, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        mesh_from_triangles(Plane(), corners, **extra)
    assert refusal.value.subject == "MESH"


def test_outlines_are_valid_on_the_map_and_have_their_triangles_area(mesh):
    outlines = triangle_outlines(mesh)
    assert all(outline.is_valid for outline in outlines)
    if mesh.surface.geographic:
        assert all(GLOBE.covers(outline) for outline in outlines)
    measure = Sphere().area if mesh.surface.geographic else Plane().area
    assert [measure(outline) for outline in outlines] == pytest.approx(mesh.areas, rel=0.03)


def test_outlines_of_the_globe_tile_the_map():
    outlines = triangle_outlines(build_mesh(Sphere(), GLOBE, MeshOptions(1.5e6), Progress()))
    assert sum(outline.area for outline in outlines) == pytest.approx(GLOBE.area, rel=1e-9)
    assert unary_union(outlines).area == pytest.approx(GLOBE.area, rel=1e-9)
