"""What a fit writes, how it loads, and what a failed run leaves behind."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from lgcp.core import load_fit
from lgcp.lgcp_plugin.coordinates.datums import Datums
from lgcp.lgcp_plugin.coordinates.projection import projector
from lgcp.lgcp_plugin.writing import geotiff
from lgcp.lgcp_plugin.writing.grids import MapExtent
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support import qgis_layers as make
from support.qgis_app import Feedback, run
from support.qgis_files import contents
from support.qgis_layers import PLOT_AREA, X0, Y0, layer, points, read_raster, rectangle
from support.qgis_render import render

XY = make.event_xy()
MAPS = ("INTENSITY", "INTENSITY_SD", "LOWER", "UPPER", "LOG_MEAN", "LOG_SD", "FIELD", "FIELD_SD")
TEMPORARY = "TEMPORARY_OUTPUT"


def fit(**changes):
    return run("fit", **{"POINTS": points(XY), "DOMAIN": make.plot(), "MAX_EDGE": 60, **changes})


def test_by_default_a_fit_makes_intensity_its_sd_and_a_report():
    results = fit()
    files = {key for key, value in results.items() if isinstance(value, str)}
    assert files == {"INTENSITY", "INTENSITY_SD", "REPORT"}
    assert all(Path(results[key]).stat().st_size > 0 for key in files)
    assert {type(results[key]) for key in ("EXPECTED_COUNT", "RANGE", "SIGMA")} == {float}
    assert results["EXPECTED_COUNT"] == pytest.approx(len(XY), rel=0.005)


@pytest.mark.parametrize("crs", [make.UTM, "EPSG:3857", "EPSG:4326"])
@pytest.mark.parametrize("cell_size", [None, 5])
def test_cells_are_true_metres_and_intensity_sums_to_the_count(crs, cell_size):
    domain = make.plot(to=crs)
    results = fit(DOMAIN=domain, CELL_SIZE=cell_size, AREA_UNIT=2, INTENSITY=TEMPORARY)
    values, _ = read_raster(results["INTENSITY"])
    assert results.layer("INTENSITY").crs() == domain.crs()
    assert values.mean() * PLOT_AREA == pytest.approx(len(XY), rel=0.01)
    assert cell_size is None or values.shape == (40, 80)


def test_rasters_are_compressed_float32_with_nodata_outside_the_domain():
    half = layer([f"POLYGON(({X0} {Y0},{X0 + 400} {Y0},{X0 + 400} {Y0 + 200},{X0} {Y0}))"])
    # More rows than one row of tiles.
    results = fit(DOMAIN=half, CELL_SIZE=0.5, **dict.fromkeys(MAPS, TEMPORARY))
    maps = {key: read_raster(results[key])[0] for key in MAPS}
    rows, columns = np.mgrid[:400, :800] + 0.5
    for values in maps.values():
        np.testing.assert_array_equal(np.isfinite(values), 400 - rows < columns / 2)
    assert np.nanmin(maps["UPPER"] - maps["INTENSITY"]) > 0
    assert np.nanmin(maps["INTENSITY"] - maps["LOWER"]) > 0
    dataset = gdal.Open(results["FIELD"])
    assert dataset.GetRasterBand(1).DataType == gdal.GDT_Float32
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"


def test_an_area_split_at_the_date_line_is_mapped_on_both_sides():
    halves = [rectangle(179, -18, 180, -17), rectangle(-180, -18, -179, -17)]
    events = np.random.default_rng(0).uniform((179, -18), (181, -17), (100, 2))
    results = fit(
        POINTS=points(events, crs="EPSG:4326"),
        DOMAIN=layer(halves, "EPSG:4326"),
        MAX_EDGE=4e4,
        CELL_SIZE=2000,
        INTENSITY=TEMPORARY,
    )
    values, _ = read_raster(results["INTENSITY"])
    assert np.isfinite(values[1, [0, -1]]).all()
    assert np.nansum(values) * 2**2 == pytest.approx(100, rel=0.02)


def test_layers_load_named_and_styled_and_reopen_styled(tmp_path):
    project = QgsProject()
    path = tmp_path / "carte d'été.tif"
    wanted = QgsProcessingOutputLayerDefinition(str(path), project)
    results = fit(project=project, INTENSITY=wanted, AREA_UNIT=1)
    details = results.context.layerToLoadOnCompletionDetails(results["INTENSITY"])
    options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
    loaded = QgsRasterLayer(str(path), "", "gdal", options)
    details.setOutputLayerName(loaded)
    details.postProcessor().postProcessLayer(loaded, results.context, Feedback())
    assert loaded.name() == "nests: intensity per ha"
    for styled in (loaded, QgsRasterLayer(str(path))):
        assert styled.renderer().type() == "singlebandpseudocolor"
        image = render([styled], (200, 100))
        sparse, dense = image.pixelColor(5, 50), image.pixelColor(190, 50)
        assert sparse.blue() > sparse.green() and dense.green() > dense.blue()


@pytest.mark.parametrize("runs", [[("OUTPUT", "INTENSITY")], [("INTENSITY",), ("OUTPUT",)]])
def test_a_raster_and_a_vector_of_one_name_both_reopen_styled(tmp_path, runs):
    paths = {"OUTPUT": str(tmp_path / "a.gpkg"), "INTENSITY": str(tmp_path / "a.tif")}
    truth = {"DOMAIN": make.plot(), "EXPECTED_COUNT": 50, "RANGE": 200, "SIGMA": 1, "CELL_SIZE": 20}
    for keys in runs:
        run("simulate", **truth, **{key: paths[key] for key in keys})
    raster, vector = QgsRasterLayer(paths["INTENSITY"]), QgsVectorLayer(paths["OUTPUT"])
    assert raster.renderer().type() == "singlebandpseudocolor"
    assert vector.renderer().symbol().color().name() == "#111111"


def test_a_large_raster_gets_overviews_and_they_can_be_cancelled(tmp_path, monkeypatch):
    monkeypatch.setattr(geotiff, "OVERVIEW_CELLS", (1000, 10**9))
    options = {"CELL_SIZE": 1, "SPATIAL_FIELD": False, "INTENSITY": str(tmp_path / "a.tif")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        fit(feedback=Feedback(cancel_at=92.7), **options)
    assert contents(tmp_path) == {}
    dataset = gdal.Open(fit(**options)["INTENSITY"])
    averages = dataset.ReadAsArray().reshape(50, 4, 100, 4).mean(axis=(1, 3))
    np.testing.assert_allclose(
        dataset.GetRasterBand(1).GetOverview(0).ReadAsArray(), averages, 1e-6
    )
    assert set(contents(tmp_path)) == {"a.tif", "a.qml"}


def test_a_saved_model_knows_its_layers_and_its_grid(tmp_path):
    slope = make.raster(tmp_path / "slope.tif", make.slope_values())
    results = fit(COVARIATES=[slope], MODEL=str(tmp_path / "m.lgcp"), INTENSITY=TEMPORARY)
    datums = Datums(results.context.transformContext())
    notes = load_fit(results["MODEL"], projector(datums)).notes
    values, transform = read_raster(results["INTENSITY"])
    assert notes["layers"] == {"POINTS": "nests", "DOMAIN": "plot", "COVARIATES": "slope"}
    assert notes["grid"] == {"transform": list(transform), "shape": list(values.shape)}
    extent = MapExtent.from_description(notes["extent"], projector(datums))
    assert extent.projection.qgis_crs.authid() == make.UTM


def test_weights_from_the_weights_tool_give_the_node_rule_fit():
    mesh = run("mesh", DOMAIN=make.plot(), MAX_EDGE=60)
    shared = {"MESH": mesh.layer("OUTPUT"), "MAX_EDGE": None, "SUMMARY": TEMPORARY}
    weights = run("weights", MESH=shared["MESH"], DOMAIN=make.plot())
    given = make.summary(fit(**shared, WEIGHTS=weights.layer("OUTPUT")))
    assert given == pytest.approx(make.summary(fit(**shared, INTEGRATION=1)), rel=1e-4)
    with pytest.raises(QgsProcessingException, match=r"WEIGHTS.*computed for this mesh"):
        fit(**shared, WEIGHTS=points(XY, weight=[1.0] * len(XY)))


def test_a_layer_name_stays_text_in_the_summary_and_the_report(tmp_path):
    name = '=1+1,"<b>é</b>"'
    slope = QgsRasterLayer(make.raster(tmp_path / "slope.tif", make.slope_values()), name)
    results = fit(COVARIATES=[slope], SUMMARY=str(tmp_path / "s.csv"), REPORT=TEMPORARY)
    with open(results["SUMMARY"], encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header == ["term", "mean", "sd", "q025", "q500", "q975"]
    assert [row[0] for row in rows] == ["intercept", "'" + name, "range", "sigma", "expected_count"]
    assert "<b>é" not in Path(results["REPORT"]).read_text(encoding="utf-8")


@pytest.fixture
def earlier(tmp_path):
    """Destinations that already hold the files of an earlier run."""
    names = {"INTENSITY": "i.tif", "SUMMARY": "s.gpkg", "REPORT": "r.html", "MODEL": "m.lgcp"}
    for name in (*names.values(), "i.qml", "i.tif.aux.xml"):
        (tmp_path / name).write_text(f"earlier {name}")
    return {key: str(tmp_path / name) for key, name in names.items()}


@pytest.mark.parametrize("percent", [5, 50, 85, 99])
def test_cancel_leaves_earlier_files_untouched(tmp_path, earlier, percent):
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        fit(feedback=Feedback(cancel_at=percent), **earlier)
    assert contents(tmp_path) == before


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, earlier, monkeypatch):
    """Windows refuses to move a file that another program has open."""
    before, replace = contents(tmp_path), os.replace

    def refuse_the_model(source, destination):
        if Path(source) == tmp_path / "m.lgcp":
            raise PermissionError(13, "In use")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", refuse_the_model)
    with pytest.raises(QgsProcessingException, match=r"MODEL.*In use.*close the file"):
        fit(**earlier)
    assert contents(tmp_path) == before


def test_success_replaces_earlier_files_and_their_stale_statistics(tmp_path, earlier):
    fit(**earlier)
    after = contents(tmp_path)
    assert set(after) == {"i.tif", "i.qml", "s.gpkg", "r.html", "m.lgcp"}
    assert not any(data.startswith(b"earlier") for data in after.values())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda d: {"REPORT": str(d / "slope.tif" / "r.html")}, "REPORT.*cannot be written"),
        (lambda d: {"INTENSITY": str(d / "slope.tif")}, "also an input"),
        (lambda d: dict.fromkeys(MAPS[:2], str(d / "a.tif")), "also another output"),
        (lambda d: {"INTENSITY": str(d / "a.asc")}, "not a GeoTIFF"),
        (lambda d: {"CELL_SIZE": 1e-4}, "CELL_SIZE.*GB.*at least"),
    ],
)
def test_bad_destinations_are_refused_before_the_work(tmp_path, changes, message):
    slope = make.raster(tmp_path / "slope.tif", make.slope_values())
    before, feedback = contents(tmp_path), Feedback()
    with pytest.raises(QgsProcessingException, match=message):
        fit(feedback=feedback, COVARIATES=[slope], **changes(tmp_path))
    assert feedback.progress() < 10
    assert contents(tmp_path) == before


def test_an_unexpected_failure_names_the_layers_and_shows_no_traceback(monkeypatch):
    monkeypatch.setattr("lgcp.lgcp_plugin.work.fit.fit_survey", lambda *_: 1 / 0)
    with pytest.raises(QgsProcessingException, match=r"ZeroDivisionError.*“nests”") as caught:
        fit()
    assert "Traceback" not in str(caught.value)
