"""The documented API, against surveys whose answers have closed forms."""

import pickle

import numpy as np
import pytest
from lgcp.core import (
    GeoArray,
    InputError,
    Settings,
    fit_intensity,
    load_fit,
    predict_maps,
    save_fit,
)
from pyproj import Geod
from shapely.geometry import LineString, box

PLOT = box(0, 0, 400, 200)
POISSON = Settings(spatial_field=False, max_edge=50, area_unit="m²")
HALVES = (0, 200, 0, 200, 0, -200)


def uniform(count, bounds=PLOT.bounds):
    return np.random.default_rng(1).uniform(bounds[:2], bounds[2:], (count, 2))


def fitted(events=None, domain=PLOT, **options):
    events = uniform(100) if events is None else events
    return fit_intensity(events, domain, **{"units": "metres", "settings": POISSON, **options})


@pytest.mark.filterwarnings("ignore:The mesh is too coarse")
def test_the_map_sums_to_the_events_and_peaks_where_they_crowd():
    events = np.vstack([uniform(100), uniform(100, (40, 140, 80, 180))])
    fit = fitted(events, settings=Settings(max_edge=20, area_unit="m²"))
    values, (left, width, _, top, _, height) = predict_maps(fit)["INTENSITY"]
    assert values.sum() * width * -height == pytest.approx(200, rel=0.01)
    row, column = np.unravel_index(values.argmax(), values.shape)
    assert 40 < left + column * width < 80 and 140 < top + row * height < 180


@pytest.mark.filterwarnings("ignore:.* from any surveyed ground")
@pytest.mark.parametrize(
    ("design", "searched"),
    [
        ({"effort": box(0, 0, 400, 40)}, 0.2),
        ({"effort": [LineString([(0, 20), (400, 20)])], "half_width": 20}, 0.2),
        ({"effort": [box(0, 0, 400, 40), PLOT], "effort_values": [5, 1]}, 2),
        ({"effort_raster": GeoArray([[1, 4]], HALVES)}, 2.5),
    ],
)
def test_the_total_is_the_events_over_the_effort(design, searched):
    fit = fitted(uniform(100, (0, 0, 400, 40)), **design)
    assert fit.row("expected_count").mean == pytest.approx(100 / searched, rel=0.005)


def test_a_factor_gives_the_log_ratio_of_its_counts():
    events = np.vstack([uniform(200, (0, 0, 200, 200)), uniform(600, (200, 0, 400, 200))])
    fit = fitted(events, factors={"soil": (np.array([[1, 2]]), HALVES)})
    assert fit.row("soil: 2").mean == pytest.approx(np.log(3), abs=0.03)


@pytest.mark.parametrize("west", [10, 179.5])
def test_degrees_give_true_areas_and_a_covariate_on_either_side_of_the_date_line(west, tmp_path):
    events = uniform(2000, (west, 60, west + 1, 60.5))
    events = events[np.random.default_rng(2).random(2000) < np.exp(events[:, 0] - west - 1)]
    events[:, 0] = (events[:, 0] + 180) % 360 - 180
    east = np.ma.masked_array(np.tile(np.arange(20) / 20, (10, 1)))
    east[4, 4] = 1e9
    east[4, 4] = np.ma.masked
    fit = fitted(
        events,
        box(west, 60, west + 1, 60.5),
        units="degrees",
        covariates={"east": GeoArray(east, (west, 0.05, 0, 60.5, 0, -0.05))},
        settings=Settings(spatial_field=False, max_edge=10_000),
    )
    assert fit.row("east").mean == pytest.approx(1, abs=3 * fit.row("east").sd)
    save_fit(fit, tmp_path / "a.lgcp")
    values, transform = predict_maps(load_fit(tmp_path / "a.lgcp"), cell_size=1000)["INTENSITY"]
    assert values.shape == (56, 56) and transform[0] == pytest.approx(west)
    corners = np.array(box(west, 60, west + 1, 60.5).exterior.coords).T
    area = abs(Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0]) / 1e6
    assert values.mean() * area == pytest.approx(len(events), rel=0.005)


def test_the_globe_is_mapped_without_leaving_it():
    globe = box(-180, -90, 180, 90)
    settings = Settings(spatial_field=False, max_edge=1.5e6)
    fit = fitted(uniform(510, globe.bounds), globe, units="degrees", settings=settings)
    values, transform = predict_maps(fit, "INTENSITY", cell_size=7e5)["INTENSITY"]
    assert values == pytest.approx(1e-6, rel=0.005)
    assert transform[0] == -180 and transform[3] + len(values) * transform[5] == pytest.approx(-90)


def test_a_chosen_cell_is_kept_and_holes_have_no_value():
    domain = PLOT.difference(box(0, 0, 60, 200)).union(box(0, 0, 60, 80))
    fit = fitted(uniform(100, (60, 0, 400, 200)), domain)
    values, transform = predict_maps(fit, ["EXCEEDANCE"], cell_size=30, threshold=1)["EXCEEDANCE"]
    assert transform == (0, 30, 0, 200, 0, -30) and values.shape == (7, 14)
    assert np.isnan(values[:4, :2]).all() and np.nanmax(values) < 1e-6
    with pytest.raises(InputError, match="too many"):
        predict_maps(fit, cell_size=0.001)


def test_events_that_are_left_out_raise_a_warning():
    with pytest.warns(UserWarning, match="1 of 101 events is outside"):
        assert fitted(np.vstack([uniform(100), [900, 900]])).event_count == 100


@pytest.mark.parametrize(
    ("options", "subject"),
    [
        ({"units": "feet"}, "units"),
        ({"events": uniform(9).T}, "events"),
        ({"events": [[1, np.nan]]}, "events"),
        ({"units": "degrees"}, "events"),
        ({"domain": (0, 0, 400, 200)}, "domain"),
        ({"effort": []}, "effort"),
        ({"half_width": 5}, "effort"),
        ({"effort": LineString([(0, 0), (9, 9)])}, "HALF_WIDTH"),
        ({"effort": [PLOT], "effort_values": [1, 2]}, "EFFORT_FIELD"),
        ({"covariates": {"depth": np.ones((2, 6))}}, "depth"),
        ({"covariates": {"depth": (np.eye(2), (200, 0, 0, 0, -100, 200))}}, "depth"),
    ],
)
def test_bad_input_is_named(options, subject):
    with pytest.raises(InputError) as error:
        fitted(**options)
    assert error.value.subject == subject


def test_an_error_crosses_between_processes_whole():
    error = pickle.loads(pickle.dumps(InputError("POINTS", "There are none.", "Add some.")))
    assert (error.subject, str(error)) == ("POINTS", "POINTS: There are none. Add some.")
