"""A raster is read as QGIS shows it: its nodata settings, open options and datum."""

import numpy as np
import pytest
from lgcp.core import GeoArray, Settings, fit_intensity, load_fit
from lgcp.lgcp_plugin.reading import windows
from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsDatumTransform,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)
from shapely.geometry import box
from support import qgis_layers as make
from support.qgis_app import run
from support.qgis_layers import UTM, X0, Y0, crs_of, points, raster, read_raster, summary

XY = make.event_xy()
SLOPE = make.slope_values()
QUICK = {"SPATIAL_FIELD": False, "MAX_EDGE": 100, "SUMMARY": "TEMPORARY_OUTPUT"}
Bounds = QgsRasterRange.BoundsType


def fit(**changes):
    return run("fit", **{"POINTS": points(XY), "DOMAIN": make.plot(), **QUICK, **changes})


def hidden_by_qgis(layer):
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return sum(map(block.isNoData, range(layer.width() * layer.height())))


@pytest.mark.parametrize(
    ("stored", "ticked", "marked", "hidden"),
    [
        ({"nodata": 0}, True, None, 1),
        ({"nodata": 0}, False, None, 0),
        ({"nodata": 0, "scale": (0.25, 10)}, True, None, 1),
        ({"nodata": 0, "scale": (0.25, 10)}, False, None, 0),
        ({"nodata": 0}, False, (4, 4), 1),
        ({"scale": (0.25, 10)}, True, (10, 10), 1),
        ({"scale": (0.25, 10)}, True, (0, 0), 0),
        ({"scale": (0.25, 10)}, True, (np.nan, 10.25), 3),
        ({"scale": (0.25, 10)}, True, (10, 10.25, Bounds.IncludeMax), 2),
        ({"scale": (0.25, 10)}, True, (10, 10.25, Bounds.IncludeMin), 1),
        ({"scale": (0.25, 10)}, True, (10, 10.25, Bounds.Exclusive), 0),
        ({"scale": (0.1, 0.2)}, True, (0.29, 0.31), 2),
    ],
)
def test_the_cells_that_qgis_hides_are_the_empty_ones(tmp_path, stored, ticked, marked, hidden):
    values = (4 * SLOPE).astype(int)
    values[values == 4] = 5
    values[3, 3] = 4
    layer = QgsRasterLayer(raster(tmp_path / "slope.tif", values, **stored), "slope")
    layer.dataProvider().setUseSourceNoDataValue(1, ticked)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(*marked)] if marked else [])
    assert hidden_by_qgis(layer) == hidden
    filled = [line for line in fit(COVARIATES=[layer]).log if "empty cell" in line]
    assert [line.split()[1] for line in filled] == ([str(hidden)] if hidden else [])


def test_the_value_that_a_warning_says_to_declare_is_then_left_out(tmp_path):
    values = (4 * SLOPE).astype(int)
    values[10, 10] = -9999
    layer = QgsRasterLayer(raster(tmp_path / "slope.tif", values, scale=(0.1, 0)), "slope")
    assert "holds -999.9," in " ".join(fit(COVARIATES=[layer]).warnings)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-999.9, -999.9)])
    results = fit(COVARIATES=[layer])
    assert results.warnings == [] and "1 empty cell" in " ".join(results.log)


def test_open_options_are_used(tmp_path):
    """The file's own position is right, and the one in its .aux.xml, which comes first, is not."""
    path = raster(tmp_path / "slope.tif", SLOPE)
    clean = summary(fit(COVARIATES=[path]))
    (tmp_path / "slope.tif.aux.xml").write_text(
        f"<PAMDataset><GeoTransform>{X0 + 400},-10,0,{Y0 + 200},0,-10</GeoTransform></PAMDataset>"
    )
    assert gdal.Open(path).GetGeoTransform()[1] == -10
    layer = QgsRasterLayer(f"{path}|option:GEOREF_SOURCES=INTERNAL", "slope")
    assert summary(fit(COVARIATES=[layer])) == pytest.approx(clean, rel=1e-9)


def searched():
    """Effort 1 in some of the plot's 20 m cells, and the events in those."""
    cells = np.random.default_rng(0).random((10, 20)) < 0.4
    row, column = ((Y0 + 200 - XY[:, 1]) // 20).astype(int), ((XY[:, 0] - X0) // 20).astype(int)
    return cells, XY[cells[row.clip(max=9), column.clip(max=19)]]


@pytest.mark.parametrize("empty", [-9999.0, np.nan])
def test_nodata_in_an_effort_raster_is_no_effort(tmp_path, empty):
    cells, seen = searched()
    effort = raster(tmp_path / "effort.tif", np.where(cells, 1, empty), cell=20, nodata=-9999)
    results = fit(POINTS=points(seen), EFFORT_RASTER=effort)
    assert results["EXPECTED_COUNT"] == pytest.approx(len(seen) / cells.mean(), rel=0.002)
    assert f"{np.sum(~cells)} of the 200 cells" in " ".join(results.log)
    assert results.warnings == []


def test_an_effort_raster_is_named_when_it_leaves_events_out(tmp_path):
    cells, seen = searched()
    effort = raster(tmp_path / "effort.tif", np.where(cells, 1, np.nan), cell=20)
    (warning,) = fit(EFFORT_RASTER=effort).warnings
    assert f"{len(XY) - len(seen)} of {len(XY)} events" in warning and "effort raster" in warning
    with pytest.raises(QgsProcessingException, match="void: It has no values"):
        fit(EFFORT_RASTER=raster(tmp_path / "void.tif", SLOPE * np.nan))


def test_averaging_a_large_effort_raster_keeps_its_total(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "CELL_BUDGET", 50)
    cells, seen = searched()
    effort = raster(tmp_path / "effort.tif", np.where(cells, 1, np.nan), cell=20)
    results = fit(POINTS=points(seen), EFFORT_RASTER=effort, FILL_DISTANCE=100)
    assert results["EXPECTED_COUNT"] == pytest.approx(len(seen) / cells.mean(), rel=0.002)
    assert "fill distance was not used" in " ".join(results.warnings)


def test_there_is_no_effort_beyond_the_edge_of_its_raster(tmp_path):
    effort = raster(tmp_path / "e.tif", np.ones((3, 6)), origin=(X0 + 50, Y0 + 150), cell=50)
    seen = XY[(np.abs(XY - (X0 + 200, Y0 + 75)) < (150, 75)).all(axis=1)]
    results = fit(POINTS=points(seen), EFFORT_RASTER=effort)
    assert results["EXPECTED_COUNT"] == pytest.approx(len(seen) * 32 / 18, rel=0.002)
    small = raster(tmp_path / "s.tif", np.ones((3, 6)), origin=(X0 + 150, Y0 + 150))
    with pytest.raises(QgsProcessingException, match="Extend it, with zero"):
        fit(POINTS=points([*XY, (X0 + 175, Y0 + 135)]), EFFORT_RASTER=small)


def test_the_python_api_reads_empty_effort_in_the_same_way():
    cells, seen = searched()
    fitted = fit_intensity(
        seen,
        box(X0, Y0, X0 + 400, Y0 + 200),
        units="metres",
        effort_raster=GeoArray(np.where(cells, 1, np.nan), (X0, 20, 0, Y0 + 200, 0, -20)),
        settings=Settings(max_edge=100, spatial_field=False),
    )
    assert fitted.row("expected_count").mean == pytest.approx(len(seen) / cells.mean(), rel=0.002)


# ED50 / UTM 30N, and a transformation to WGS 84 / UTM 30N that is far from any default.
ED50 = "EPSG:23030"
SHIFT = "+proj=affine +xoff=-1000 +yoff=500"
TO_DEGREES = (
    f"+proj=pipeline +step {SHIFT} +step +inv +proj=utm +zone=30 +ellps=WGS84 "
    "+step +proj=unitconvert +xy_in=rad +xy_out=deg"
)


def project_with(operation, ends=(ED50, UTM), crs=UTM):
    project = QgsProject()
    project.setCrs(crs_of(crs))
    context = project.transformContext()
    context.addCoordinateOperation(*map(crs_of, ends), operation)
    project.setTransformContext(context)
    return project


def shifted_slope(folder):
    return raster(folder / "slope.tif", SLOPE, ED50, (X0 + 1000, Y0 + 200 - 500))


@pytest.mark.parametrize(
    ("project", "domain_crs"),
    [
        (lambda: project_with(SHIFT), UTM),
        (lambda: project_with(SHIFT), "EPSG:4326"),
        (lambda: project_with(SHIFT, crs="EPSG:3857"), UTM),
        (lambda: project_with("+proj=affine +xoff=1000 +yoff=-500", (UTM, ED50)), UTM),
    ],
)
def test_layers_lie_where_the_projects_transformation_puts_them(tmp_path, project, domain_crs):
    domain = make.plot(to=domain_crs)
    clean = summary(fit(DOMAIN=domain, COVARIATES=[raster(tmp_path / "slope.tif", SLOPE)]))
    inputs = {"POINTS": points(XY + np.array([1000, -500]), crs=ED50), "DOMAIN": domain}
    results = fit(project=project(), **inputs, COVARIATES=[shifted_slope(tmp_path)])
    assert summary(results) == pytest.approx(clean, rel=1e-5)


def test_a_transformation_that_qgis_offers_is_followed(tmp_path):
    """The one of them that is furthest from the default."""
    ends, corner = (crs_of(UTM), crs_of(ED50)), QgsPointXY(X0, Y0 + 200)

    def placed(project):
        return QgsCoordinateTransform(*ends, project).transform(corner)

    offered = [one.proj for one in QgsDatumTransform.operations(*ends) if one.isAvailable]
    projects = [project_with(operation, (UTM, ED50)) for operation in offered]
    project = max(projects, key=lambda one: placed(one).distance(placed(QgsProject())))
    clean = summary(fit(COVARIATES=[raster(tmp_path / "slope.tif", SLOPE)]))
    origin = placed(project)
    assert origin.distance(placed(QgsProject())) > 10
    slope = raster(tmp_path / "slope.tif", SLOPE, ED50, (origin.x(), origin.y()))
    assert summary(fit(project=project, COVARIATES=[slope])) == pytest.approx(clean, rel=1e-3)


def test_a_saved_model_keeps_its_transformation_in_another_project(tmp_path):
    model, maps = str(tmp_path / "m.lgcp"), {"INTENSITY": "TEMPORARY_OUTPUT", "CELL_SIZE": 20}
    fitted = fit(
        project=project_with(SHIFT), COVARIATES=[shifted_slope(tmp_path)], MODEL=model, **maps
    )
    for project in (None, project_with("+proj=affine +xoff=77")):
        again = run("predict", project=project, MODEL=model, **maps)
        np.testing.assert_array_equal(*(read_raster(r["INTENSITY"])[0] for r in (fitted, again)))
    assert load_fit(model).notes["datums"]


def test_zones_follow_a_transformation_to_the_crs_of_a_saved_model(tmp_path):
    model = fit(MODEL=str(tmp_path / "m.lgcp"))["MODEL"]
    zones = make.layer([make.in_plot(1000, -500, 1200, -300)], ED50)
    project = project_with(SHIFT, crs="EPSG:3857")
    results = run("abundance", project=project, MODEL=model, ZONES=zones)
    assert make.column(results.layer("OUTPUT"), "mean") == pytest.approx([len(XY) / 2], rel=0.02)


@pytest.mark.parametrize("operation", [TO_DEGREES, "+proj=hgridshift +grids=no_such_grid.gsb"])
def test_a_transformation_of_the_projects_crs_leaves_other_datums_alone(operation):
    project = project_with(operation, (ED50, "EPSG:4326"), ED50)
    far = {
        "POINTS": points(XY, crs="EPSG:32715", to="EPSG:4326"),
        "DOMAIN": make.plot(crs="EPSG:32715"),
    }
    assert summary(fit(project=project, **far)) == summary(fit(**far))


def test_a_layer_on_the_projects_datum_shifts_with_it(tmp_path):
    """The study area is in ED50 / UTM, and the events in ED50 degrees."""
    project = project_with(TO_DEGREES, (ED50, "EPSG:4326"), ED50)
    inputs = {"POINTS": points(XY, crs=ED50, to="EPSG:4230"), "DOMAIN": make.plot(crs=ED50)}
    assert fit(project=project, **inputs)["EXPECTED_COUNT"] == pytest.approx(len(XY), rel=0.002)


def test_a_transformation_whose_grid_is_missing_is_refused(tmp_path):
    project = project_with("+proj=hgridshift +grids=no_such_grid.gsb")
    with pytest.raises(QgsProcessingException, match=r"EPSG:23030.*no_such_grid.*Install"):
        fit(project=project, COVARIATES=[shifted_slope(tmp_path)])
