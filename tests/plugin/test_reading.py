"""Data as it really comes gives the clean data's fit, or an error that says what to do."""

import numpy as np
import pytest
from lgcp.lgcp_plugin.reading import windows
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from scipy.special import digamma
from support import qgis_layers as make
from support.qgis_app import run
from support.qgis_layers import X0, Y0, layer, points, raster, rectangle, summary

XY = make.event_xy()
SLOPE = make.slope_values()


def fit(folder, **changes):
    """A quick fit without a field, in which every event and the covariate leave their mark."""
    inputs = {"POINTS": points(XY), "DOMAIN": make.plot(), "SPATIAL_FIELD": False, "MAX_EDGE": 100}
    if "COVARIATES" not in changes:
        inputs["COVARIATES"] = [raster(folder / "slope.tif", SLOPE)]
    return run("fit", **{**inputs, **changes}, SUMMARY="TEMPORARY_OUTPUT")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return summary(fit(tmp_path_factory.mktemp("clean")))


def text_layer(folder, lines, options=""):
    path = folder / "nids d'été.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs={make.UTM}{options}"
    return QgsVectorLayer(uri, "nests", "delimitedtext")


def rows(mark="."):
    return ["x;y", *(f"{x};{y}".replace(".", mark) for x, y in XY)]


def filtered():
    both = points(np.vstack([XY, XY[:20]]), year=[1.0] * len(XY) + [2.0] * 20)
    both.setSubsetString("year = 1")
    return both


def selected():
    project, both = QgsProject(), points(np.vstack([XY, XY[:20]]))
    project.addMapLayer(both)
    both.selectByIds(sorted(both.allFeatureIds())[: len(XY)])
    return {"POINTS": QgsProcessingFeatureSourceDefinition(both.id(), True), "project": project}


def slope(folder, values=SLOPE, **options):
    return {"COVARIATES": [raster(folder / "slope.tif", values, **options)]}


def with_user_nodata(folder):
    padded = np.pad(SLOPE, 2, constant_values=-1)
    path = raster(folder / "slope.tif", padded, origin=(X0 - 20, Y0 + 220))
    covariate = QgsRasterLayer(path, "slope")
    covariate.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1, -1)])
    return {"COVARIATES": [covariate]}


MULTIPOINTS = [f"MULTIPOINT({','.join(f'({x} {y})' for x, y in part)})" for part in np.split(XY, 3)]
KILOMETRES = "+proj=utm +zone=30 +datum=WGS84 +units=km"
FEET = "+proj=utm +zone=30 +datum=WGS84 +units=us-ft"

# The changed inputs, and a phrase that the log must hold.
SAME = {
    "events in degrees": (lambda d: {"POINTS": points(XY, to="EPSG:4326")}, ""),
    "domain in Web Mercator": (lambda d: {"DOMAIN": make.plot(to="EPSG:3857")}, ""),
    "events without a CRS": (lambda d: {"POINTS": points(XY, crs="")}, "“nests” has no CRS"),
    "domain without a CRS": (lambda d: {"DOMAIN": make.plot(crs="")}, "“plot” has no CRS"),
    "multipoints": (lambda d: {"POINTS": layer(MULTIPOINTS)}, ""),
    "Z and M": (lambda d: {"POINTS": layer([f"POINT ZM({x} {y} 3 4)" for x, y in XY])}, ""),
    "events in feet": (lambda d: {"POINTS": points(XY, to=FEET)}, ""),
    "domain in feet": (lambda d: {"DOMAIN": make.plot(to=FEET)}, ""),
    "domain in kilometres": (lambda d: {"DOMAIN": make.plot(to=KILOMETRES)}, ""),
    "events outside": (lambda d: {"POINTS": points([*XY, (X0 - 2, Y0)])}, "1 of 151 events"),
    "null and empty": (
        lambda d: {"POINTS": layer([*(f"POINT({x} {y})" for x, y in XY), None, "POINT EMPTY"])},
        "without a geometry were left out: 2.",
    ),
    "domain in pieces": (
        lambda d: {"DOMAIN": layer([make.in_plot(0, 0, 250, 200), make.in_plot(200, 0, 400, 200)])},
        "",
    ),
    "filter": (lambda d: {"POINTS": filtered()}, ""),
    "selection": (lambda d: selected(), ""),
    "decimal commas": (lambda d: {"POINTS": text_layer(d, rows(","), "&decimalPoint=,")}, ""),
    "rows without coordinates": (
        lambda d: {"POINTS": text_layer(d, [*rows(), "NA;NA"])},
        "left out: 1, the first on line 152",
    ),
    "scale and offset": (lambda d: slope(d, (4 * SLOPE - 40).astype(int), scale=(0.25, 10)), ""),
    "raster in kilometres": (
        lambda d: slope(d, crs=KILOMETRES, origin=(X0 / 1000, Y0 / 1000 + 0.2), cell=0.01),
        "",
    ),
    "raster without a CRS": (lambda d: slope(d, crs=""), "“slope” has no CRS"),
    "a far larger raster": (
        lambda d: slope(d, np.pad(SLOPE, 200, "edge"), origin=(X0 - 2000, Y0 + 2200)),
        "",
    ),
    "nodata set in QGIS": (with_user_nodata, ""),
}


@pytest.mark.parametrize("case", SAME)
def test_gives_the_clean_result(tmp_path, clean, case):
    changes, phrase = SAME[case]
    results = fit(tmp_path, **changes(tmp_path))
    assert summary(results) == pytest.approx(clean, rel=2e-3)
    assert phrase in " ".join(results.log)


def with_gap(folder, cells):
    values = SLOPE.copy()
    values[:, :cells] = -9999
    return slope(folder, values, nodata=-9999)


def effort(visits):
    plots = layer([make.in_plot(0, 0, 400, 200)] * 2, name="plots", visits=["1", visits])
    return {"EFFORT": plots, "EFFORT_FIELD": "visits"}


def truncated(folder):
    inputs = slope(folder)
    path = folder / "slope.tif"
    path.write_bytes(path.read_bytes()[:-2000])
    return inputs


def in_degrees(xy, domain):
    return {
        "POINTS": points(xy, crs="EPSG:4326"),
        "DOMAIN": layer([rectangle(*domain)], "EPSG:4326"),
        "COVARIATES": [],
    }


def mesh_elsewhere(folder):
    far = layer([make.in_plot(5000, 0, 5400, 200)])
    return {"MESH": run("mesh", DOMAIN=far, MAX_EDGE=200, OUTPUT=str(folder / "m.gpkg"))["OUTPUT"]}


LINE = f"LINESTRING({X0} {Y0 + 9},{X0 + 400} {Y0 + 9})"

REFUSED = {
    "swapped": (lambda d: in_degrees([(50.5, 10.5)], (10, 50, 11, 51)), "“nests”.*swapped"),
    "swapped past 90": (lambda d: in_degrees([(5.5, 120)], (119, 5, 121, 6)), "“nests”.*swapped"),
    "metres called degrees": (
        lambda d: {"POINTS": points(XY, crs="EPSG:4326")},
        "“nests”: Its CRS is in degrees.*Set the CRS",
    ),
    "no CRS, elsewhere": (lambda d: {"POINTS": points([(1, 2)], crs="")}, "“nests”: It has no CRS"),
    "no events": (lambda d: {"POINTS": points([])}, "“nests”"),
    "none in the domain": (lambda d: {"POINTS": points(XY + 9000)}, "“nests”"),
    "a table": (lambda d: {"POINTS": QgsVectorLayer("None", "t", "memory")}, "“t”: It is a table"),
    "polygons as events": (lambda d: {"POINTS": make.plot()}, "holds polygons.*layer of points"),
    "empty domain": (lambda d: {"DOMAIN": layer([], kind="Polygon")}, "DOMAIN.*has no polygons"),
    "unread decimal commas": (lambda d: {"POINTS": text_layer(d, rows(","))}, "line 2.*is comma"),
    "wrong delimiter": (lambda d: {"POINTS": text_layer(d, ["x,y", "1,2"])}, "“nests”.*delimiter"),
    "empty, without a CRS": (lambda d: {"EFFORT": layer([], "", kind="Polygon")}, "no polygons"),
    "lines without a width": (lambda d: {"EFFORT": layer([LINE], name="t")}, "“t”.*HALF_WIDTH"),
    "effort elsewhere": (
        lambda d: {"EFFORT": layer([make.in_plot(900, 0, 990, 90)], name="plots")},
        "“plots”",
    ),
    "blank effort": (lambda d: effort("NA"), "“plots”: Field “visits” has no value.*feature 2"),
    "negative effort": (lambda d: effort("-1"), "“plots”: Field “visits” is negative"),
    "words for effort": (lambda d: effort("twice"), "“twice” in feature 2"),
    "unknown field": (lambda d: {**effort("1"), "EFFORT_FIELD": "days"}, "no field “days”.*visits"),
    "wide gap": (lambda d: with_gap(d, 8), "“slope”.*FILL_DISTANCE is “Fill.*under Advanced"),
    "raster elsewhere": (lambda d: slope(d, origin=(X0 + 9000, Y0)), "“slope”: It does not reach"),
    "truncated raster": (truncated, "“slope”: It could not be read"),
    "continuous factor": (lambda d: {"FACTORS": [raster(d / "soil.tif", SLOPE / 7)]}, "“soil”"),
    "two bands of effort": (
        lambda d: {"EFFORT_RASTER": raster(d / "people.tif", [SLOPE, SLOPE])},
        "“people”: It has 2 bands",
    ),
    "not a mesh": (lambda d: {"MESH": make.plot()}, "MESH.*not a triangle"),
    "weights without a mesh": (lambda d: {"WEIGHTS": points(XY)}, "WEIGHTS.*no mesh is given"),
    "one spot": (lambda d: {"POINTS": points([XY[0]] * 9), "SPATIAL_FIELD": True}, "“nests”.*spot"),
    "constant covariate": (lambda d: slope(d, 0 * SLOPE + 7), "“slope”: It is 7"),
    "mesh elsewhere": (mesh_elsewhere, "MESH.*mesh"),
    "zero length": (lambda d: {"MAX_EDGE": 0}, "MAX_EDGE.*greater than zero"),
    "certain prior": (lambda d: {"RANGE_PRIOR_P": 1}, "RANGE_PRIOR_P.*below 1"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_is_refused_with_layer_cause_and_remedy(tmp_path, case):
    changes, message = REFUSED[case]
    with pytest.raises(QgsProcessingException, match=message) as caught:
        fit(tmp_path, **changes(tmp_path))
    assert "Traceback" not in str(caught.value)
    assert "did not expect" not in str(caught.value)


@pytest.mark.parametrize(("cells", "distance"), [(2, None), (8, 100)])
def test_gaps_are_filled_and_reported(tmp_path, cells, distance):
    results = fit(tmp_path, **with_gap(tmp_path, cells), FILL_DISTANCE=distance)
    assert f"{20 * cells} empty cells" in " ".join(results.log)


def test_a_curved_domain_has_the_circles_area(tmp_path):
    west, east = f"{X0 - 50} {Y0 + 100}", f"{X0 + 450} {Y0 + 100}"
    disc = layer([f"CURVEPOLYGON(CIRCULARSTRING({west},{east},{west}))"])
    intercept = summary(fit(tmp_path, DOMAIN=disc, COVARIATES=[], AREA_UNIT=2))["intercept"]
    area = np.pi * (250 / 0.9996) ** 2
    assert intercept == pytest.approx(digamma(len(XY)) - np.log(area), abs=1e-3)


def test_duplicates_and_events_on_the_boundary_all_count(tmp_path):
    edge = [(X0, Y0), (X0 + 400, Y0 + 200), (X0 + 123, Y0), (X0, Y0 + 77)]
    results = fit(tmp_path, POINTS=points([*XY, *XY[:6], *edge], to="EPSG:4326"))
    assert results["EXPECTED_COUNT"] == pytest.approx(160, rel=0.002)


def test_one_event_gives_an_answer_and_a_warning(tmp_path):
    results = fit(tmp_path, POINTS=points(XY[:1]), COVARIATES=[], SPATIAL_FIELD=True)
    assert results["EXPECTED_COUNT"] == pytest.approx(1, rel=0.01)
    assert "only 1 event" in " ".join(results.warnings)


def test_a_prior_range_far_below_the_mesh_edge_is_questioned(tmp_path):
    results = fit(tmp_path, SPATIAL_FIELD=True, RANGE_PRIOR=0.5, RANGE_PRIOR_P=0.5)
    assert any("RANGE_PRIOR" in line or "MAX_EDGE" in line for line in results.warnings)


def test_huge_and_collinear_covariates_give_the_clean_slope_or_say_why_not(tmp_path, clean):
    huge = summary(fit(tmp_path, **slope(tmp_path, 1e12 * SLOPE + 1e15)))
    assert 1e12 * huge["slope"] == pytest.approx(clean["slope"], rel=1e-4)
    both = [raster(tmp_path / "a.tif", SLOPE), raster(tmp_path / "b.tif", 2 * SLOPE)]
    twins = fit(tmp_path, COVARIATES=both)
    assert summary(twins)["a"] + 2 * summary(twins)["b"] == pytest.approx(clean["slope"], rel=0.02)
    assert any("“a”" in line and "“b”" in line for line in twins.log)


def test_every_band_and_every_layer_gets_a_name_of_its_own(tmp_path):
    noise = np.random.default_rng(0).random((5, 20, 40))
    paths = [raster(tmp_path / f"{k}.tif", values) for k, values in enumerate(noise[:3])]
    layers = [QgsRasterLayer(path, name) for path, name in zip(paths, ["dem", "dem", "range"])]
    layers.append(raster(tmp_path / "stack.tif", noise[3:]))
    soil = raster(tmp_path / "soil.tif", (SLOPE > 25).astype(int))
    terms = list(summary(fit(tmp_path, COVARIATES=layers, FACTORS=[soil])))
    assert terms[1:7] == ["dem", "dem (2)", "range (2)", "stack band 1", "stack band 2", "soil: 1"]


def test_a_raster_past_the_budget_is_averaged(tmp_path, clean, monkeypatch):
    monkeypatch.setattr(windows, "CELL_BUDGET", SLOPE.size)
    fine = np.kron(SLOPE, np.ones((2, 2))) + np.tile([[5, -5], [-5, 5]], SLOPE.shape)
    results = fit(tmp_path, **slope(tmp_path, fine, cell=5))
    assert summary(results) == pytest.approx(clean, rel=1e-6)
    assert "2 × 2 cells was averaged" in " ".join(results.log)


def test_a_world_raster_is_read_across_its_seam(tmp_path):
    """One study astride the date line, with its covariate stored from −180 and from 0."""
    rng = np.random.default_rng(2)
    values = rng.random((180, 360))
    inputs = in_degrees(rng.uniform((176, -20), (184, -15), (99, 2)), (176, -20, 184, -15))
    fits = []
    for west, stored in ((-180, values), (0, np.roll(values, 180, axis=1))):
        sst = raster(tmp_path / "sst.tif", stored, "EPSG:4326", (west, 90), 1)
        fits.append(summary(fit(tmp_path, **{**inputs, "COVARIATES": [sst]}, MAX_EDGE=2e5)))
    assert fits[0] == pytest.approx(fits[1], rel=1e-6)
