"""A search that reaches further than the study area is wide shows a wrong CRS or unit."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import Point
from support.damage import FIXTURES
from support.qgis_app import Feedback, run
from support.qgis_layers import X0, Y0, in_plot, layer, plot, points, rectangle

WRONG_CRS = r"wider than the whole study area: that is only 447 m across.*CRS.*kilometres.*metres"
RNG = np.random.default_rng(2)
ALONG, SHARES = RNG.random(80), np.minimum(np.abs(RNG.normal(0, 0.4, 80)), 0.99)


def line():
    return layer([f"LINESTRING({X0} {Y0 + 100},{X0 + 400} {Y0 + 100})"], name="track")


def on_line(distances):
    xy = np.column_stack([X0 + 400 * ALONG, np.full(80, Y0 + 100)])
    return points(xy, distance=distances.tolist())


def fit(**inputs):
    return run("fitdistance", DISTANCE_FIELD="distance", SPATIAL_FIELD=False, **inputs)


@pytest.mark.parametrize("kind", ["lines", "points"])
@pytest.mark.parametrize(("truncation", "subject"), [(900, "TRUNCATION"), (None, "DISTANCE_FIELD")])
def test_kilometres_labelled_as_metres_are_refused_before_any_fitting(kind, truncation, subject):
    transects = line() if kind == "lines" else points([(X0 + 200, Y0 + 100)])
    feedback = Feedback()
    with pytest.raises(QgsProcessingException, match=rf"\({subject}\).*{WRONG_CRS}"):
        fit(
            POINTS=on_line(900 * SHARES),
            DOMAIN=plot(),
            TRANSECTS=transects,
            TRUNCATION=truncation,
            feedback=feedback,
        )
    assert feedback.progress() <= 10


def test_the_sphere_is_measured_across_the_date_line():
    degrees = {"crs": "EPSG:4326"}
    xy = np.column_stack([179.9 + 0.1 * ALONG, np.zeros(80)])
    survey = {
        "POINTS": points(xy, distance=(2000 * SHARES).tolist(), **degrees),
        "DOMAIN": layer([rectangle(179.9, -0.1, 180.1, 0.1)], **degrees),
        "TRANSECTS": layer(["LINESTRING(179.9 0,180 0)"], **degrees),
        "SURFACE": 2,
    }
    assert fit(**survey, TRUNCATION=2000)["EXPECTED_COUNT"] > 80
    with pytest.raises(QgsProcessingException, match=r"only 31\.4 km across"):
        fit(**survey, TRUNCATION=40_000)


@pytest.mark.parametrize("tool", ["fit", "fitlattice", "mesh", "weights", "simulate"])
def test_a_half_width_is_held_to_the_same_rule(tool):
    inputs = {"DOMAIN": plot(), "EFFORT": line(), "HALF_WIDTH": 900, "POINTS": on_line(SHARES)}
    if tool == "weights":
        inputs["MESH"] = str(FIXTURES / "mesh.geojson")
    if tool == "simulate":
        inputs["DETECTION_SCALE"] = 400
    with pytest.raises(QgsProcessingException, match=rf"\(HALF_WIDTH\).*{WRONG_CRS}"):
        run(tool, **inputs)


def test_a_river_narrower_than_the_truncation_is_fitted():
    posts = np.column_stack([X0 + np.arange(300, 6000, 600), np.full(10, Y0 + 15)])
    offsets = 300 * SHARES * np.resize([1, -1, -1], 80)
    xy = np.repeat(posts, 8, axis=0) + np.column_stack([offsets, 28 * ALONG - 14])
    distances = np.hypot(offsets, 28 * ALONG - 14)
    found = fit(
        POINTS=points(xy, distance=distances.tolist()),
        DOMAIN=layer([in_plot(0, 0, 6000, 30)]),
        TRANSECTS=points(posts),
        TRUNCATION=300,
    )
    assert found["EXPECTED_COUNT"] > 80


@pytest.mark.parametrize(("east", "truncation"), [(0, 100), (400, 500)])
def test_one_point_count_may_cover_the_whole_area_from_inside_or_outside(east, truncation):
    angles, radii = 2 * np.pi * ALONG, 99 * np.sqrt(SHARES)
    xy = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    found = fit(
        POINTS=points(xy + np.array([X0, Y0]), distance=np.hypot(*(xy - [east, 0]).T).tolist()),
        DOMAIN=layer([Point(X0, Y0).buffer(100).wkt]),
        TRANSECTS=points([(X0 + east, Y0)]),
        TRUNCATION=truncation,
    )
    assert found["EXPECTED_COUNT"] > 80
