"""Surveys kept in spreadsheets and text files, with each numeric field typed in the usual ways."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsVectorLayer,
)
from support.qgis_app import Feedback, run
from support.qgis_layers import UTM, X0, Y0, in_plot, layer, plot, points, summary

RNG = np.random.default_rng(4)
XS = X0 + np.arange(50.0, 400, 100)
# Forty cells' centres, which also lie on four transects.
XY = np.array([(x, Y0 + y) for x in XS for y in np.arange(10.0, 200, 20)])
COLUMNS = {
    "plomb µg": RNG.lognormal(7, 0.5, 40).round(2),
    "distance": np.minimum(np.abs(RNG.normal(0, 15, 40)), 39).round(2),
    "size": 1.0 + RNG.poisson(2, 40),
    "count": RNG.poisson(1100, 40).astype(float),
}
FLAT = {"SPATIAL_FIELD": False, "SUMMARY": "TEMPORARY_OUTPUT"}


def fit(field, events):
    """The summary of the tool that reads this field."""
    if field == "count":
        return run("fitlattice", POINTS=events, DOMAIN=plot(), COUNT_FIELD=field, **FLAT)
    common = {"POINTS": events, "DOMAIN": plot(), "MAX_EDGE": 200, **FLAT}
    if field == "plomb µg":
        return run("fitmarks", **common, MARK_FIELD=field)
    lines = layer([f"LINESTRING({x} {Y0},{x} {Y0 + 200})" for x in XS])
    fields = {"DISTANCE_FIELD": "distance", "SIZE_FIELD": "size"}
    return run("fitdistance", **common, **fields, TRANSECTS=lines, TRUNCATION=40)


@pytest.fixture(scope="module")
def clean():
    events = points(XY, **{name: values.tolist() for name, values in COLUMNS.items()})
    return {field: summary(fit(field, events)) for field in COLUMNS}


def table(field=None, typed=None):
    columns = {"x": XY[:, 0], "y": XY[:, 1], **COLUMNS}
    columns = {name: values.tolist() for name, values in columns.items()}
    return columns if field is None else {**columns, field: typed}


def text_file(folder, columns, delimiter=";"):
    path = folder / "relevé de l'été.csv"
    rows = [columns, *zip(*columns.values())]
    path.write_text("\r\n".join(delimiter.join(map(str, row)) for row in rows), "utf-8-sig")
    uri = f"{path.as_uri()}?delimiter={delimiter}&xField=x&yField=y&crs={UTM}"
    return QgsVectorLayer(uri, "survey", "delimitedtext")


def sheet(path, columns):
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    page = book.CreateLayer("survey", geom_type=ogr.wkbNone)
    for name, values in columns.items():
        kind = ogr.OFTString if isinstance(values[0], str) else ogr.OFTReal
        page.CreateField(ogr.FieldDefn(name, kind))
    for row in zip(*columns.values()):
        feature = ogr.Feature(page.GetLayerDefn())
        for index, value in enumerate(row):
            feature.SetField(index, value)
        page.CreateFeature(feature)
    del feature, page, book
    return QgsVectorLayer(str(path), "survey")


def located(spreadsheet):
    """QGIS's "Create points layer from table"."""
    registry, context = QgsApplication.processingRegistry(), QgsProcessingContext()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    inputs = {"INPUT": spreadsheet, "XFIELD": "x", "YFIELD": "y", "TARGET_CRS": UTM}
    tool = registry.algorithmById("native:createpointslayerfromtable")
    results, _ = tool.run({**inputs, "OUTPUT": "memory:survey"}, context, Feedback())
    return context.takeResultLayer(results["OUTPUT"])


SOURCES = {
    "csv": text_file,
    "xlsx": lambda folder, columns: located(sheet(folder / "relevé été.xlsx", columns)),
    "ods": lambda folder, columns: located(sheet(folder / "relevé été.ods", columns)),
}
SPELLINGS = {
    "numbers": float,
    "padded text": lambda value: f" {value} ",
    "decimal commas": lambda value: f"{value:,.2f}".replace(",", "\xa0").replace(".", ","),
}


@pytest.mark.parametrize("field", COLUMNS)
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("source", SOURCES)
def test_gives_the_clean_result(tmp_path, clean, source, spelling, field):
    typed = [*map(SPELLINGS[spelling], COLUMNS[field])]
    results = fit(field, SOURCES[source](tmp_path, table(field, typed)))
    assert summary(results) == pytest.approx(clean[field], rel=1e-6)


@pytest.mark.parametrize("field", COLUMNS)
@pytest.mark.parametrize("value", ["", "NA", "<5", "3 m"])
@pytest.mark.parametrize("source", ["csv", "xlsx"])
def test_a_value_that_is_no_number_is_never_passed_over(tmp_path, source, value, field):
    typed = [*map(str, COLUMNS[field][:-1]), value]
    events, missing = SOURCES[source](tmp_path, table(field, typed)), value in ("", "NA")
    if missing and field == "plomb µg":
        assert "1 of 40 sites have no value" in " ".join(fit(field, events).warnings)
        return
    cause = "has no value in 1 of 40" if missing else f"holds “{value}”"
    with pytest.raises(QgsProcessingException, match=f"“survey”: Field “{field}” {cause}"):
        fit(field, events)


def test_a_spreadsheet_itself_is_refused_with_the_way_to_make_points(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"“survey”.*points layer from table"):
        fit("size", sheet(tmp_path / "survey.xlsx", table()))


def test_a_decimal_comma_among_comma_delimiters_is_noticed(tmp_path):
    typed = [*map(str, COLUMNS["plomb µg"][:-1]), "812,5"]
    results = fit("plomb µg", text_file(tmp_path, table("plomb µg", typed), ","))
    assert "more values than the header has names: 1, the first on line 41" in results.warnings[0]


def test_rows_joined_by_a_stray_line_ending_are_refused(tmp_path):
    source, (path,) = text_file(tmp_path, table()).source(), tmp_path.glob("*.csv")
    path.write_bytes(b"\n".join(path.read_bytes().rsplit(b"\r\n", 1)))
    with pytest.raises(QgsProcessingException, match=r"line ending.*line 40"):
        fit("size", QgsVectorLayer(source, "survey", "delimitedtext"))


def test_effort_with_decimal_commas():
    halves = [in_plot(0, 0, 200, 200), in_plot(200, 0, 400, 200)]
    common = {"POINTS": points(XY), "DOMAIN": plot(), "MAX_EDGE": 200, "EFFORT_FIELD": "days"}
    typed = run("fit", **common, EFFORT=layer(halves, days=["0,5", " 2"]), **FLAT)
    assert typed["EXPECTED_COUNT"] == pytest.approx(40 / 1.25, rel=0.002)
