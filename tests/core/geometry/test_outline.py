"""Points in polygons and masks, against shapely one point at a time."""

import numpy as np
import pytest
from lgcp.core.geometry import Grid, Plane, Sphere, covers, dissolve, domain_mask, pyproj_projector
from shapely.geometry import Point, Polygon, box
from shapely.prepared import prep
from support.survey_cases import star


@pytest.mark.parametrize("seed", range(8))
def test_covers_agrees_with_shapely_on_vertices_and_edges(seed):
    rng = np.random.default_rng(seed)
    polygon = box(0, 0, 12, 12).intersection(Polygon([(6, -3), (15, 6), (6, 15), (-3, 6)]))
    for x, y in rng.integers(0, 12, (15, 2)):
        polygon = polygon.difference(box(x, y, x + 2, y + 1))
    points = np.vstack(
        [np.mgrid[-1:13:0.5, -1:13:0.5].reshape(2, -1).T, rng.uniform(-1, 13, (300, 2))]
    )
    prepared = prep(polygon)
    assert list(covers(Plane(), polygon, points)) == [prepared.covers(Point(p)) for p in points]


def test_tolerance_is_a_distance():
    rng = np.random.default_rng(0)
    polygon, points = star(rng, (0, 0), 100, 40), rng.uniform(-110, 110, (1500, 2))
    distance = np.array([polygon.distance(Point(point)) for point in points])
    for tolerance in (0.5, 20):
        np.testing.assert_array_equal(
            covers(Plane(), polygon, points, tolerance), distance <= tolerance
        )


def test_the_date_line_and_poles_are_no_edges():
    polygon = box(170, 60, 180, 90)
    points = [(-180, 70), (-20, 90), (-179.999, 70), (-179.99, 70), (175, 59.9995), (np.nan, 0)]
    assert list(covers(Sphere(), polygon, points)) == [1, 1, 0, 0, 0, 0]
    assert list(covers(Sphere(), polygon, points, 60)) == [1, 1, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", (0, 1, 0, 90, 0, -0.5)),
        ("EPSG:3413", (-6e6, 4e4, 0, 6e6, 0, -4e4)),
        ("+proj=moll +lon_0=150 +ellps=WGS84", (-1.9e7, 1.1e5, 0, 1e7, 0, -6e4)),
    ],
)
@pytest.mark.parametrize("surface", [Sphere(), Plane((180, 70))])
def test_the_mask_is_the_cells_whose_centres_are_covered(surface, crs, transform):
    spiky = star(np.random.default_rng(1), (180, 50), 35, 60)
    domain = dissolve(surface, [spiky, box(0, 86, 360, 90)], "DOMAIN")
    grid = Grid(transform, (301, 359), pyproj_projector(crs))
    expected = covers(surface, domain, surface.from_world(grid.centres(0, 301))).reshape(grid.shape)
    blocks = [domain_mask(surface, domain, grid, *rows) for rows in ((0, 1), (1, 130), (130, 301))]
    assert expected.sum() > 500
    np.testing.assert_array_equal(np.vstack(blocks), expected)
