"""lgcp:fitcounts and counts in bands, through QGIS, from the layer to every later tool."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from scipy.special import digamma
from support import field_layers
from support.field_layers import area, at, floats
from support.qgis_app import run
from support.qgis_layers import X0, Y0, column, in_plot, layer, read_raster, summary, summary_rows
from support.qgis_report import Page

FLAT = {"SPATIAL_FIELD": False, "MAX_EDGE": 5000, "SUMMARY": "memory:"}
RNG = np.random.default_rng(0)
XY, COUNTS = RNG.uniform(200, 9800, (80, 2)).round(), RNG.poisson(1.5, 80)


def counted(values=None, **more):
    sites = at(XY, "stations", n=floats(COUNTS) if values is None else values)
    given = {"POINTS": sites, "DOMAIN": area(), "COUNT_FIELD": "n", "RADIUS": 100, **FLAT}
    return run("fitcounts", **{**given, **more})


def test_the_bird_example_from_fit_to_totals_checks_and_simulation(tmp_path):
    birds = run("example", DATASET=5, FOLDER=str(tmp_path))
    design = {"DOMAIN": birds["DOMAIN"], "COUNT_FIELD": "count", "RADIUS": birds["RADIUS"]}
    design.update(SITE_FIELDS=["hour"], GROUP_FIELDS=["observer"], SUMMARY="memory:")
    files = {
        key: str(tmp_path / name)
        for key, name in (("MODEL", "m.lgcp"), ("REPORT", "r.html"), ("PRESENCE", "p.tif"))
    }
    fit = run("fitcounts", POINTS=birds["POINTS"], EFFORT_FIELD="visits", **design, **files)
    assert fit.warnings == []
    rows, page = summary_rows(fit), Page(fit["REPORT"])
    for term, value in {"expected_count": 40_000, "hour": -0.15, "dispersion": 0.3}.items():
        assert rows[term]["q025"] < value < rows[term]["q975"]
    assert page.number("the-answer", "expects about") == pytest.approx(
        fit["EXPECTED_COUNT"], rel=0.01
    )
    assert "negative binomial" in page["methods"] and "“hour”" in page["what-changes-the-finding"]

    model = {"MODEL": fit["MODEL"]}
    again = run("predict", **model, PRESENCE=str(tmp_path / "again.tif"))
    chances = read_raster(again["PRESENCE"])[0]
    np.testing.assert_allclose(chances, read_raster(fit["PRESENCE"])[0], rtol=1e-5)
    assert np.nanmean(chances) == pytest.approx(
        np.mean(column(birds.layer("POINTS"), "count") > 0), abs=0.06
    )
    zones = run("abundance", **model, ZONES=birds["DOMAIN"], OUTPUT="memory:")
    assert column(zones.layer("OUTPUT"), "mean") == pytest.approx(fit["EXPECTED_COUNT"], rel=0.002)
    checked = run(
        "check",
        **model,
        REPORT=str(tmp_path / "c.html"),
        RESIDUALS=str(tmp_path / "r.tif"),
        FOLDS=3,
    )
    assert checked.warnings == [] and checked["CV_SCORE"] > 10
    trial = run("simulate", **model, OUTPUT="memory:")
    refit = run("fitcounts", POINTS=trial.layer("OUTPUT"), EFFORT_FIELD="effort", **design)
    assert refit["EXPECTED_COUNT"] == pytest.approx(trial["TRUE_COUNT"], rel=0.35)


@pytest.mark.parametrize("shape", ["points", "lines", "polygons"])
def test_every_shape_of_site_in_degrees_has_its_area_and_is_simulated_in_its_shape(shape, tmp_path):
    wkts, size = {
        "points": ([f"POINT({X0 + x} {Y0 + y})" for x, y in XY], np.pi * 50**2),
        "lines": ([f"LINESTRING({X0 + x} {Y0 + y},{X0 + x + 90} {Y0 + y})" for x, y in XY], 9000),
        "polygons": ([in_plot(x, y, x + 120, y + 50) for x, y in XY], 6000),
    }[shape]
    sites, radius = (
        layer(wkts, to="EPSG:4326", n=floats(COUNTS)),
        None if shape == "polygons" else 50,
    )
    more = {"RADIUS": radius, "OVERDISPERSION": False}
    fit = counted(
        POINTS=sites, MODEL=str(tmp_path / "m.lgcp"), REPORT=str(tmp_path / "r.html"), **more
    )
    assert fit["EXPECTED_COUNT"] == pytest.approx(COUNTS.mean() / size * 1e8, rel=0.003)
    assert fit.warnings == [] and f"80 {shape}" in Page(fit["REPORT"])["methods"]
    for design in ({}, {"EFFORT": sites}):
        trial = run("simulate", MODEL=fit["MODEL"], OUTPUT="memory:", **design)
        refit = counted(POINTS=trial.layer("OUTPUT"), **more)
        ratio = trial["EVENT_COUNT"] / COUNTS.sum()
        assert refit["EXPECTED_COUNT"] == pytest.approx(ratio * fit["EXPECTED_COUNT"], rel=0.003)
        assert ratio == pytest.approx(1, abs=0.5)


def test_without_an_area_there_is_an_index_and_no_total(tmp_path):
    files = {"INTENSITY": str(tmp_path / "i.tif"), "REPORT": str(tmp_path / "r.html")}
    fit = counted(RADIUS=None, AREA_UNIT=1, **files)
    assert not fit["EXPECTED_COUNT"] and "expected_count" not in summary(fit)
    assert np.nanmean(read_raster(fit["INTENSITY"])[0]) == pytest.approx(COUNTS.mean(), rel=0.02)
    assert "no density and no total" in Page(fit["REPORT"])["the-answer"]


def test_densities_are_per_area_unit():
    fit = counted(floats(2.5 * COUNTS), RESPONSE=2, IS_DENSITY=True, RADIUS=None, AREA_UNIT=1)
    assert fit["EXPECTED_COUNT"] == pytest.approx(2.5 * COUNTS.mean() * 1e4, rel=0.02)
    assert 1 < summary(fit)["power"] < 2


@pytest.mark.parametrize("words", [("no", "Yes"), ("ABSENT", "PRESENT"), ("-", "+"), ("0", "X")])
def test_presence_may_be_written_in_words(words):
    fit = counted([words[int(count > 0)] for count in COUNTS], RESPONSE=1, LINK=1, RADIUS=None)
    present, absent = digamma([np.sum(COUNTS > 0), np.sum(COUNTS == 0)])
    assert summary(fit)["intercept"] == pytest.approx(present - absent, abs=0.005)
    assert fit.warnings == []


def test_counts_in_bands_reach_every_later_tool(tmp_path):
    _, design = field_layers.band_counts(np.random.default_rng(7))
    files = {"MODEL": str(tmp_path / "m.lgcp"), "REPORT": str(tmp_path / "r.html")}
    fit = run("fitdistance", DOMAIN=area(), **design, **files, **{**FLAT, "CLUMPING": 2})
    assert fit["INDIVIDUALS"] == pytest.approx(8000, rel=0.35)
    assert "edges at 0, 40, 80 and 150 m" in Page(fit["REPORT"])["methods"]
    checked = run("check", MODEL=fit["MODEL"], REPORT=str(tmp_path / "c.html"), FOLDS=0)
    assert any("Turn on the spatial field" in text for text in checked.warnings)
    trial = run("simulate", MODEL=fit["MODEL"], OUTPUT="memory:")
    design.update(
        TRANSECTS=trial.layer("OUTPUT"),
        EFFORT_FIELD="effort",
        BAND_FIELDS=["band_1", "band_2", "band_3"],
    )
    refit = summary(run("fitdistance", DOMAIN=area(), **design, **FLAT))
    assert refit["detection_scale"] == pytest.approx(summary(fit)["detection_scale"], rel=0.12)


def test_a_count_field_is_the_same_as_repeated_rows():
    fits = [
        run("fit", DOMAIN=area(), EFFORT=layer([in_plot(0, 0, 1e4, 1e4)]), **FLAT, **given)
        for given in (
            {"POINTS": at(XY, n=floats(COUNTS)), "COUNT_FIELD": "n"},
            {"POINTS": at(np.repeat(XY, COUNTS, axis=0))},
        )
    ]
    assert summary(fits[0]) == pytest.approx(summary(fits[1]))
    assert fits[0].warnings == []


def test_maps_that_a_model_lacks_are_refused(tmp_path):
    fit = counted(MODEL=str(tmp_path / "m.lgcp"))
    with pytest.raises(QgsProcessingException, match="not of distance sampling"):
        run("predict", MODEL=fit["MODEL"], INDIVIDUAL_DENSITY=str(tmp_path / "i.tif"))
