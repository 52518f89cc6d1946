"""Layers and tables keep their meaning in every format."""

import csv
import zipfile

import pytest
from qgis.core import QgsProcessingOutputLayerDefinition, QgsRenderContext, QgsVectorLayer
from support import qgis_layers as make
from support.qgis_app import run
from support.qgis_files import quick_fit, table_sink

HALVES = [make.in_plot(0, 0, 200, 200), make.in_plot(200, 0, 400, 200)]


@pytest.fixture(scope="module")
def totals(tmp_path_factory):
    model = quick_fit(MODEL=str(tmp_path_factory.mktemp("fit") / "m.lgcp"))["MODEL"]
    return lambda zones, output: run("abundance", MODEL=model, ZONES=zones, OUTPUT=output)


def drawn(layer):
    """The number of features that the style which a layer opens with gives a symbol."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    count = sum(renderer.willRenderFeature(feature, context) for feature in layer.getFeatures())
    renderer.stopRender(context)
    return count


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "sqlite", "geojson"])
def test_weights_are_drawn_in_any_format(tmp_path, suffix):
    mesh = run("mesh", DOMAIN=make.plot(), MAX_EDGE=100)
    paths = {key: str(tmp_path / f"{key}.{suffix}") for key in ("OUTPUT", "CELLS")}
    results = run("weights", MESH=mesh.layer("OUTPUT"), DOMAIN=make.plot(), **paths)
    for layer in map(QgsVectorLayer, paths.values()):
        assert layer.renderer().type() == "graduatedSymbol"
        assert drawn(layer) == mesh["NODE_COUNT"]
    assert ("“sampled_fraction” is “sampled_fr”" in " ".join(results.log)) == (suffix == "shp")


def zones_with(field, kind, values):
    zones = make.layer(HALVES)
    typed = QgsVectorLayer(f"Polygon?crs={make.UTM}&field={field}:{kind}", "zones", "memory")
    for feature, value in zip(zones.getFeatures(), values):
        feature.setAttributes([value])
        assert typed.dataProvider().addFeature(feature)
    return typed


@pytest.mark.parametrize(
    "sink", [lambda d: str(d / "t.gpkg"), lambda d: table_sink(d / "t.gpkg", "t")]
)
@pytest.mark.parametrize(
    ("field", "kind", "values"),
    [
        ("fid", "integer", [1, 1]),
        ("FID", "int8", [7, 7]),
        ("fid", "double", [1.0, 1.0]),
        ("fid", "string", ["north", "south"]),
        ("fid", "integer", [3, 5]),
        ("geom", "string", ["flat", "steep"]),
    ],
)
def test_zones_keep_a_column_that_a_geopackage_also_uses(
    tmp_path, totals, sink, field, kind, values
):
    results = totals(zones_with(field, kind, values), sink(tmp_path))
    assert results.warnings == []
    layer = results.layer("OUTPUT")
    assert make.column(layer, field).tolist() == values
    assert make.column(layer, "mean") == pytest.approx([75, 75], rel=0.02)


def encoded(path, encoding):
    definition = QgsProcessingOutputLayerDefinition(str(path))
    definition.createOptions = {"fileEncoding": encoding}
    return definition


@pytest.mark.parametrize("encoding", ["windows-1252", "UTF-8"])
@pytest.mark.parametrize(("name", "text_in"), [("t.csv", "t.csv"), ("t.shp", "t.dbf")])
def test_the_chosen_encoding_is_used(tmp_path, totals, encoding, name, text_in):
    results = totals(make.layer(HALVES, site=["Forêt", "Pré"]), encoded(tmp_path / name, encoding))
    assert "Forêt".encode(encoding) in (tmp_path / text_in).read_bytes()
    assert results.warnings == []


def test_text_that_the_encoding_cannot_spell_is_not_lost(tmp_path, totals):
    zones = make.layer(HALVES, site=["Łódź", "Pré"])
    for name, warned in (("t.shp", True), ("t.gpkg", False)):
        results = totals(zones, encoded(tmp_path / name, "windows-1252"))
        assert make.column(results.layer("OUTPUT"), "site").tolist() == ["Łódź", "Pré"]
        assert ("written in UTF-8" in " ".join(results.warnings)) == warned


FORMULAS = ["=1+1", "@SUM(A1)", "+A1", "-2+3", " =1", "-1+cmd|x"]
HARMLESS = ["-12.5", "+3", "-1,5", "-2e-3", "-", "a=b", "of:=1+1"]


@pytest.mark.parametrize("sink", [str, lambda path: f"ogr:{path}"])
def test_a_csv_holds_no_formula_and_numbers_stay_numbers(tmp_path, totals, sink):
    zones = make.layer(HALVES[:1] * 13, note=FORMULAS + HARMLESS)
    zones.dataProvider().renameAttributes({0: "=A1"})
    zones.updateFields()
    results = totals(zones, sink(tmp_path / "t.csv"))
    with open(results["OUTPUT"], encoding="utf-8-sig", newline="") as file:
        first = [row[0] for row in csv.reader(file)]
    assert first == ["'" + text for text in ("=A1", *FORMULAS)] + HARMLESS
    assert "apostrophe" in " ".join(results.log)


@pytest.mark.parametrize(("suffix", "formula"), [("ods", "table:formula="), ("xlsx", "<f>")])
def test_a_spreadsheet_holds_no_formula(tmp_path, totals, suffix, formula):
    results = totals(
        make.layer(HALVES[:1] * 13, note=FORMULAS + HARMLESS), str(tmp_path / f"t.{suffix}")
    )
    with zipfile.ZipFile(results["OUTPUT"]) as archive:
        text = b"".join(map(archive.read, archive.namelist())).decode()
    assert formula not in text
    assert all(f">{value}<" in text for value in ("=1+1", "-12.5"))
