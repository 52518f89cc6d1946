"""Invalid polygons keep the area that their rings enclose, with every version of shapely."""

import numpy as np
import pytest
from lgcp.core.geometry.shapes import merge, polygons, repaired
from shapely import validation
from shapely.geometry import MultiPolygon, Point, Polygon, box

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
BOW_TIE = [(0, 0), (2, 2), (2, 0), (0, 2)]


@pytest.mark.parametrize(
    ("polygon", "area"),
    [
        pytest.param(Polygon(BOW_TIE), 2, id="bow tie"),
        pytest.param(Polygon(SQUARE * 2), 16, id="drawn twice"),
        pytest.param(Polygon([*SQUARE, (-3, 9), (0, 4)]), 16, id="spike"),
        pytest.param(Polygon([*SQUARE, (0, 0), (1, 1), (1, 3), (3, 3), (1, 1)]), 14, id="keyhole"),
        pytest.param(Polygon([*SQUARE, (0, 0), (3, 1), (1, 3)]), 12, id="loop inside"),
        pytest.param(Polygon([(0, 0), (1, 1), (3, 3)]), 0, id="line"),
        pytest.param(Polygon([(1, 1)] * 4), 0, id="point"),
        pytest.param(Polygon(SQUARE, [np.add(BOW_TIE, 1)]), 14, id="crossed hole"),
        pytest.param(Polygon(SQUARE, [[(0, 1), (2, 1), (2, 2), (0, 2)]]), 14, id="hole on an edge"),
        pytest.param(Polygon(SQUARE, [np.add(SQUARE, 2)]), 12, id="hole across an edge"),
        pytest.param(MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)]), 7, id="overlapping parts"),
    ],
)
def test_known_faults_leave_their_known_area(polygon, area):
    assert not polygon.is_valid
    mended = repaired(polygon)
    assert mended.is_valid and mended.area == pytest.approx(area)


@pytest.mark.parametrize("origin", [0.0, 6e6])
def test_a_scribble_holds_the_points_from_which_a_ray_crosses_it_an_odd_number_of_times(origin):
    rng = np.random.default_rng(0)
    for corners in range(4, 40):
        start = origin + 100 * rng.random((corners, 2))
        (x0, y0), (x1, y1) = start.T, np.roll(start, 1, axis=0).T
        mended = repaired(Polygon(start))
        assert mended.is_valid
        for x, y in origin + 100 * rng.random((40, 2)):
            crossed = ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) / (y1 - y0) * (x1 - x0))
            assert mended.contains(Point(x, y)) == bool(crossed.sum() % 2)


@pytest.mark.skipif(not hasattr(validation, "make_valid"), reason="shapely 1.7 has no make_valid")
def test_rings_that_retrace_and_touch_themselves_are_mended_as_geos_mends_them():
    rng = np.random.default_rng(0)
    for _ in range(200):
        # Steps along a grid, so that every crossing is exact.
        corners = np.repeat(rng.integers(0, 7, (rng.integers(3, 14), 2)), 2, axis=0)
        polygon = Polygon(np.column_stack([corners[:, 0], np.roll(corners[:, 1], 1)]))
        expected = merge(polygons(validation.make_valid(polygon)))
        assert repaired(polygon).symmetric_difference(expected).area == 0
