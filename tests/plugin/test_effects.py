"""Curved covariates and the table of effects, from the fit to the tools that use it."""

import re

import numpy as np
import pytest
from lgcp.core import Settings, fit_events, save_fit
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import qgis_layers as make
from support import truth
from support.qgis_app import run
from support.qgis_layers import X0, Y0, column, read_raster
from support.qgis_report import Page

TEMPORARY = "TEMPORARY_OUTPUT"
BEST = 15
# From 10 to 20 and back, twice along the plot, so that no broad field can stand in for it.
TEMPERATURE = np.tile(10 + np.abs(np.arange(80) % 40 - 19.5) / 2, (40, 1))
QUICK = {"MAX_EDGE": 60, "CELL_SIZE": 10}


def hump(temperature):
    return -0.08 * (temperature - BEST) ** 2


def temperature_file(folder, values=TEMPERATURE, name="temp"):
    return make.raster(folder / f"{name}.tif", values, cell=5)


def effects(results, term):
    table = results.layer("EFFECTS")
    assert table.fields().names() == ["term", "value", "mean", "q025", "q975"]
    rows = np.char.startswith(column(table, "term"), term)
    return [column(table, name)[rows] for name in ("value", "mean", "q025", "q975")]


@pytest.fixture(scope="module")
def inputs():
    events = truth.scatter(np.random.default_rng(1), hump(TEMPERATURE), 5, 1500).events
    return {"POINTS": make.points(events + np.array([X0, Y0])), "DOMAIN": make.plot(), **QUICK}


@pytest.fixture(scope="module")
def curved(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("curved")
    layer = temperature_file(folder)
    files = {"MODEL": str(folder / "fit.lgcp"), "REPORT": str(folder / "fit.html")}
    tables = dict.fromkeys(("EFFECTS", "SUMMARY", "INTENSITY"), TEMPORARY)
    return run("fit", **inputs, COVARIATES=[layer], CURVED=[layer], **files, **tables)


def test_a_straight_fit_of_a_hump_warns_and_tabulates_its_line(inputs, tmp_path):
    tables = {"EFFECTS": TEMPORARY, "SUMMARY": TEMPORARY}
    fit = run("fit", **inputs, COVARIATES=[temperature_file(tmp_path)], **tables)
    assert any("“temp” is plainly curved" in text and "CURVED" in text for text in fit.warnings)
    value, mean, _, _ = effects(fit, "temp")
    centre = value[np.abs(mean).argmin()]
    assert centre == pytest.approx(TEMPERATURE.mean(), abs=0.2)
    assert mean == pytest.approx(make.summary(fit)["temp"] * (value - centre), abs=1e-9)


def test_a_curve_recovers_the_hump(curved):
    value, mean, lower, upper = effects(curved, "temp")
    true = hump(value) - hump(value[np.abs(mean).argmin()])
    # The band is four sds wide.
    assert (np.abs(mean - true) <= (upper - lower) + 1e-9).all()
    assert upper[[0, -1]].max() < -1
    assert [term for term in make.summary(curved) if "temp" in term] == ["temp", "temp: curvature"]
    assert not any("curved" in text or "collinear" in text for text in curved.warnings)


def test_the_report_tells_of_the_peak_and_not_of_the_slope(curved):
    page = Page(curved["REPORT"])
    assert page.number("the-answer", "“temp”, density peaks near") == pytest.approx(BEST, abs=1)
    assert "no clear effect" not in page["the-answer"]
    heights = page.path("covariate-effects", "line")[:, 1]
    assert 0.3 < heights.argmin() / len(heights) < 0.7
    assert "temp: curvature" in page["estimates"]
    assert "a smooth effect of “temp”" in page["methods"]


def test_a_scenario_follows_the_curve_and_is_level_beyond_it(curved, tmp_path):
    def mapped(temperature):
        layer = temperature_file(tmp_path, np.full_like(TEMPERATURE, temperature))
        maps = run("predict", MODEL=curved["MODEL"], COVARIATES=[layer], LOG_MEAN=TEMPORARY)
        drawn = run("simulate", MODEL=curved["MODEL"], COVARIATES=[layer])
        return read_raster(maps["LOG_MEAN"])[0], drawn["TRUE_COUNT"], maps.warnings

    (best, many, calm), (hot, few, warnings), (hotter, _, _) = map(mapped, (BEST, 25, 40))
    value, mean, _, _ = effects(curved, "temp")
    assert hot - best == pytest.approx(mean[-1] - np.interp(BEST, value, mean), abs=0.02)
    assert hotter == pytest.approx(hot)
    assert few < many / 2
    assert not calm
    assert any("held level" in text for text in warnings)


def test_a_saved_curve_predicts_totals_and_checks(curved, tmp_path):
    model = {"MODEL": curved["MODEL"]}
    again = run("predict", **model, INTENSITY=TEMPORARY)
    assert read_raster(again["INTENSITY"])[0] == pytest.approx(read_raster(curved["INTENSITY"])[0])
    zones = make.layer([make.in_plot(0, 0, 20, 200), make.in_plot(40, 0, 60, 200)])
    totals = run("abundance", **model, ZONES=zones, OUTPUT=TEMPORARY)
    hot, mild = column(totals.layer("OUTPUT"), "mean")
    true = np.exp(hump(TEMPERATURE[0]))
    assert hot / mild == pytest.approx(true[:4].sum() / true[8:12].sum(), rel=0.35)
    checked = run("check", **model, FOLDS=2, REPORT=str(tmp_path / "check.html"))
    assert checked["CV_SCORE"] > 100
    assert "temp (in the model)" in (tmp_path / "check.html").read_text(encoding="utf-8")


def test_a_curved_layer_cannot_be_a_factor(inputs, tmp_path):
    layer = temperature_file(tmp_path, TEMPERATURE.astype(int))
    with pytest.raises(QgsProcessingException, match=r"CURVED\), layer “temp”.*categorical"):
        run("fit", **inputs, CURVED=[layer], FACTORS=[layer])


def test_only_the_curved_one_of_two_layers_with_one_name_is_curved(inputs, tmp_path):
    other = make.raster(tmp_path / "other.tif", make.slope_values())
    layers = [QgsRasterLayer(path, "x") for path in (other, temperature_file(tmp_path))]
    lists = {"COVARIATES": layers[:1], "CURVED": layers[1:]}
    fit = run("fit", **inputs, **lists, SPATIAL_FIELD=False, SUMMARY=TEMPORARY)
    assert [term for term in make.summary(fit) if "curvature" in term] == ["x (2): curvature"]


def test_marks_follow_a_curve_in_their_own_unit(tmp_path):
    rng = np.random.default_rng(2)
    sites = rng.random((300, 2)) * [400, 200]
    marks = 10 * -hump(TEMPERATURE[0, (sites[:, 0] // 5).astype(int)]) + rng.normal(0, 2, 300)
    fit = run(
        "fitmarks",
        POINTS=make.points(sites + np.array([X0, Y0]), mark=marks.tolist()),
        DOMAIN=make.plot(),
        MARK_FIELD="mark",
        CURVED=[temperature_file(tmp_path)],
        **QUICK,
        EFFECTS=TEMPORARY,
        REPORT=str(tmp_path / "marks.html"),
    )
    value, mean, _, _ = effects(fit, "temp")
    assert mean == pytest.approx(10 * -hump(value), abs=3)
    page = Page(fit["REPORT"])
    assert page.number("the-answer", "the mark dips near") == pytest.approx(BEST, abs=1)


def test_a_lattice_tabulates_each_class_against_the_first(inputs, tmp_path):
    mild = np.abs(TEMPERATURE - BEST) < 3
    layer = temperature_file(tmp_path, 3 + 4 * mild.astype(int), "zone")
    data = {key: inputs[key] for key in ("POINTS", "DOMAIN", "CELL_SIZE")}
    fit = run("fitlattice", **data, FACTORS=[layer], SPATIAL_FIELD=False, EFFECTS=TEMPORARY)
    value, mean, lower, upper = effects(fit, "zone")
    true = np.exp(hump(TEMPERATURE))
    assert column(fit.layer("EFFECTS"), "term").tolist() == ["zone: 3", "zone: 7"]
    assert value.tolist() == [3, 7]
    assert [mean[0], lower[0], upper[0]] == [0, 0, 0]
    assert mean[1] == pytest.approx(np.log(true[mild].mean() / true[~mild].mean()), abs=0.25)
    assert lower[1] < mean[1] < upper[1]


def test_without_covariates_the_table_is_only_its_head(inputs, tmp_path):
    fit = run("fit", **inputs, SPATIAL_FIELD=False, EFFECTS=str(tmp_path / "effects.csv"))
    assert re.fullmatch(r"term,value,mean,q025,q975\s*", (tmp_path / "effects.csv").read_text())
    assert any("no covariates" in text for text in fit.log)


def test_a_saved_covariate_named_like_a_term_can_be_replaced(tmp_path):
    layer = truth.raster("direction", TEMPERATURE, 5)
    pattern = truth.scatter(np.random.default_rng(3), 0.1 * TEMPERATURE, 5, 300)
    fit = fit_events(pattern.study(covariates=(layer,)), Settings(60, spatial_field=False))
    save_fit(fit, tmp_path / "fit.lgcp")
    new = make.raster(tmp_path / "direction.tif", np.full((40, 80), 15.0), None, (0, 200), 5)
    maps = run("predict", MODEL=str(tmp_path / "fit.lgcp"), COVARIATES=[new], LOG_MEAN=TEMPORARY)
    assert np.nanstd(read_raster(maps["LOG_MEAN"])[0]) < 1e-4
