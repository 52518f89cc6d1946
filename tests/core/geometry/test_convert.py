"""Real outlines: the date line, the poles, invalid rings and the choice of surface."""

import numpy as np
import pytest
from lgcp.core.errors import InputError
from lgcp.core.geometry import Plane, Sphere, choose_surface, dissolve, to_chart, to_world_geometry
from lgcp.core.progress import Progress
from pyproj import Geod
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Point, Polygon, box
from support.survey_cases import read_layer, star

SPHERE = Sphere()
FIJI = [
    box(179, -17, 181, -16),
    box(-181, -17, -179, -16),
    box(179, -17, -179, -16),
    MultiPolygon([box(179, -17, 180.00000000000014, -16), box(-180, -17, -179, -16)]),
    Polygon([(x, -17) for x in np.linspace(179, 181, 77)] + [(181, -16), (179, -16)]),
]
ARCTIC = [
    box(-180, 80, 180, 90),
    box(0, 80, 360, 90),
    Polygon([(x, 80) for x in range(-173, 180, 10)]),
    Polygon([(x, 80) for x in range(355, 0, -10)]),
    Polygon([(x, 80) for x in range(-180, 181, 10)]),
    Polygon([*((x, 80) for x in range(-180, 181, 10)), (0, 90)]),
    MultiPolygon([box(-180, 80, 0, 90), box(0, 80, 180, 90)]),
]


@pytest.mark.parametrize(("spellings", "plain"), [(FIJI, box(0, -17, 2, -16)), (ARCTIC, ARCTIC[0])])
def test_the_same_ground_however_it_is_written(spellings, plain):
    (plane,) = {choose_surface([polygon], True) for polygon in spellings}
    assert isinstance(plane, Plane)
    for polygon in spellings:
        on_sphere, on_plane = (dissolve(each, [polygon], "DOMAIN") for each in (SPHERE, plane))
        assert on_sphere.symmetric_difference(dissolve(SPHERE, spellings[:1], "DOMAIN")).area < 1e-9
        assert on_plane.area == pytest.approx(SPHERE.area(plain), rel=1e-5)
        assert on_plane.geom_type == "Polygon" and on_plane.is_valid and not on_plane.interiors
        assert on_plane.length == pytest.approx(on_plane.convex_hull.length, rel=1e-4)  # no slit
        back = to_world_geometry(plane, on_plane)
        assert back.symmetric_difference(on_sphere).area < 1e-5 * on_sphere.area


@pytest.mark.parametrize(
    "bounds", [(-180, -90, 180, 90), (-180, -60, 180, 60), (-170, -60, 170, 60), (-100, -5, 100, 5)]
)
def test_wide_boxes_are_taken_as_drawn(bounds):
    progress = Progress()
    assert dissolve(SPHERE, [box(*bounds)], "DOMAIN", progress).equals(box(*bounds))
    assert not progress.messages


def test_a_guess_about_the_date_line_is_logged():
    progress = Progress()
    dissolve(SPHERE, [box(179, -17, -179, -16)], "DOMAIN", progress)
    assert "crossing the date line" in progress.messages[0].text


@pytest.mark.parametrize("outer", [-50, 10])
def test_a_ring_round_a_pole_with_a_hole_round_it(outer):
    shell, hole = ([(x, y) for x in range(-175, 180, 10)] for y in (outer, -70))
    assert dissolve(SPHERE, [Polygon(shell, [hole])], "DOMAIN").equals(box(-180, -70, 180, outer))


def test_a_hole_in_the_other_longitude_convention():
    polygon = Polygon(
        box(170, 0, 200, 20).exterior.coords, [box(-170, 5, -165, 10).exterior.coords]
    )
    assert dissolve(SPHERE, [polygon], "DOMAIN").area == pytest.approx(575)


def test_polygons_near_a_pole_survive_the_round_trip():
    rng = np.random.default_rng(0)
    for case in range(40):
        plane = Plane((rng.uniform(-180, 180), rng.uniform(88, 90) * (-1) ** case))
        polygon = dissolve(Plane(), [star(rng, (0, 0), 400_000, 8)], "DOMAIN")
        world = to_world_geometry(plane, polygon)
        assert world.is_valid and SPHERE.area(world) == pytest.approx(polygon.area, rel=1e-4)
        back = to_chart(plane, world, "DOMAIN")
        assert back.symmetric_difference(polygon).area < 1e-4 * polygon.area


@pytest.mark.parametrize(
    ("polygon", "area"),
    [
        (Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 2),
        (Polygon([(0, 0), (2, 0), (2, 2), (5, 5), (2, 2), (2, 2), (0, 2)]), 4),
        (Polygon(box(0, 0, 4, 4).exterior.coords, [box(3, 1, 6, 2).exterior.coords]), 15),
    ],
)
def test_invalid_rings_are_repaired_and_logged(polygon, area):
    progress = Progress()
    repaired = to_chart(Plane(), polygon, "DOMAIN", progress)
    assert repaired.is_valid and repaired.area == pytest.approx(area)
    assert "repaired" in progress.messages[0].text


def test_lines_and_points_wrap():
    for line in (LineString([(170, 0), (190, 10)]), LineString([(170, 0), (-170, 10)])):
        pieces = [list(piece.coords) for piece in to_chart(SPHERE, line, "EFFORT").geoms]
        assert pieces == [[(170, 0), (180, 5)], [(-180, 5), (-170, 10)]]
    points = to_chart(SPHERE, MultiPoint([(350, 1, 7), (5, 2, 7)]), "POINTS")
    assert points.equals(MultiPoint([(-10, 1), (5, 2)]))
    line = to_chart(Plane((180, 0)), LineString([(179, 0), (181, 0)]), "EFFORT")
    assert line.geom_type == "LineString" and line.length == pytest.approx(222_639, rel=1e-4)


def test_a_polygon_over_the_antipode_does_not_turn_inside_out():
    land = box(-180, -90, 180, 90).difference(box(9, 49, 11, 51))
    chart = to_chart(Plane((10, 50)), land, "UNSAMPLED")
    assert not chart.covers(Point(0, 0)) and chart.covers(Point(500_000, 0))


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (box(40, 100, 41, 101), "not on the Earth"),
        (Polygon([(0, 0), (1, 0), (np.inf, 1)]), "not numbers"),
        (Polygon([(0, 0), (1, 1), (2, 2)]), "no polygon with an area"),
        (Point(0, 0), "no polygon with an area"),
    ],
)
def test_unusable_domains_are_explained(geometry, cause):
    with pytest.raises(InputError, match=cause):
        dissolve(SPHERE, [geometry], "DOMAIN")


def test_the_sphere_takes_over_at_one_percent():
    def disc(radius):
        ring = [
            Geod(ellps="WGS84").fwd(175, 40, bearing, radius)[:2] for bearing in range(0, 360, 5)
        ]
        return [Polygon(ring)]

    assert choose_surface(disc(1.75e6), True).origin == pytest.approx((175, 40), abs=0.05)
    assert choose_surface(disc(1.85e6), True) == SPHERE
    assert choose_surface(disc(1e3), True, "sphere") == SPHERE
    progress = Progress()
    assert isinstance(choose_surface(disc(4e6), True, "plane", progress), Plane)
    assert progress.messages[0].warning


def test_surfaces_that_cannot_be_had():
    assert choose_surface([box(0, 0, 1e7, 1e7)], False) == Plane()
    assert choose_surface([box(0, -90, 360, 90)], True) == SPHERE
    with pytest.raises(InputError, match="without a CRS"):
        choose_surface([box(0, 0, 1, 1)], False, "sphere")
    with pytest.raises(InputError, match="no plane can hold"):
        choose_surface([box(-180, -90, 180, 90)], True, "plane")


def test_land_and_ocean_make_up_the_globe(reference_data):
    land, ocean = (
        SPHERE.area(
            dissolve(SPHERE, read_layer(reference_data / f"ocean/ne_110m_{name}.geojson"), "DOMAIN")
        )
        for name in ("land", "ocean")
    )
    assert ocean == pytest.approx(362_702_882e6, rel=1e-8)
    assert land + ocean == pytest.approx(4 * np.pi * SPHERE.radius**2, rel=1e-7)
