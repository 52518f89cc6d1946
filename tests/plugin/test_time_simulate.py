"""Surveys simulated from a model over time."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.qgis_app import run
from support.qgis_layers import (
    X0,
    Y0,
    column,
    coordinates,
    in_plot,
    layer,
    plot,
    points,
    read_raster,
)
from support.qgis_years import YEARS, halving_east, halving_stations

TEMPORARY = "TEMPORARY_OUTPUT"
LABELS = list(map(str, YEARS))
WEST, EAST = in_plot(0, 0, 200, 200), in_plot(200, 0, 400, 200)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("events") / "model.lgcp")
    return run("fit", **halving_east(), MODEL=path)["MODEL"]


@pytest.fixture(scope="module")
def site_model(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("sites") / "model.lgcp")
    return run("fitcounts", **halving_stations(), MODEL=path)["MODEL"]


def simulated(model, **design):
    """The results, and the true number in each period and 10 m cell."""
    results = run("simulate", MODEL=model, SEED=1, OUTPUT=TEMPORARY, INTENSITY=TEMPORARY, **design)
    return results, read_raster(results["INTENSITY"])[0] / 100


def by_period(found, weights=None):
    return np.bincount(column(found, "period").astype(int) - YEARS[0], weights, len(YEARS))


def is_poisson(counts, means):
    return (np.abs(counts - means) <= 4 * np.sqrt(means)).all()


def test_a_fit_of_the_simulated_events_finds_each_periods_truth(model):
    results, truth = simulated(model)
    totals, events = truth.sum((1, 2)), results.layer("OUTPUT")
    dataset = gdal.Open(results["INTENSITY"])
    assert [dataset.GetRasterBand(k + 1).GetDescription() for k in range(4)] == LABELS
    assert is_poisson(totals[[0, 1, 3]], np.array([600, 400, 250]))
    assert results["TRUE_COUNT"] == pytest.approx(totals[-1], rel=0.01)
    assert results["EVENT_COUNT"] == events.featureCount()
    east = coordinates(events)[:, 0] > X0 + 200
    assert is_poisson(by_period(events, east), truth[:, :, 20:].sum((1, 2)))
    inputs = {"POINTS": events, "DOMAIN": plot(), "TIME_FIELD": "period", "MAX_EDGE": 100}
    refit = run("fit", **inputs, DYNAMICS=3, TOTALS=TEMPORARY)
    assert column(refit.layer("TOTALS"), "period").tolist() == LABELS
    assert is_poisson(column(refit.layer("TOTALS"), "mean"), totals)


def test_effort_is_searched_in_its_own_period_or_else_in_all(model):
    design = layer([WEST, EAST, EAST], day=["2011-06-30", "2013-01-02", "2014-12-31"])
    timed, truth = simulated(model, EFFORT=design, EFFORT_TIME_FIELD="day")
    west, east = truth[:, :, :20].sum((1, 2)), truth[:, :, 20:].sum((1, 2))
    events = timed.layer("OUTPUT")
    assert is_poisson(by_period(events), np.array([west[0], 0, east[2], east[3]]))
    assert ((coordinates(events)[:, 0] < X0 + 200) == (column(events, "period") == "2011")).all()
    assert any("no effort in 2012" in line for line in timed.log)
    repeated, same = simulated(model, EFFORT=layer([EAST]))
    assert np.array_equal(same, truth) and is_poisson(by_period(repeated.layer("OUTPUT")), east)


def test_each_transect_sees_only_its_own_period(model):
    lines = [f"LINESTRING({X0 + x} {Y0},{X0 + x} {Y0 + 200})" for x in (100, 100, 300)]
    design = {"EFFORT": layer(lines, year=["2011", "2014", "2011"]), "EFFORT_TIME_FIELD": "year"}
    results, truth = simulated(model, **design, HALF_WIDTH=90, DETECTION_SCALE=40)
    across = np.arange(5, 400, 10)
    near, far = (
        np.exp(-(((across - x) / 40) ** 2) / 2) * (abs(across - x) < 90) for x in (100, 300)
    )
    expected = np.array([(truth[0] * (near + far)).sum(), 0, 0, (truth[3] * near).sum()])
    events = results.layer("OUTPUT")
    assert is_poisson(by_period(events), expected)
    gaps = np.abs((coordinates(events)[:, 0] - X0) % 200 - 100)
    assert column(events, "distance") == pytest.approx(gaps, abs=0.1)


def test_sites_keep_their_periods_and_new_ones_get_theirs(site_model):
    own, truth = simulated(site_model)
    sites, per_site = own.layer("OUTPUT"), np.pi * 10**2 / 100
    assert by_period(sites).tolist() == [50, 50, 0, 50]
    expected = truth.mean((1, 2)) * per_site * by_period(sites)
    assert is_poisson(by_period(sites, column(sites, "count")), expected)
    xy = np.mgrid[295:390:10, 15:190:20].reshape(2, -1).T
    east = truth[:, (200 - xy[:, 1]) // 10, xy[:, 0] // 10] * per_site
    every, _ = simulated(site_model, EFFORT=points(np.add(xy, [X0, Y0])))
    sites = every.layer("OUTPUT")
    assert by_period(sites).tolist() == [len(xy)] * 4
    assert is_poisson(by_period(sites, column(sites, "count")), east.sum(1))
    years = np.resize(["2013", "2011"], len(xy)).tolist()
    design = points(np.add(xy, [X0, Y0]), year=years)
    timed, _ = simulated(site_model, EFFORT=design, EFFORT_TIME_FIELD="year")
    sites = timed.layer("OUTPUT")
    assert column(sites, "period").tolist() == years
    expected = np.array([east[0, 1::2].sum(), 0, east[2, ::2].sum(), 0])
    assert is_poisson(by_period(sites, column(sites, "count")), expected)


def test_times_that_the_model_lacks_are_refused(model):
    design = {"EFFORT": layer([WEST], year=["2015"]), "EFFORT_TIME_FIELD": "year"}
    for given, words in (
        ({"DOMAIN": plot()}, "give a saved model that was fitted over time"),
        ({"MODEL": model}, "none of the model's periods"),
        ({"MODEL": model, "EFFORT": None}, "no plots or transects"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run("simulate", **{**design, **given}, OUTPUT=TEMPORARY)
