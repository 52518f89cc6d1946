"""Each way of surveying over time, from its layers through the report to its checks."""

import re

import numpy as np
import pytest
from osgeo import gdal
from support.qgis_app import run
from support.qgis_layers import (
    X0,
    Y0,
    column,
    in_plot,
    layer,
    plot,
    raster,
    read_raster,
    slope_values,
)
from support.qgis_report import Page
from support.qgis_years import halving_east, halving_stations

TEMPORARY = "TEMPORARY_OUTPUT"
NAMES = ["2011", "2012", "2013 (not surveyed)", "2014"]


def sightings():
    """Pairs, from lines that see everything within 20 m."""
    inputs, years = halving_east(), ["2011", "2012", "2014"]
    lines = [f"LINESTRING({X0} {Y0 + y}, {X0 + 400} {Y0 + y})" for y in (25, 75, 125, 175)]
    seen = [
        f for f in inputs["POINTS"].getFeatures() if abs(f.geometry().asPoint().y() % 50 - 25) < 20
    ]
    own = {"time": [f["time"] for f in seen], "size": [2.0] * len(seen)}
    del inputs["EFFORT"]
    inputs["POINTS"] = layer([f.geometry().asWkt() for f in seen], **own)
    inputs["TRANSECTS"] = layer(lines * 3, time=np.repeat(years, 4).tolist())
    return {**inputs, "TRUNCATION": 20, "SIZE_FIELD": "size"}


def stations(**more):
    return {**halving_stations(), **more}


SURVEYS = {
    "events": ("fit", halving_east),
    "local trend": ("fit", lambda: {**halving_east(), "DYNAMICS": 2}),
    "sightings": ("fitdistance", sightings),
    "counts": ("fitcounts", stations),
    "presences": ("fitcounts", lambda: stations(RESPONSE=1, DYNAMICS=1)),
    "amounts without an area": ("fitcounts", lambda: stations(RESPONSE=2, RADIUS=None, DYNAMICS=3)),
}


@pytest.mark.parametrize("name", SURVEYS)
def test_the_decline_is_reported_and_checked(name, tmp_path):
    tool, inputs = SURVEYS[name]
    files = {"REPORT": str(tmp_path / "fit.html"), "MODEL": str(tmp_path / "fit.lgcp")}
    fit = run(tool, **{**inputs(), "MAX_EDGE": 110}, **files, TOTALS=TEMPORARY)
    means = column(fit.layer("TOTALS"), "mean")
    assert means[3] / means[0] == pytest.approx(250 / 600, rel=0.45)
    assert means[3] / 1.5 < means[2] < means[0]
    assert re.search(r"fell \d+% \(\d+% to \d+%\) from 2011", Page(fit["REPORT"])["the-answer"])

    files = {"REPORT": str(tmp_path / "check.html"), "RESIDUALS": TEMPORARY}
    check = run("check", MODEL=fit["MODEL"], CELL_SIZE=100, **files)
    dataset, residuals = gdal.Open(check["RESIDUALS"]), read_raster(check["RESIDUALS"])[0]
    assert [dataset.GetRasterBand(k + 1).GetDescription() for k in range(4)] == NAMES
    assert np.isfinite(residuals).all(axis=(1, 2)).tolist() == [True, True, False, True]
    page = Page(check["REPORT"])
    maps = page.sections["residuals-by-period"].iter("h4")
    assert [title.text for title in maps] == ["2011", "2012", "2014"]
    assert f"score is {check['CV_SCORE']:,.1f}" in page["forecast-of-the-last-period"]


def test_effort_after_the_last_event_is_told_and_the_remedy_shows_the_extinction(tmp_path):
    years, path = [str(year) for year in range(2011, 2017)], str(tmp_path / "effort.tif")
    dataset = gdal.Translate(
        path, raster(tmp_path / "a.tif", slope_values() * 0 + 1), bandList=[1] * 6
    )
    for band, year in enumerate(years, 1):
        dataset.GetRasterBand(band).SetDescription(year)
    del dataset
    inputs = {**halving_east(years), "EFFORT_RASTER": path, "SPATIAL_FIELD": False}
    untimed = {"EFFORT": None, "EFFORT_TIME_FIELD": None}
    (warning,) = run("fit", **{**inputs, **untimed}, TOTALS=TEMPORARY).warnings
    assert "(2014, 2015, 2016)" in warning
    inputs["EFFORT"] = layer([in_plot(0, 0, 400, 200)] * 6, time=years)
    assert column(run("fit", **inputs, TOTALS=TEMPORARY).layer("TOTALS"), "q975")[3:].max() < 6


def test_zones_of_a_distance_survey_count_individuals_in_each_period(tmp_path):
    fit = run("fitdistance", **sightings(), DYNAMICS=3, MODEL=str(tmp_path / "a.lgcp"))
    zones = run("abundance", MODEL=fit["MODEL"], ZONES=plot(), OUTPUT=TEMPORARY).layer("OUTPUT")
    assert column(zones, "individuals") == pytest.approx(2 * column(zones, "mean"))
    assert column(zones, "individuals")[-1] == pytest.approx(fit["INDIVIDUALS"], rel=0.01)
    assert run("check", MODEL=fit["MODEL"], FOLDS=0)["CV_SCORE"] is None
