"""Markup, charts and maps, read back from what they write."""

import re
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from lgcp.core import Study
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.wording import area, listed
from lgcp.lgcp_plugin.report import markup, words
from lgcp.lgcp_plugin.report.axes import Axis, tick_label
from lgcp.lgcp_plugin.report.charts import Band, Bars, Line, Points, chart
from lgcp.lgcp_plugin.report.pictures import map_picture
from lgcp.lgcp_plugin.report.projections import EqualEarth
from lgcp.lgcp_plugin.report.shapes import clear_course
from lgcp.lgcp_plugin.report.view import MapView
from lgcp.lgcp_plugin.writing.styles import DIVERGING
from qgis.PyQt.QtGui import QImage
from shapely.geometry import LineString, MultiPolygon, box

AWKWARD = '<i a="b">R&D</i>'


def parsed(html):
    return ElementTree.fromstring(f"<root>{html}</root>")


def places(path):
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", path), float)


def view_of(surface, domain):
    return MapView(Study(surface, domain, np.empty((0, 2))))


def test_text_stays_text_everywhere():
    x = np.arange(3.0)
    for html in (
        markup.section(AWKWARD, markup.paragraph(AWKWARD)),
        markup.table([AWKWARD], [[AWKWARD]]),
        markup.tiles([(AWKWARD,) * 3]),
        markup.bullets([AWKWARD]),
        markup.figure(AWKWARD, chart([Line(x, x)], Axis(AWKWARD), Axis(AWKWARD)), AWKWARD),
    ):
        root = parsed(html)
        assert root.find(".//i") is None
        assert AWKWARD in "".join(root.itertext())


@pytest.mark.parametrize("log", [False, True])
def test_a_point_lands_on_the_ticks_of_its_values(log):
    axis = Axis("", 1, 100, log)
    root = parsed(chart([Points(np.array([100.0]), np.array([100.0]))], axis, axis))
    ((x, y),) = places(root.find(".//path[@class='dots']").get("d"))
    labels = {text.get("class"): text for text in root.iter("text") if text.text == "100"}
    assert (x, y) == (float(labels["middle"].get("x")), float(labels["end"].get("y")))


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values", [[0, 0], [5, 5], [np.nan, np.nan], [1e-30, 1e30], [-3, np.inf], [1, 1.0001]]
)
def test_any_values_give_a_finite_chart_with_ticks(values, log):
    x, y = np.arange(2.0), np.array(values, float)
    marks = [Line(x, y), Band(x, y, y), Points(x, y), Bars(np.arange(3.0), y)]
    assert not re.search(r"nan|inf", chart(marks, Axis(), Axis(log=log)))
    labels = [tick_label(tick) for tick in Axis(log=log).fitted(y, 0.05).ticks()]
    assert 2 <= len(set(labels)) == len(labels) <= 8


def test_a_diverging_map_is_upright_centred_and_clear_outside():
    view = view_of(Plane(), box(0, 0, 100, 100).difference(box(60, 60, 100, 100)))
    picture = parsed(map_picture(view, view.world[:, 1] - 50, DIVERGING, "centred"))
    image = QImage.fromData(b64decode(picture.find(".//image").get("href").split(",")[1]))

    def colour(x, y):
        return image.pixelColor(*view.grid.pixels(np.array([[x, y]]))[0].astype(int).tolist())

    assert colour(20, 95).red() > 2 * colour(20, 95).blue()
    assert colour(20, 5).blue() > colour(20, 5).red()
    assert min(colour(20, 50).getRgb()) > 235
    assert colour(80, 80).alpha() == 0


@pytest.mark.parametrize(
    ("domain", "least_filled"),
    [
        (MultiPolygon([box(170, -10, 180, 10), box(-180, -10, -170, 10)]), 0.85),
        (MultiPolygon([box(100, -50, 180, 50), box(-180, -50, -70, 50)]), 0.8),
        (box(-180, 60, 180, 90), 0.7),
        (box(-180, -40, 180, 40), 0.8),
        (box(-180, -90, 180, 90).difference(box(0, 0, 10, 10)), 0.75),
    ],
)
def test_a_domain_on_the_globe_is_shown_whole_with_its_true_area(domain, least_filled):
    view = view_of(Sphere(), domain)
    metres = view.cell * (Sphere.radius if isinstance(view.projection, EqualEarth) else 1)
    assert view.inside.sum() * metres**2 == pytest.approx(Sphere().area(domain), rel=0.015)
    assert view.inside.mean() > least_filled
    for stroke in view.outline.split("M")[1:]:
        assert np.abs(np.diff(places(f"M{stroke}"), axis=0)).max(initial=0) < 40


def test_the_date_line_is_not_drawn_as_a_border():
    assert view_of(Sphere(), box(-180, -90, 180, 90)).outline == ""


def test_a_river_thinner_than_a_cell_still_shows():
    view = view_of(Plane(), LineString([(0, 0), (9000, 300), (9400, 7000)]).buffer(1))
    assert len(view.world) == view.inside.sum() > max(view.grid.shape)
    assert np.array_equal(view.grid.cells(view.grid.pixels(view.world)), np.nonzero(view.inside))


@pytest.mark.parametrize(
    ("mean", "course"),
    [
        ([0, 1, 0, -0.5, 1], []),
        ([0, 1, 2, 3, 4], [0, 4]),
        ([4, 5, 2, 0, 1], [1, 3]),
        ([0, 3, 4, 3, 2.5], [0, 2]),
        ([0, 3, 4, 3, 1], [0, 2, 4]),
        ([5, 0, 1, 0.5, 3], [0, 1, 4]),
        ([0, 5, 0, 5, 0], [0, 1, 2, 3, 4]),
    ],
)
def test_a_curve_turns_only_where_its_band_does(mean, course):
    mean = np.array(mean, float)
    assert clear_course(mean, mean - 1, mean + 1) == course


def test_numbers_read_well():
    assert [words.count(n) for n in (0.432, 3604.2, 21_849)] == ["0.43", "3,604", "21,800"]
    assert [area(a) for a in (9, 5e5, 3.63e14)] == ["9.00 m²", "50.0 ha", "363 million km²"]
    assert [words.plain(-0.0), words.plain(-2.5)] == ["0", "−2.50"]
    assert [listed(list(items)) for items in ("a", "ab", "abc")] == [
        "a",
        "a and b",
        "a, b and c",
    ]
