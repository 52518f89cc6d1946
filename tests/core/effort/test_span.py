"""How far a search may reach, in the core and the Python API."""

import numpy as np
import pytest
from lgcp.core import DistanceSurvey, InputError, Study, fit_distance, fit_intensity
from lgcp.core.effort.region import span
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.surveys import distance
from shapely.geometry import LineString, Point, box

AREA, TRACK = box(0, 0, 40, 30), LineString([(0, 15), (40, 15)])
EVENTS = np.column_stack([np.linspace(1, 39, 50), np.full(50, 15.0)])


@pytest.mark.parametrize(
    ("surface", "domain", "transects", "across"),
    [
        (Plane(), AREA, [TRACK, Point(9e6, 0)], 50),
        (Plane(), Point(5, 5).buffer(100), [Point(5, 5)], 200),
        (Plane(), AREA, [Point(120, 15)], 200),
        (Sphere(), box(-180, -90, 180, 90), [], 2 * Sphere.radius),
        (Sphere(), box(-180, 89, 180, 90), [], 223_400),
    ],
)
def test_the_span_is_the_longest_way_across(surface, domain, transects, across):
    assert span(surface, domain, transects) == pytest.approx(
        across, rel=0.15 * (across > 1e7) + 0.002
    )


@pytest.mark.parametrize(("truncation", "subject"), [(51, "TRUNCATION"), (None, "DISTANCE_FIELD")])
def test_a_wide_truncation_is_refused_before_sightings_are_matched(
    truncation, subject, monkeypatch
):
    monkeypatch.delattr(distance, "match")
    survey = DistanceSurvey([TRACK], truncation, np.linspace(0, 250, 50))
    with pytest.raises(InputError, match=f"{subject}: .* only 50 m across.*CRS"):
        fit_distance(Study(Plane(), AREA, EVENTS), survey)


def test_the_python_api_refuses_a_wide_strip():
    with pytest.raises(InputError, match=r"HALF_WIDTH: .* only 50 m across"):
        fit_intensity(EVENTS, AREA, units="metres", effort=TRACK, half_width=250)
