"""What the tools make of layers with times, as far as the study that they hand to the core."""

import re
from importlib import import_module

import numpy as np
import pytest
from lgcp.core.errors import Cancelled
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from support.qgis_app import Feedback, run
from support.qgis_layers import (
    UTM,
    X0,
    Y0,
    column,
    event_xy,
    in_plot,
    layer,
    plot,
    points,
    raster,
    slope_values,
    summary_rows,
)

XY, YEARS = event_xy(60), ["2018", "2019", "2021"] * 20
LINES = [f"LINESTRING({X0 + x} {Y0},{X0 + x} {Y0 + 200})" for x in (50, 150, 250)]


@pytest.fixture
def read(monkeypatch):
    """Runs a tool up to its fit, and gives the study, the survey, the settings and the log."""
    given = []

    def stop(study, survey, settings, progress):
        given[:] = study, survey, settings
        raise Cancelled("Read.")

    for tool in ("fit", "fitcounts", "fitdistance"):
        module = import_module(f"lgcp.lgcp_plugin.work.{tool}")
        for name in {"fit_survey", "fit_sites", "fit_distance"} & set(vars(module)):
            monkeypatch.setattr(module, name, stop)

    def reading(tool="fit", **parameters):
        given.clear()
        feedback = Feedback()
        usual = {"POINTS": points(XY, year=YEARS), "DOMAIN": plot(), "TIME_FIELD": "year"}
        try:
            run(tool, feedback, **{**usual, **parameters})
        except QgsProcessingException:
            if not given:
                raise
        return (*given, feedback)

    return reading


def stack(path, names, values=None):
    values = [slope_values() + k for k in range(len(names))] if values is None else values
    dataset = gdal.Open(raster(path, values, nodata=-1), gdal.GA_Update)
    for number, name in enumerate(names, 1):
        dataset.GetRasterBand(number).SetDescription(name)
    return str(path)


@pytest.mark.parametrize("kind", ["date", "datetime"])
def test_a_date_is_the_day_that_it_shows(read, kind):
    nests = QgsVectorLayer(f"MultiPoint?crs={UTM}&field=year:{kind}", "nests", "memory")
    for day, offset, parts in ((QDate(2018, 5, 31), -8, 2), (QDate(2018, 6, 1), 11, 1)):
        feature, clock = QgsFeature(nests.fields()), QTime(23 if offset < 0 else 0, 30)
        places = ",".join(f"({x} {y})" for x, y in XY[:parts])
        feature.setGeometry(QgsGeometry.fromWkt(f"MULTIPOINT({places})"))
        moment = QDateTime(day, clock, Qt.TimeSpec.OffsetFromUTC, 3600 * offset)
        feature.setAttributes([day if kind == "date" else moment])
        nests.dataProvider().addFeatures([feature])
    study, _, settings, _ = read(POINTS=nests, PERIOD=3, DYNAMICS=2)
    assert study.timeline.labels == ("2018-05-31", "2018-06-01")
    assert study.event_periods.tolist() == [0, 0, 1] and settings.dynamics == "local trend"


def test_effort_has_its_own_periods_and_visits_are_counted_within_them(read):
    plots = layer(
        [in_plot(0, 0, 400, 200)] * 4, day=[f"23/5/{y}" for y in (2021, 2017, 2018, 2019)]
    )
    effort = {"EFFORT": plots, "EFFORT_TIME_FIELD": "day"}
    study, _, _, log = read(POINTS=points(XY, year=YEARS, visit=YEARS), **effort)
    assert study.effort_periods.tolist() == [4, 0, 1, 2] and study.effort.values is None
    assert study.event_periods[:3].tolist() == [1, 2, 4] and not log.warnings
    twice = points(XY, year=YEARS, visit=["1", "2"] * 30)
    assert "2 visits in one period" in read(POINTS=twice, **effort)[3].warnings[0]
    assert read(EFFORT=plots)[0].effort_periods is None


def test_sites_without_a_record_need_no_time(read):
    sites = points(XY[:4], year=["", "2019", "2018", "2025"], n=["", "0", "3", ""])
    study, survey, *_ = read("fitcounts", POINTS=sites, COUNT_FIELD="n")
    assert study.timeline.labels == ("2018", "2019") and len(study.events) == 2
    assert (study.event_periods.tolist(), survey.records.tolist()) == ([1, 0], [0, 3])


def test_transects_and_their_bands(read):
    lines = layer(LINES, when=["2021", "2018", "2019"], a=["", "0", "2"], b=["1", "1", "0"])
    timed = {"TRANSECTS": lines, "EFFORT_TIME_FIELD": "when"}
    assert read("fitdistance", **timed)[0].effort_periods.tolist() == [3, 0, 1]
    bands = {**timed, "POINTS": None, "BAND_FIELDS": ["a", "b"], "BANDS": "0, 10, 20"}
    study = read("fitdistance", **bands, TIME_FIELD=None)[0]
    assert study.event_periods.tolist() == [0, 1] and study.effort_periods is None


def test_times_in_the_wrong_role(read):
    sites = {"POINTS": points(XY, year=YEARS, copy=YEARS, n=[1.0] * 60), "COUNT_FIELD": "n"}
    for tool, given, words in (
        ("fit", {"EFFORT_TIME_FIELD": "a"}, "no plots or transects"),
        ("fit", {"TIME_FIELD": None, "EFFORT": plot(a=["1"]), "EFFORT_TIME_FIELD": "a"}, "none"),
        ("fit", {"POINTS": points(XY, year=["", *YEARS[1:]])}, "“nests”.*feature 1"),
        ("fitcounts", {**sites, "SITE_FIELDS": ["year"]}, "also the time field"),
        ("fitcounts", {**sites, "GROUP_FIELDS": ["year"]}, "also the time field"),
        ("fitcounts", {**sites, "EFFORT_FIELD": "year"}, "also chosen"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            read(tool, **given)
    assert "each period" in read("fitcounts", **sites, SITE_FIELDS=["copy"])[3].warnings[0]
    assert "(PERIOD) was not used" in read(TIME_FIELD=None, PERIOD=1)[3].warnings[0]


def test_rasters_with_a_band_for_each_period(read, tmp_path):
    values = np.array([slope_values() + k for k in range(5)])
    values[0, 5, 5] = -1
    trend = stack(tmp_path / "trend.tif", ["2021", "2020", "2019", "2018", "2017"], values)
    pair = stack(tmp_path / "pair.tif", ["depth", "slope"])
    searched = stack(tmp_path / "searched.tif", ["2018", "2019", "2021"])
    study, _, _, log = read(COVARIATES=[trend, pair], EFFORT_RASTER=searched)
    changing, *others = study.covariates
    assert [each.name for each in study.covariates] == ["trend (2)", "pair depth", "pair slope"]
    assert (changing.periods[:, 8, 0] == [3, 2, 1, 0]).all() and others[0].periods is None
    assert np.isfinite(changing.periods).all() and (changing.values == changing.periods[3]).all()
    assert (study.effort.raster.periods[:, 8, 1] == [1, 2, 0, 3]).all() and not log.warnings
    assert len(read(COVARIATES=[trend], TIME_FIELD=None)[0].covariates) == 5
    with pytest.raises(QgsProcessingException, match="none for 2021"):
        read(COVARIATES=[stack(tmp_path / "short.tif", ["2018", "2019"])])


def test_the_monitoring_example_gives_its_stated_trend(tmp_path):
    birds = run("example", DATASET=6, FOLDER=str(tmp_path))
    years = column(birds.layer("POINTS"), "year")
    assert (years == 2020).sum() == 0 and (years == 2023).sum() > 1.5 * (years == 2016).sum()
    given = {key: birds[key] for key in ("POINTS", "DOMAIN", "RADIUS")}
    found = run(
        "fitcounts",
        **given,
        COUNT_FIELD="count",
        TIME_FIELD="year",
        MAX_EDGE=4000,
        SUMMARY="memory:",
    )
    truth, trend = (
        float(re.search(r"trend of (\S+)%", birds.log[0])[1]),
        summary_rows(found)["trend"],
    )
    assert trend["q025"] < truth < trend["q975"] < 0 and not found.warnings
