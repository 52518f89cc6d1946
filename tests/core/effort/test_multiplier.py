"""Effort rasters, against the same cells given as plots with their own effort."""

import numpy as np
import pytest
from lgcp.core.effort import Effort, cut_effort, effort_at, multiplier, node_weights
from lgcp.core.errors import InputError
from lgcp.core.geometry import Grid, Plane, Raster, Sphere, pyproj_projector
from shapely.geometry import Point, Polygon, box
from support.survey_cases import globe_mesh, lattice_mesh

MESH = lattice_mesh((0, 0, 60, 40), 6, 4, jitter=0.2)
DOMAIN = box(0, 0, 60, 40).difference(Point(20, 20).buffer(7))
UPRIGHT = Grid((0, 2, 0, 40, 0, -2), (20, 30))
TILTED = Grid((-20, 3, 0.6, 45, 0.5, -3), (22, 28))


@pytest.fixture(params=["cut", "merged"])
def either_way(request, monkeypatch):
    if request.param == "merged":
        monkeypatch.setattr(multiplier, "CELL_BUDGET", 0)
        monkeypatch.setattr(multiplier, "_MERGED_SHARDS", 200)


@pytest.mark.parametrize("grid", [UPRIGHT, TILTED])
def test_weights_are_exact(grid, either_way):
    rng = np.random.default_rng(0)
    values = rng.lognormal(0, 2, grid.shape) * (rng.random(grid.shape) < 0.7)
    unit = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    cells = [Polygon(grid.world(unit + cell[::-1])) for cell in np.argwhere(values >= 0)]
    expected = cut_effort(MESH, DOMAIN, Effort(cells, values=values.ravel()))
    shards = cut_effort(MESH, DOMAIN, Effort(raster=Raster("effort", values, grid)))
    for method in ("basis", "dual"):
        np.testing.assert_allclose(
            node_weights(MESH, shards, method), node_weights(MESH, expected, method), rtol=1e-9
        )
    assert shards.area.sum() == pytest.approx(expected.area.sum(), rel=1e-9)
    assert shards.effort.min() > 0 and shards.corners.min() >= 0


def test_a_million_cells_give_a_bounded_number_of_shards():
    values = np.random.default_rng(1).random((800, 1200), dtype=np.float32)
    raster = Raster("effort", values, Grid((0, 0.05, 0, 40, 0, -0.05), values.shape))
    shards = cut_effort(MESH, box(0, 0, 60, 40), Effort(raster=raster))
    assert shards.area @ shards.effort == pytest.approx(values.sum(dtype=float) * 0.05**2, rel=1e-9)
    assert len(shards) < 200_000


def test_the_raster_multiplies_the_effort_of_features():
    raster = Raster("effort", np.array([[2.0, 0.0]]), Grid((0, 30, 0, 40, 0, -40), (1, 2)))
    effort = Effort([box(28, 0, 50, 10)], values=np.array([3.0]), raster=raster)
    assert node_weights(MESH, cut_effort(MESH, DOMAIN, effort)).sum() == pytest.approx(120)
    assert list(effort_at(Plane(), DOMAIN, effort, [(29, 5), (31, 5), (5, 5)])) == [6, 0, 0]


@pytest.mark.parametrize("west", [-180, 0])
def test_a_global_raster_has_no_seam(west, either_way):
    values = np.random.default_rng(2).uniform(1, 3, (18, 36))
    grid = Grid((west, 10, 0, 90, 0, -10), values.shape, pyproj_projector("EPSG:4326"))
    rows = [Sphere().area(box(0, north - 10, 10, north)) for north in range(90, -90, -10)]
    effort = Effort(raster=Raster("effort", values, grid))
    shards = cut_effort(globe_mesh(300), box(-180, -90, 180, 90), effort)
    assert shards.area @ shards.effort == pytest.approx(rows @ values.sum(axis=1), rel=5e-4)


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "has no value"), (-1, "is negative")])
def test_bad_cells_matter_only_in_the_sampled_area(value, cause, either_way):
    values = np.ones(UPRIGHT.shape)
    values[:, 15:] = value
    effort = Effort(raster=Raster("effort", values, UPRIGHT))
    assert cut_effort(MESH, box(0, 0, 30, 40), effort).area.sum() == pytest.approx(1200, rel=1e-9)
    with pytest.raises(InputError, match=f"{cause} in 50% of"):
        cut_effort(MESH, box(0, 0, 60, 40), effort)


@pytest.mark.parametrize(
    ("values", "cause"), [(np.ones((20, 20)), "does not cover"), (np.zeros((20, 30)), "is zero")]
)
def test_a_raster_that_misses_the_survey_is_refused(values, cause):
    raster = Raster("effort", values, Grid(UPRIGHT.transform, values.shape))
    with pytest.raises(InputError, match=cause):
        cut_effort(MESH, DOMAIN, Effort(raster=raster))
