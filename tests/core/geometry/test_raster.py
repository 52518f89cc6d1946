"""Sampling rasters and filling their gaps."""

import numpy as np
import pytest
from lgcp.core.errors import InputError
from lgcp.core.geometry import Grid, Plane, Raster, Sphere, fill_gaps, gaps, pyproj_projector
from lgcp.core.progress import Progress
from scipy import ndimage
from shapely.geometry import box

GRID = Grid((0, 10, 0, 300, 0, -10), (30, 40))
DEGREES = pyproj_projector("EPSG:4326")


def test_bilinear_sampling_is_exact_for_a_saddle():
    def saddle(xy):
        return 3 + 2 * xy[:, 0] - xy[:, 1] + 0.01 * xy[:, 0] * xy[:, 1]

    raster = Raster("z", saddle(GRID.centres(0, 30)).reshape(GRID.shape), GRID)
    points = np.random.default_rng(0).uniform(-50, 450, (300, 2))
    np.testing.assert_allclose(raster.sample(points), saddle(np.clip(points, 5, (395, 295))))


def test_classes_are_never_blended():
    raster = Raster("soil", np.array([[1, 5]]), Grid((0, 1, 0, 1, 0, -1), (1, 2)), categorical=True)
    assert list(raster.sample([(0.99, 0.5), (1.01, 0.5), (9, 9)])) == [1, 5, 5]


def test_a_global_raster_is_continuous_across_its_edge():
    raster = Raster("z", np.array([[1.0, 2, 3, 9]]), Grid((0, 90, 0, 90, 0, -180), (1, 4), DEGREES))
    points = [(0, 0), (360, 0), (-45, 0), (180, 0), (-180, 0)]
    np.testing.assert_allclose(raster.sample(points), [5, 5, 9, 2.5, 2.5])


def test_a_regional_raster_past_the_date_line():
    grid = Grid((170, 1, 0, 10, 0, -1), (10, 20), DEGREES)
    np.testing.assert_allclose(grid.pixels([(-175, 5), (175, 5)]), [(15, 5), (5, 5)])
    assert not grid.wraps


def test_cell_size_is_on_the_ground():
    mercator = Grid((0, 100, 0, 8_400_000, 0, -100), (50, 50), pyproj_projector("EPSG:3857"))
    for surface in (Plane((0, 60)), Sphere()):
        assert mercator.cell_size(surface, (0.01, 60)) == pytest.approx(50, rel=0.005)


@pytest.mark.parametrize("block", [10**6, 700])
def test_gaps_take_the_nearest_value(block, monkeypatch):
    monkeypatch.setattr(gaps, "_BLOCK", block)
    values = np.arange(1200.0).reshape(GRID.shape)
    values[:, 25:] = values[14:18, 5:9] = np.nan
    progress = Progress()
    filled = fill_gaps(
        Raster("z", values, GRID), Plane(), box(0, 0, 270, 300), None, progress
    ).values
    distance = np.hypot(*(np.array(np.divmod(filled, 40)) - np.indices(GRID.shape)))
    np.testing.assert_allclose(
        distance[:, :29], ndimage.distance_transform_edt(np.isnan(values))[:, :29]
    )
    assert np.isfinite(filled).all() and np.isnan(values).any()
    assert "76 empty cells" in progress.messages[0].text


def test_gaps_are_filled_across_the_date_line():
    values = np.tile(np.arange(36.0), (18, 1))
    values[:, :3] = np.nan
    raster = Raster("z", values, Grid((-180, 10, 0, 90, 0, -10), values.shape, DEGREES))
    assert fill_gaps(raster, Sphere(), box(-180, -90, 180, 90)).values[9, 0] == 35


@pytest.mark.parametrize(
    "domain", [box(0, 0, 300, 300), box(0, 101, 390, 102), box(-50, 0, 100, 300)]
)
def test_a_domain_far_from_data_is_refused(domain):
    values = np.ones(GRID.shape)
    values[:, 25:] = np.nan
    raster = Raster("rainfall", values, GRID)
    with pytest.raises(InputError, match="only up to 30 m") as error:
        fill_gaps(raster, Plane(), domain)
    assert error.value.subject == "rainfall"
    assert (fill_gaps(raster, Plane(), domain, 200).values == 1).all()


def test_an_empty_raster_is_refused():
    with pytest.raises(InputError, match="no values"):
        fill_gaps(Raster("z", np.full(GRID.shape, np.nan), GRID), Plane(), box(0, 0, 9, 9))
