"""Survey designs: plots, transects, holes and relative effort."""

import numpy as np
import pytest
from lgcp.core.effort import Effort, cut_effort, effort_at, node_weights, sampled_region, strip
from lgcp.core.errors import InputError
from lgcp.core.geometry import Plane
from shapely.geometry import LineString, MultiLineString, Point, box
from support.survey_cases import as_mesh, lattice_mesh, read_layer

DOMAIN = box(0, 0, 100, 50)
PLOTS = [box(10, 10, 30, 30), box(20, 20, 40, 40), box(90, 40, 120, 70)]
LINE = LineString([(10, 10), (40, 40)])
HOLE = box(25, 0, 35, 50)


@pytest.mark.parametrize("method", ["basis", "dual"])
@pytest.mark.parametrize(
    ("effort", "total"),
    [
        (Effort(), 5000),
        (Effort(unsampled=HOLE), 4500),
        (Effort(PLOTS), 800),
        (Effort(PLOTS, values=np.ones(3)), 900),
        (Effort(PLOTS, values=np.array([2, 0.5, 0])), 1000),
        (Effort(PLOTS, values=np.array([2, 0.5, 3]), unsampled=HOLE), 600 + 100 + 300),
        (Effort([LineString([(10, 5), (40, 45)])], 2), 200),
        (Effort([LineString([(10, 5), (40, 45)])] * 2, 2), 200),
        (Effort([LineString([(10, 5), (40, 45)])] * 2, 2, np.array([1, 2])), 600),
        (Effort([MultiLineString([[(0, 20), (100, 20)], [(50, -9), (50, 99)]])], 1), 296),
        (Effort([Point(50, 25)], 10), 100 * np.pi),
    ],
)
def test_weights_add_up_to_the_effort(effort, total, method):
    mesh = lattice_mesh((-10, -10, 110, 60), 12, 7, jitter=0.2)
    weights = node_weights(mesh, cut_effort(mesh, DOMAIN, effort), method)
    assert weights.sum() == pytest.approx(total, rel=1e-9)
    assert weights.min() >= 0


@pytest.mark.parametrize("method", ["basis", "dual"])
def test_the_bei_transects_cover_ten_hectares(reference_data, method):
    corners = np.array(
        [t.exterior.coords[:3] for t in read_layer(reference_data / "bei/mesh_2145.gpkg")]
    )
    nodes, triangles = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    mesh = as_mesh(Plane(), nodes, triangles.reshape(-1, 3))
    lines = read_layer(reference_data / "bei/bei.gpkg", "transect_lines")
    for effort, area in ((Effort(), 500_000), (Effort(lines, 5), 100_000)):
        weights = node_weights(mesh, cut_effort(mesh, box(0, 0, 1000, 500), effort), method)
        assert weights.sum() == pytest.approx(area, rel=1e-9)
        assert weights.min() >= 0


def test_a_strip_has_flat_ends_and_round_bends():
    assert strip(Plane(), LineString([(0, 0), (10, 0)]), 2).equals(box(0, -2, 10, 2))
    bent = strip(Plane(), LineString([(0, 0), (10, 0), (10, 10)]), 2)
    assert bent.area == pytest.approx(80 - 4 + np.pi, rel=1e-4)


def test_the_sampled_region_leaves_out_holes_and_zero_effort():
    effort = Effort(PLOTS, values=np.array([1, 1, 0]), unsampled=HOLE)
    expected = PLOTS[0].union(PLOTS[1]).difference(HOLE)
    assert sampled_region(Plane(), DOMAIN, effort).equals(expected)


def test_effort_at_points():
    points = [(15, 15), (25, 25), (10, 10), (9.9, 15), (95, 45), (110, 45), (60, 5)]
    valued = Effort(PLOTS, values=np.array([2, 0.5, 3]))
    assert list(effort_at(Plane(), DOMAIN, Effort(PLOTS), points)) == [1, 1, 1, 0, 1, 0, 0]
    assert list(effort_at(Plane(), DOMAIN, valued, points)) == [2, 2.5, 2, 0, 3, 0, 0]
    assert list(effort_at(Plane(), DOMAIN, valued, points, 0.2)) == [2, 2.5, 2, 2, 3, 0, 0]


def test_a_point_between_two_plots_is_not_in_both():
    effort = Effort([box(0, 0, 10, 10), box(10, 0, 20, 10)], values=np.array([1.0, 2.0]))
    assert list(effort_at(Plane(), DOMAIN, effort, [(10, 5), (9.99, 5)], 0.1)) == [2, 1]


@pytest.mark.parametrize(
    ("effort", "subject", "cause"),
    [
        (Effort([LINE]), "HALF_WIDTH", "without a half-width"),
        (Effort([LINE], -1), "HALF_WIDTH", "not possible"),
        (Effort([LINE], np.nan), "HALF_WIDTH", "not possible"),
        (Effort(PLOTS, 5), "HALF_WIDTH", "applies to transect lines"),
        (Effort(half_width=5), "HALF_WIDTH", "applies to transect lines"),
        (Effort([LINE, *PLOTS], 5), "EFFORT", "mixes"),
        (Effort([box(100, 0, 200, 50)]), "EFFORT", "None of its"),
        (Effort([LineString([(5, 5), (5, 5)])], 1), "EFFORT", "None of its"),
        (Effort(PLOTS, values=np.array([1, -1, 1])), "EFFORT_FIELD", "negative for 1 of 3"),
        (Effort(PLOTS, values=np.array([1, 1, np.nan])), "EFFORT_FIELD", "missing.*number 3"),
        (Effort(PLOTS, values=np.zeros(3)), "EFFORT_FIELD", "zero for every"),
        (Effort(PLOTS, values=np.ones(2)), "EFFORT_FIELD", "2 effort values for 3"),
        (Effort(unsampled=DOMAIN.buffer(1)), "UNSAMPLED", "whole study area"),
        (Effort(unsampled=LINE), "UNSAMPLED", "lines or points"),
    ],
)
def test_bad_effort_is_explained(effort, subject, cause):
    with pytest.raises(InputError, match=cause) as error:
        sampled_region(Plane(), DOMAIN, effort)
    assert error.value.subject == subject
