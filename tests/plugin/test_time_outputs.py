"""The maps, tables and report of a fit over time."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from lgcp.core.timeline import Timeline
from lgcp.lgcp_plugin.report.periods import shown_periods
from osgeo import gdal
from qgis.core import (
    QgsDateTimeRange,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from support import qgis_layers as make
from support.qgis_app import Feedback, run
from support.qgis_layers import column, in_plot, layer, points, read_raster
from support.qgis_render import render
from support.qgis_report import Page
from support.qgis_years import YEARS, halving_east

TEMPORARY = "TEMPORARY_OUTPUT"
NAMES = ["2011", "2012", "2013 (not surveyed)", "2014"]
CHANGE = 100 * (250 / 600 - 1)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("time")
    files = {key: f"{key}.tif" for key in ("INTENSITY", "TREND", "DECLINE")}
    files.update(REPORT="report.html", MODEL="model.lgcp")
    paths = {key: str(folder / name) for key, name in files.items()}
    return run("fit", **halving_east(), **paths, TOTALS=TEMPORARY, SUMMARY=TEMPORARY)


def loaded(tool, key, destination, project, **parameters):
    """Run a tool and add one output to a project, as Processing does. Returns its layers."""
    wanted = QgsProcessingOutputLayerDefinition(str(destination), project)
    results = run(tool, project=project, **parameters, **{key: wanted})
    details = results.context.layerToLoadOnCompletionDetails(results[key])
    arrived = results.context.temporaryLayerStore().takeMapLayer(results.layer(key))
    details.setOutputLayerName(arrived)
    project.addMapLayer(arrived)
    details.postProcessor().postProcessLayer(arrived, results.context, Feedback())
    return project.layerTreeRoot().checkedLayers()


def opened(kind, path):
    """As the window does it. A layer's constructor alone switches the dates of its style off."""
    made = kind(str(path))
    made.loadDefaultStyle()
    return made


def frame(year, hours_west=0):
    ends = (
        QDateTime.fromString(f"{y}-01-01T00:00:00Z", Qt.DateFormat.ISODate)
        for y in (year, year + 1)
    )
    return QgsDateTimeRange(*(end.addSecs(3600 * hours_west) for end in ends), True, False)


def picture(layers, during=None):
    return render(layers, (80, 40), during)


def band_alone(path, band):
    still = QgsRasterLayer(str(path))
    still.temporalProperties().setIsActive(False)
    renderer = still.renderer()
    (getattr(renderer, "setInputBand", None) or renderer.setBand)(band)
    return picture([still])


def test_the_bands_are_named_and_add_up_to_the_totals(fitted):
    dataset, totals = gdal.Open(fitted["INTENSITY"]), fitted.layer("TOTALS")
    assert [dataset.GetRasterBand(k + 1).GetDescription() for k in range(4)] == NAMES
    assert totals.fields().names() == ["period", "mean", "sd", "q025", "q500", "q975", "surveyed"]
    assert column(totals, "period").tolist() == list(map(str, YEARS))
    assert column(totals, "surveyed").tolist() == [1, 1, 0, 1]
    means, sums = column(totals, "mean"), read_raster(fitted["INTENSITY"])[0].sum((1, 2)) / 100
    assert sums == pytest.approx(means, rel=0.04)
    assert means[[0, 1, 3]] == pytest.approx([600, 400, 250], rel=0.03)
    assert 200 < means[2] < 600
    assert fitted["EXPECTED_COUNT"] == pytest.approx(means[-1])


def test_the_maps_of_change_find_the_half_that_fell(fitted):
    trend, decline = (read_raster(fitted[key])[0] for key in ("TREND", "DECLINE"))
    assert trend.shape == decline.shape == (20, 40)
    assert trend[:, 28:].mean() == pytest.approx(-50, abs=10)
    assert trend[:, :12].mean() == pytest.approx(0, abs=12)
    assert decline[:, 28:].mean() > 0.95 > 0.85 > decline[:, :12].mean()
    renderer = (styled := QgsRasterLayer(fitted["TREND"])).renderer()
    assert renderer.classificationMin() == -renderer.classificationMax()
    assert not styled.temporalProperties().isActive()


def test_each_frame_shows_its_period_in_any_time_zone_and_after_saving(fitted, tmp_path):
    project, path = QgsProject(), tmp_path / "a.tif"
    layers = loaded("predict", "INTENSITY", path, project, MODEL=fitted["MODEL"])
    assert np.array_equal(read_raster(path)[0], read_raster(fitted["INTENSITY"])[0])
    bands = [band_alone(path, band) for band in (1, 2, 3, 4)]
    assert all(earlier != later for earlier, later in zip(bands, bands[1:]))
    assert layers[0].name().startswith("nests: intensity per ha, 2014")
    whole = project.timeSettings().temporalRange()
    assert (whole.begin(), whole.end()) == (frame(2011).begin(), frame(2014).end().addSecs(-1))
    reopened = QgsProject()
    assert project.write(str(tmp_path / "a.qgs")) and reopened.read(str(tmp_path / "a.qgs"))
    for shown in (layers, reopened.layerTreeRoot().checkedLayers()):
        assert picture(shown) == bands[-1]
        for hours in (-12, 0, 11):
            assert [picture(shown, frame(year, hours)) for year in YEARS] == bands
        assert picture(shown, frame(2016)) not in bands
    alone = [opened(QgsRasterLayer, path)]
    assert picture(alone) == picture(alone, frame(2014)) == bands[-1]
    plays = hasattr(alone[0].temporalProperties(), "fixedRangePerBand")
    blank = picture(layers, frame(2016))
    assert picture(alone, frame(2011)) == (bands[0] if plays else blank)


def test_a_time_range_of_the_users_own_is_left_alone(fitted, tmp_path):
    project = QgsProject()
    project.timeSettings().setTemporalRange(frame(1999))
    loaded("predict", "INTENSITY", tmp_path / "a.tif", project, MODEL=fitted["MODEL"])
    assert project.timeSettings().temporalRange() == frame(1999)


def test_zones_have_a_row_for_each_period_and_show_one_at_a_time(fitted, tmp_path):
    halves = layer([in_plot(0, 0, 200, 200), in_plot(200, 0, 400, 200)], period=["west", "east"])
    zones, path, project = str(tmp_path / "zones.gpkg"), tmp_path / "a.gpkg", QgsProject()
    options = QgsVectorFileWriter.SaveVectorOptions()
    QgsVectorFileWriter.writeAsVectorFormatV3(halves, zones, project.transformContext(), options)
    (shown,) = loaded("abundance", "OUTPUT", path, project, MODEL=fitted["MODEL"], ZONES=zones)
    assert column(shown, "period").tolist() == ["west"] * 4 + ["east"] * 4
    assert column(shown, "period_2").tolist() == list(map(str, YEARS)) * 2
    means = column(shown, "mean").reshape(2, 4)
    assert means.sum(0) == pytest.approx(column(fitted.layer("TOTALS"), "mean"), rel=0.04)
    assert means[1, 0] > 3 * means[1, 3]
    assert "2014" in shown.name()
    for styled in (shown, opened(QgsVectorLayer, path)):
        frames = [picture([styled], frame(year)) for year in (*YEARS, 2015)]
        assert picture([styled]) == frames[3] != frames[4]
        assert len({image.pixel(60, 20) for image in frames}) >= 4


def test_dates_never_pass_to_another_layer_through_a_shared_style(fitted, tmp_path):
    run("predict", MODEL=fitted["MODEL"], INTENSITY=str(tmp_path / "a.tif"))
    run("predict", MODEL=fitted["MODEL"], TREND=str(tmp_path / "a.tif"))
    assert "temporal" not in (tmp_path / "a.qml").read_text()
    results = run(
        "abundance", MODEL=fitted["MODEL"], ZONES=make.plot(), OUTPUT=str(tmp_path / "a.gpkg")
    )
    assert "temporal" not in (tmp_path / "a.qml").read_text()
    assert any("cannot keep the dates" in line for line in results.log)


def test_the_report_and_the_log_say_how_far_the_total_fell(fitted):
    page = Page(fitted["REPORT"])
    lead = page.sections["the-answer"].find(".//strong").text
    assert fitted.log[-1] == lead
    pattern = r"The total fell (\d+)% \((\d+)% to (\d+)%\) from 2011 to 2014\."
    fall, least, most = map(int, re.fullmatch(pattern, lead).groups())
    assert least < -CHANGE < most and fall == pytest.approx(-CHANGE, abs=3)
    assert "events in 2014" in page["the-answer"] and "surveyed in 2013" in page["the-answer"]
    rows = [[cell.text for cell in row] for row in page.sections["over-time"].iter("tr")][1:]
    assert [(row[0], row[2]) for row in rows] == list(zip(NAMES, ["600", "400", "–", "250"]))
    assert "2011" in [text.text for text in page.sections["over-time"].iter("text")]
    assert page.sections["over-time"].find(".//path[@class='whiskers dashed']") is not None
    assert [title.text for title in page.sections["where-it-changed"].iter("h4")] == NAMES
    assert "first-order autoregression" in page["methods"]
    assert "logit-normal" in page["methods"]


def test_labels_without_dates_stay_text_and_get_a_layer_each(tmp_path):
    labels, project = ["=<b>visit 1", "=<b>visit 2", "=<b>visit 3"], QgsProject()
    files = {"REPORT": str(tmp_path / "a.html"), "TOTALS": str(tmp_path / "a.csv")}
    options = {**halving_east(labels), **files, "DYNAMICS": 3}
    (shown,) = loaded("fit", "INTENSITY", tmp_path / "a.tif", project, **options)
    assert shown.name().endswith(labels[-1]) and not shown.temporalProperties().isActive()
    assert project.timeSettings().temporalRange().isInfinite()
    project.layerTreeRoot().findLayers()[-1].setItemVisibilityChecked(True)
    (first,) = project.layerTreeRoot().checkedLayers()
    assert picture([first]) == band_alone(tmp_path / "a.tif", 1) != picture([shown])
    page = Page(files["REPORT"])
    assert f"from {labels[0]} to {labels[-1]}." in page["the-answer"]
    assert "the same everywhere" in page["where-it-changed"] and "a year" not in page["the-answer"]
    assert f"'{labels[0]}" in (tmp_path / "a.csv").read_text()


def test_without_time_there_is_one_total_and_no_trend(tmp_path):
    inputs = {"POINTS": points(make.event_xy()), "DOMAIN": make.plot(), "SPATIAL_FIELD": False}
    with pytest.raises(QgsProcessingException, match="no TIME_FIELD was chosen"):
        run("fit", **inputs, TREND=TEMPORARY)
    results = run("fit", **inputs, TOTALS=TEMPORARY, MODEL=str(tmp_path / "a.lgcp"))
    assert column(results.layer("TOTALS"), "mean").tolist() == [results["EXPECTED_COUNT"]]
    with pytest.raises(QgsProcessingException, match="The model has no time"):
        run("predict", MODEL=results["MODEL"], DECLINE=TEMPORARY)


def test_the_check_of_disk_room_counts_the_bands(fitted, monkeypatch):
    room = SimpleNamespace(free=2 * 4 * 800)
    monkeypatch.setattr("shutil.disk_usage", lambda _: room)
    run("predict", MODEL=fitted["MODEL"], TREND=TEMPORARY)
    with pytest.raises(QgsProcessingException, match="in each of 4 periods"):
        run("predict", MODEL=fitted["MODEL"], INTENSITY=TEMPORARY)


def test_of_dozens_of_periods_the_report_maps_surveyed_ones_from_first_to_last():
    shown = shown_periods(Timeline(tuple(map(str, range(40))), np.arange(40.0), None, (7, 11)))
    assert (len(shown), shown[0], shown[-1]) == (12, 0, 39) and not {7, 11} & set(shown)
