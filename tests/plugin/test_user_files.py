"""No output replaces an input, or a file that nobody chose to replace."""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import pytest
from lgcp.lgcp_plugin.claims import Claim
from lgcp.lgcp_plugin.writing.sinks import Sink
from osgeo import gdal
from qgis.core import (
    QgsPalLayerSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    QgsVectorLayerSimpleLabeling,
)
from support import qgis_layers as make
from support.qgis_app import Feedback, run
from support.qgis_files import XY, contents, quick_fit, save, table_sink, tables


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    trees = make.points(XY, tag=[float(k) for k in range(len(XY))])
    for name in ("trees.gpkg", "trees.shp", "trees.sqlite", "survey.gpkg"):
        save(trees, folder / name, "trees")
    save(make.plot(), folder / "survey.gpkg", "plot")
    survey = gdal.OpenEx(str(folder / "survey.gpkg"), gdal.OF_UPDATE)
    survey.ExecuteSQL("CREATE VIEW alive AS SELECT * FROM trees")
    survey.ExecuteSQL(
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('alive', 'features')"
    )
    survey.ExecuteSQL("INSERT INTO gpkg_geometry_columns VALUES ('alive','geom','POINT',32630,0,0)")
    del survey
    (folder / "trees.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in XY))
    (folder / "tags.csv").write_text("tag,name\n1,oak\n")
    (folder / "trees.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="trees">'
        f'<SrcDataSource relativeToVRT="1">trees.csv</SrcDataSource><LayerSRS>{make.UTM}</LayerSRS>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y"/></OGRVRTLayer></OGRVRTDataSource>'
    )
    slope = make.raster(folder / "slope.tif", make.slope_values())
    gdal.Translate(str(folder / "dem.asc"), slope)
    gdal.Translate(str(folder / "dem.nc"), slope)
    gdal.Translate(str(folder / "grids.gpkg"), slope, outputType=gdal.GDT_Float32)
    gdal.BuildVRT(str(folder / "inner.vrt"), [slope])
    gdal.BuildVRT(str(folder / "outer.vrt"), [str(folder / "inner.vrt")])
    with zipfile.ZipFile(folder / "trees.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(folder / f"trees.{suffix}", f"trees.{suffix}")
    return folder


@pytest.fixture
def here(originals, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    # QGIS would save a raster's statistics beside it, whenever Python lets go of its layer.
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")
    return tmp_path


def text_layer(here):
    uri = f"{(here / 'trees.csv').as_uri()}?xField=x&yField=y&crs={make.UTM}"
    return QgsVectorLayer(uri, "trees", "delimitedtext")


def in_project(*layers):
    project = QgsProject()
    project.addMapLayers(layers)
    return {"project": project, "POINTS": layers[0].id()}


def selected(here):
    inputs = in_project(layer := text_layer(here))
    layer.selectAll()
    return {**inputs, "POINTS": QgsProcessingFeatureSourceDefinition(layer.id(), True)}


def joined(here):
    trees, tags = QgsVectorLayer("trees.shp"), QgsVectorLayer("tags.csv", "tags")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(tags)
    join.setJoinFieldName("tag")
    join.setTargetFieldName("tag")
    assert trees.addJoin(join)
    return in_project(trees, tags)


def virtual(here):
    return {"POINTS": QgsVectorLayer(f"?layer=ogr:{here / 'trees.gpkg'}:t", "v", "virtual")}


def linked(make_link):
    def inputs(here):
        make_link(here / "trees.gpkg", here / "link.gpkg")
        return {"POINTS": "trees.gpkg"}

    return inputs


def spatialite(here):
    uri = f"dbname='{here / 'trees.sqlite'}' table=\"trees\" (geometry)"
    return {"POINTS": QgsVectorLayer(uri, "trees", "spatialite")}


def given(**inputs):
    return lambda here: inputs


SURVEY = given(POINTS="survey.gpkg|layername=trees")
OVER_AN_INPUT = {
    "delimited text": (lambda d: {"POINTS": text_layer(d)}, "SUMMARY", "trees.csv"),
    "its selection": (selected, "REPORT", "./trees.csv"),
    "an added extension": (given(POINTS="trees.gpkg"), "SUMMARY", "trees"),
    "ogr: and a table": (given(POINTS="trees.gpkg"), "SUMMARY", table_sink("trees.gpkg", "trees")),
    "ogr: and a file": (SURVEY, "SUMMARY", "ogr:survey.gpkg"),
    "ogr://": (SURVEY, "SUMMARY", "ogr://dbname='survey.gpkg' table=\"trees\""),
    "a table in capitals": (SURVEY, "SUMMARY", table_sink("survey.gpkg", "TREES")),
    "layername": (SURVEY, "SUMMARY", "survey.gpkg|layername=trees"),
    "the file of a table": (SURVEY, "SUMMARY", "survey.gpkg"),
    "a table by number": (
        given(DOMAIN="survey.gpkg|layerid=1"),
        "SUMMARY",
        table_sink("survey.gpkg", "plot"),
    ),
    "a table under a view": (
        given(POINTS="survey.gpkg|layername=alive"),
        "SUMMARY",
        table_sink("survey.gpkg", "trees"),
    ),
    "ogr: and a shapefile": (given(POINTS="trees.shp"), "SUMMARY", table_sink("trees.shp", "s")),
    "SpatiaLite": (spatialite, "SUMMARY", table_sink("trees.sqlite", "trees")),
    "part of a shapefile": (given(POINTS="trees.shp"), "MODEL", "trees.dbf"),
    "a zip": (
        lambda d: {"POINTS": QgsVectorLayer(f"/vsizip/{d}/trees.zip/trees.shp", "t")},
        "MODEL",
        "trees.zip",
    ),
    "a joined table": (joined, "SUMMARY", "tags.csv"),
    "a virtual layer": (virtual, "SUMMARY", "trees.gpkg"),
    "a vector VRT": (given(POINTS="trees.vrt"), "SUMMARY", "trees.csv"),
    "a VRT of a VRT": (given(COVARIATES=["outer.vrt"]), "INTENSITY", "slope.tif"),
    "open options": (given(COVARIATES=["slope.tif|option:NUM_THREADS=1"]), "LOWER", "slope.tif"),
    "a NetCDF variable": (
        lambda d: {"COVARIATES": [QgsRasterLayer('NETCDF:"dem.nc":Band1', "dem")]},
        "MODEL",
        "dem.nc",
    ),
    "a raster table": (
        given(COVARIATES=["grids.gpkg"]),
        "SUMMARY",
        table_sink("grids.gpkg", "grids"),
    ),
    "a symbolic link": (linked(os.symlink), "SUMMARY", "link"),
    "a hard link": (linked(os.link), "SUMMARY", table_sink("link.gpkg", "trees")),
}


def refused(here, message, **inputs):
    before, feedback = contents(here), Feedback()
    with pytest.raises(QgsProcessingException, match=message):
        quick_fit(feedback=feedback, **inputs)
    assert feedback.progress() == 0
    assert contents(here) == before


@pytest.mark.parametrize("case", OVER_AN_INPUT)
def test_an_output_over_an_input_is_refused(here, case):
    inputs, key, destination = OVER_AN_INPUT[case]
    refused(here, rf"\({key}\).*also an input.*layer “", **inputs(here), **{key: destination})


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"SUMMARY": "out", "MODEL": "out.gpkg"}, "also another output"),
        ({"SUMMARY": table_sink("out.gpkg", "s"), "MODEL": "out.gpkg"}, "also another output"),
        ({"INTENSITY": "map.tif", "LOWER": "MAP.tif"}, "also another output"),
        ({"SUMMARY": "survey.gpkg"}, "would lose what it holds.*“plot”.*layername="),
    ],
)
def test_so_is_one_over_another_output_or_a_bystander(here, outputs, message):
    refused(here, message, **outputs)


@pytest.mark.parametrize(
    ("covariate", "message"), [("dem.asc", "also an input"), ("slope.tif", "would also replace")]
)
def test_a_shapefile_leaves_a_rasters_prj_alone(here, covariate, message):
    before, inputs = contents(here), {"COVARIATES": [covariate], "COEFFICIENTS": "0"}
    with pytest.raises(QgsProcessingException, match=message):
        run("simulate", DOMAIN=make.plot(), **inputs, OUTPUT="dem.shp")
    assert contents(here) == before
    with suppress(QgsProcessingException):  # Only older QGIS gives a table a .prj.
        quick_fit(COVARIATES=[covariate], SUMMARY="dem.shp")
    assert contents(here)["dem.prj"] == before["dem.prj"]


@pytest.mark.parametrize("prefix", ["", "ogr://"])
def test_appending_does_not_become_replacing(here, prefix):
    appended = QgsProcessingOutputLayerDefinition(f"{prefix}{here / 'trees.shp'}")
    appended.setRemappingDefinition(QgsRemappingSinkDefinition())
    found = run("simulate", DOMAIN=make.plot(), EXPECTED_COUNT=20, OUTPUT=appended)["EVENT_COUNT"]
    assert tables("trees.shp") == {"trees": len(XY) + found}
    refused(here, "also an input", POINTS="trees.shp", SUMMARY=appended)


@pytest.mark.parametrize("name", ["field.xlsx", "field.ods", "field.kml"])
def test_a_file_that_cannot_take_a_table_is_not_rewritten_for_one(here, name):
    save(make.points(XY, tag=["oak"] * len(XY)), here / name, "notes")
    for sink in (f"{name}|layername=results", table_sink(name, "results")):
        refused(here, r"would lose what it holds: “notes”\. Choose another name\.$", SUMMARY=sink)


def test_a_vrt_protects_only_the_tables_that_it_reads(here):
    (here / "view.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="trees"><SrcDataSource relativeToVRT="1">survey.gpkg'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    refused(here, "also an input", POINTS="view.vrt", SUMMARY=table_sink("survey.gpkg", "trees"))
    quick_fit(POINTS="view.vrt", SUMMARY=table_sink("survey.gpkg", "fit"))
    assert tables("survey.gpkg")["fit"] == 2


@pytest.mark.parametrize("name", ["events.shp", "events.gpkg"])
def test_layers_of_a_replaced_file_give_the_new_data(here, name):
    project, paths = QgsProject(), {"OUTPUT": str(here / name), "INTENSITY": str(here / "i.tif")}
    truth = {"project": project, "DOMAIN": make.plot(), "CELL_SIZE": 20, **paths}
    run("simulate", **truth, EXPECTED_COUNT=200)
    layers = [QgsVectorLayer(paths["OUTPUT"], "events"), QgsRasterLayer(paths["INTENSITY"], "map")]
    project.addMapLayers(layers)

    def corner():
        return layers[1].dataProvider().block(1, layers[1].extent(), 20, 10).value(0, 0)

    before = corner()
    found = run("simulate", **truth, EXPECTED_COUNT=50)["EVENT_COUNT"]
    assert corner() == pytest.approx(before / 4)
    fitted = quick_fit(project=project, POINTS=paths["OUTPUT"], MODEL="m.lgcp")
    assert fitted["EXPECTED_COUNT"] == pytest.approx(found, rel=0.01)


def test_a_model_and_an_extent_are_inputs_too(here):
    quick_fit(MODEL="fit.tif")
    before = contents(here)
    for output in ({"INTENSITY": "fit.tif"}, {"EXTENT": "slope.tif", "LOWER": "slope.tif"}):
        with pytest.raises(QgsProcessingException, match="also an input"):
            run("predict", MODEL="fit.tif", **output)
    assert contents(here) == before


def test_a_table_on_a_server_is_known_however_it_is_spelt():
    source = "dbname='field' host=localhost key='id' table=\"public\".\"trees\" (geom) sql=a>1"
    trees = Claim.on_server("postgres", source)
    assert Sink.parse("postgis:dbname='field' table=\"trees\"").table.overlaps(trees)
    assert Sink.parse('postgres://dbname=\'field\' table="public"."trees"').table.overlaps(trees)
    assert not Sink.parse('postgis:dbname=\'field\' table="old"."trees"').table.overlaps(trees)


@pytest.mark.parametrize("sink", [table_sink("survey.gpkg", "fit"), "survey.gpkg|layername=fit"])
def test_a_new_table_may_join_the_inputs_in_their_geopackage(here, sink):
    before = tables("survey.gpkg")
    for _ in range(2):
        results = quick_fit(POINTS="survey.gpkg|layername=trees", SUMMARY=sink)
    assert tables("survey.gpkg") == {**before, "fit": 2}
    assert set(make.summary(results)) == {"intercept", "expected_count"}


@pytest.mark.parametrize("name", ["s", "s.v2", "s.shp", "s.SHP", "s.json", "s.csv", "s.ods"])
def test_the_returned_path_is_the_file_that_was_written_and_is_loaded(here, name):
    for _ in range(2):
        project = QgsProject()
        sink = QgsProcessingOutputLayerDefinition(name, project)
        results = quick_fit(project=project, SUMMARY=sink)
        assert Path(results["SUMMARY"]).is_file()
        assert list(results.context.layersToLoadOnCompletion()) == [results["SUMMARY"]]
        assert set(make.summary(results)) == {"intercept", "expected_count"}
        assert results.warnings == []


def test_a_plain_table_goes_into_sqlite(here):
    with closing(sqlite3.connect(quick_fit(SUMMARY="s.sqlite")["SUMMARY"])) as database:
        assert database.execute("SELECT count(*) FROM s").fetchone() == (2,)


def labelled(path):
    layer, settings = QgsVectorLayer(str(path)), QgsPalLayerSettings()
    settings.fieldName = "tag"
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setFieldAlias(layer.fields().indexOf("tag"), "Tag number")
    layer.saveNamedStyle(str(path.with_suffix(".qml")))


@pytest.mark.parametrize("inputs", [{"POINTS": "trees.shp"}, {}])
def test_a_users_style_survives_a_raster_of_the_same_name(here, inputs):
    labelled(here / "trees.shp")
    before = contents(here)
    for _ in range(2):
        project = QgsProject()
        sink = QgsProcessingOutputLayerDefinition(str(here / "trees.tif"), project)
        results = quick_fit(project=project, **inputs, INTENSITY=sink)
    after = contents(here)
    assert after.pop("trees.tif") and after == before
    assert "style of trees.tif is not saved" in " ".join(results.log)
    assert results.context.layerToLoadOnCompletionDetails(results["INTENSITY"]).postProcessor()
    assert QgsVectorLayer("trees.shp").labeling().settings().fieldName == "tag"


def test_a_style_that_the_user_saved_for_an_output_survives_the_next_run(here):
    layer = QgsRasterLayer(quick_fit(INTENSITY="map.tif")["INTENSITY"])
    layer.renderer().setOpacity(0.5)
    layer.saveNamedStyle("map.qml", QgsRasterLayer.StyleCategory.Symbology)
    quick_fit(INTENSITY="map.tif", AREA_UNIT=1)
    assert QgsRasterLayer("map.tif").renderer().opacity() == 0.5


def test_our_own_style_follows_the_data_and_never_restyles_an_input(here):
    def top(unit):
        quick_fit(POINTS="trees.shp", INTENSITY="trees.tif", AREA_UNIT=unit)
        return QgsRasterLayer("trees.tif").renderer().classificationMax()

    assert top(0) == pytest.approx(100 * top(1))
    before = (here / "trees.qml").read_bytes()
    run("mesh", DOMAIN=make.plot(), POINTS="trees.shp", MAX_EDGE=100, OUTPUT="trees.geojson")
    assert (here / "trees.qml").read_bytes() == before


def test_example_data_replace_nothing_and_do_not_pile_up(here):
    before = contents(here)
    first, second = (run("example", FOLDER=str(here)) for _ in range(2))
    assert Path(first["POINTS"]).name == "trees_2.shp" and Path(first["DOMAIN"]).name == "plot.shp"
    assert second == first and first.layer("POINTS").featureCount() == 3604
    assert {name: contents(here)[name] for name in before} == before
