import numpy as np
import pytest
from lgcp.core import Effort, Progress
from lgcp.core.effort import cut_effort
from lgcp.core.effort.quadrature import POINT_BUDGET, affordable_spacing, fine_rule
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh
from shapely.geometry import LineString, box

DOMAIN = box(0, 0, 1000, 500)


def rule_for(effort, spacing, max_edge=60):
    mesh = build_mesh(Plane(), DOMAIN, MeshOptions(max_edge), Progress())
    shards = cut_effort(mesh, DOMAIN, effort, Progress())
    rule = fine_rule(mesh, shards, spacing, np.full(len(mesh.areas), 2), Progress())
    return mesh.point_at(rule.triangle, rule.barycentric), rule.weight


@pytest.mark.parametrize("spacing", [np.inf, 15, 6])
@pytest.mark.parametrize("bounds", [(0, 0, 1000, 500), (203, 17, 209.5, 480)])
def test_quadratics_are_integrated_exactly(spacing, bounds):
    points, weight = rule_for(Effort([box(*bounds)]), spacing)
    left, bottom, right, top = bounds
    assert (weight > 0).all()
    for i, j in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]:
        along = ((right - left) ** (i + 1)) / (i + 1)
        up = ((top - bottom) ** (j + 1)) / (j + 1)
        values = (points[:, 0] - left) ** i * (points[:, 1] - bottom) ** j
        assert weight @ values == pytest.approx(along * up, rel=1e-9)


def test_error_falls_as_the_spacing_does():
    exact = 7 * (1 - np.cos(1000 / 7)) * 9 * np.sin(500 / 9) + 500_000
    errors = []
    for spacing in (np.inf, 3):
        points, weight = rule_for(Effort(), spacing)
        errors.append(
            abs(weight @ (1 + np.sin(points[:, 0] / 7) * np.cos(points[:, 1] / 9)) - exact)
        )
    assert errors[1] < min(errors[0] / 5, 1e-4 * exact)


def test_a_narrow_strip_costs_points_by_its_length():
    points, weight = rule_for(Effort([LineString([(10, 20), (990, 470)])], 0.25), 1, max_edge=400)
    assert len(points) < 12 * 1080
    assert weight.sum() == pytest.approx(0.5 * np.hypot(980, 450))


def test_the_budget_holds_on_a_raster_of_centimetres():
    points, _ = rule_for(Effort(), affordable_spacing(DOMAIN.area, 0.01), max_edge=25)
    assert POINT_BUDGET / 2 < len(points) <= POINT_BUDGET
