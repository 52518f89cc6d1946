"""Clipping on the plane, against one shapely overlay for each triangle and dual cell."""

import numpy as np
import pytest
from lgcp.core.effort import Effort, cut_effort, cut_polygon, dual_cells, node_weights
from lgcp.core.effort.pieces import shares
from lgcp.core.errors import Cancelled, InputError
from lgcp.core.geometry import Plane, dissolve
from lgcp.core.progress import Progress
from shapely.affinity import scale, translate
from shapely.geometry import MultiPoint, Point, Polygon, box
from shapely.ops import unary_union
from support.survey_cases import as_mesh, lattice_mesh, read_layer, star

SQUARE = (0, 0, 6, 6)


def basis_by_overlay(mesh, polygon):
    weights = np.zeros(len(mesh.nodes))
    for nodes, corners in zip(mesh.triangles, mesh.corners):
        part = Polygon(corners).intersection(polygon)
        if part.area > 0:
            middle = [part.centroid.x, part.centroid.y, 1]
            weights[nodes] += part.area * np.linalg.solve(np.c_[corners, np.ones(3)].T, middle)
    return weights


def assert_sound(shards, area):
    assert shards.area.sum() == pytest.approx(area, rel=1e-9)
    assert shards.area.min() > 0 and shards.corners.min() >= 0
    assert shares(shards.corners).min() > 0
    np.testing.assert_allclose(shards.corners.sum(axis=2), 1, atol=1e-12)


def awkward_polygon(rng, on_lattice):
    """Rings that cross themselves and each other, often through nodes and along edges."""
    rings = [rng.uniform(0, 6, (rng.integers(4, 12), 2)) for _ in range(2)]
    rings = [np.round(ring * 2) / 2 if on_lattice else ring for ring in rings]
    return dissolve(Plane(), [Polygon(ring) for ring in rings], "DOMAIN")


@pytest.mark.parametrize("seed", range(12))
def test_every_weight_matches_an_overlay(seed):
    mesh = lattice_mesh(SQUARE, 6, 6, jitter=0.2 * (seed % 3 == 0))
    polygon = awkward_polygon(np.random.default_rng(seed), on_lattice=seed % 2)
    shards = cut_polygon(mesh, polygon)
    dual = [cell.intersection(polygon).area for cell in dual_cells(mesh)]
    np.testing.assert_allclose(
        node_weights(mesh, shards), basis_by_overlay(mesh, polygon), atol=1e-11
    )
    np.testing.assert_allclose(node_weights(mesh, shards, "dual"), dual, atol=1e-11)


def test_awkward_polygons_lose_no_area():
    rng = np.random.default_rng(1)
    meshes = [lattice_mesh(SQUARE, size, size) for size in (1, 3, 6, 12, 30)]
    for case in range(300):
        mesh, polygon = meshes[case % 5], awkward_polygon(rng, on_lattice=case % 3)
        shards = cut_polygon(mesh, polygon)
        assert_sound(shards, polygon.area)
        centre = node_weights(mesh, shards) @ mesh.nodes / polygon.area
        np.testing.assert_allclose(centre, polygon.centroid.coords[0], atol=1e-9)


def test_an_outline_along_mesh_edges_leaves_whole_triangles():
    mesh = lattice_mesh(SQUARE, 6, 6, jitter=0.3)
    chosen = np.flatnonzero(np.random.default_rng(2).random(72) < 0.6)
    shards = cut_polygon(mesh, unary_union([Polygon(each) for each in mesh.corners[chosen]]))
    np.testing.assert_array_equal(shards.triangle, chosen)
    assert (shards.corners == np.eye(3)).all()


def test_a_detailed_outline_in_few_triangles_gives_few_shards():
    mesh = lattice_mesh(SQUARE, 2, 2, jitter=0.2)
    angle = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    radius = 2 + 0.5 * np.sin(40 * angle) + np.random.default_rng(3).uniform(0, 0.01, 5000)
    polygon = Polygon(3 + radius[:, None] * np.c_[np.cos(angle), np.sin(angle)])
    shards = cut_polygon(mesh, polygon)
    np.testing.assert_allclose(node_weights(mesh, shards), basis_by_overlay(mesh, polygon), 1e-10)
    assert len(shards) < 4 * 5000


def test_small_shapes_far_from_the_origin():
    east, north = 500_000, 6_000_000
    mesh = lattice_mesh((east, north, east + 600, north + 600), 20, 20, jitter=0.2)
    for polygon in (star(np.random.default_rng(4), (300, 300), 250, 60), box(7, 7, 8, 8)):
        polygon = translate(polygon, east, north)
        assert_sound(cut_polygon(mesh, polygon), polygon.area)


def test_a_sliver_and_nothing():
    mesh = lattice_mesh(SQUARE, 6, 6)
    assert_sound(cut_polygon(mesh, box(0.5, 2, 5.5, 2.00001)), 5e-5)
    assert not node_weights(mesh, cut_polygon(mesh, Polygon()), "dual").any()


@pytest.mark.parametrize("growth", [1e-9, 1e-6, 0.1])
@pytest.mark.parametrize("method", ["basis", "dual"])
def test_ground_just_off_the_mesh_goes_to_its_border(growth, method):
    mesh, polygon = lattice_mesh(SQUARE, 6, 6), scale(box(*SQUARE), 1 + growth, 1 + growth)
    shards = cut_polygon(mesh, polygon)
    assert_sound(shards, polygon.area)
    extra = node_weights(mesh, shards, method) - node_weights(mesh, cut_polygon(mesh, box(*SQUARE)))
    beside_border = np.abs(mesh.nodes - 3).max(axis=1) >= 2
    assert extra[beside_border].sum() == pytest.approx(polygon.area - 36, rel=1e-4)
    assert extra[mesh.boundary_nodes].sum() > (1 - np.sqrt(growth)) * (polygon.area - 36)
    assert extra.max() < 0.1 * (polygon.area - 36)


@pytest.mark.parametrize(
    "polygon", [box(0, 0, 8, 6), box(50, 50, 51, 51), box(-1e7, -1e7, 1e7, 1e7)]
)
def test_ground_far_off_the_mesh_is_refused(polygon):
    with pytest.raises(InputError, match="does not cover") as error:
        cut_polygon(lattice_mesh(SQUARE, 6, 6), polygon)
    assert error.value.subject == "MESH"


def test_a_hole_in_the_mesh_is_bridged_only_if_small():
    full = lattice_mesh(SQUARE, 12, 12)
    from_middle = np.abs(full.corners.mean(axis=1) - 3).max(axis=1)
    assert_sound(
        cut_polygon(as_mesh(Plane(), full.nodes, np.delete(full.triangles, 150, 0)), box(*SQUARE)),
        36,
    )
    with pytest.raises(InputError, match="does not cover"):
        cut_polygon(as_mesh(Plane(), full.nodes, full.triangles[from_middle > 1]), box(*SQUARE))


def test_progress_moves_forward_and_cancel_stops():
    mesh, fractions = lattice_mesh(SQUARE, 6, 6), []
    effort = Effort([Point(3, 3).buffer(2), MultiPoint([(1, 1), (5, 5)]).buffer(0.5)])
    cut_effort(mesh, box(*SQUARE), effort, Progress(on_fraction=fractions.append))
    assert fractions == sorted(fractions) and fractions[-1] == 1
    with pytest.raises(Cancelled):
        cut_polygon(mesh, box(*SQUARE), Progress(is_cancelled=lambda: True))


def test_galicia_has_exact_weights(reference_data):
    outline = dissolve(
        Plane(), read_layer(reference_data / "galicia/galicia.gpkg", "boundary"), "DOMAIN"
    )
    mesh = lattice_mesh(outline.bounds, 25, 25, jitter=0.2)
    shards = cut_polygon(mesh, outline)
    assert_sound(shards, outline.area)
    assert node_weights(mesh, shards, "dual").sum() == pytest.approx(outline.area, rel=1e-9)
    centre = node_weights(mesh, shards) @ mesh.nodes / outline.area
    np.testing.assert_allclose(centre, outline.centroid.coords[0], atol=1e-4, rtol=0)
