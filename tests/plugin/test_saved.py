"""lgcp:predict, lgcp:abundance and lgcp:simulate, which start from a saved model."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from lgcp.core import load_fit, save_fit, values_at
from qgis.core import QgsProcessingException
from support.fits import fit_of
from support.qgis_app import run
from support.qgis_layers import (
    UTM,
    X0,
    Y0,
    column,
    coordinates,
    event_xy,
    in_plot,
    layer,
    plot,
    points,
    raster,
    read_raster,
    slope_values,
    summary,
    summary_rows,
)

TEMPORARY = "TEMPORARY_OUTPUT"
MAPS = "INTENSITY INTENSITY_SD LOWER UPPER LOG_MEAN LOG_SD FIELD FIELD_SD EXCEEDANCE".split()  # noqa: SIM905
ALL_MAPS = dict.fromkeys(MAPS, TEMPORARY)
LINES = [f"LINESTRING({X0 + x} {Y0},{X0 + x} {Y0 + 200})" for x in range(50, 400, 100)]


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    """Its layers are gone by the time that it is used."""
    folder = tmp_path_factory.mktemp("layers")
    fitted = run(
        "fit",
        POINTS=points(event_xy()),
        DOMAIN=plot(),
        COVARIATES=[raster(folder / "slope.tif", slope_values())],
        **{"MAX_EDGE": 60, "CELL_SIZE": 5, "AREA_UNIT": 1, "THRESHOLD": 25},
        **{**ALL_MAPS, "MODEL": TEMPORARY, "SUMMARY": TEMPORARY},
    )
    shutil.rmtree(folder)
    return fitted


def predicted(fit, key, **options):
    return read_raster(run("predict", MODEL=fit["MODEL"], **{key: TEMPORARY}, **options)[key])


def test_with_nothing_changed_the_rasters_are_the_fits(fit):
    again = run("predict", MODEL=fit["MODEL"], **ALL_MAPS)
    for key in MAPS:
        assert Path(again[key]).read_bytes() == Path(fit[key]).read_bytes(), key


def test_other_units_cells_and_thresholds(fit):
    per_ha, exceedance = (read_raster(fit[key])[0] for key in ("INTENSITY", "EXCEEDANCE"))
    assert predicted(fit, "INTENSITY", AREA_UNIT=0)[0] == pytest.approx(100 * per_ha, rel=1e-6)
    assert predicted(fit, "EXCEEDANCE", AREA_UNIT=0)[0] == pytest.approx(exceedance, abs=1e-6)
    assert (predicted(fit, "EXCEEDANCE", THRESHOLD=30)[0] <= exceedance).all()
    assert predicted(fit, "INTENSITY", CELL_SIZE=15)[0][:13] == pytest.approx(
        per_ha[1::3, 1::3], rel=1e-6
    )


def test_an_extent_keeps_the_fits_cells_unless_a_size_is_given(fit):
    whole = read_raster(fit["INTENSITY"])[0]
    extent = f"{X0 + 102},{X0 + 900},{Y0 + 50},{Y0 + 148} [{UTM}]"
    values, transform = predicted(fit, "INTENSITY", EXTENT=extent)
    assert transform == (X0 + 100, 5, 0, Y0 + 150, 0, -5)
    assert np.array_equal(values, whole[10:30, 20:])
    values, transform = predicted(fit, "INTENSITY", EXTENT=extent, CELL_SIZE=2)
    assert transform == (X0 + 102, 2, 0, Y0 + 148, 0, -2) and values.shape == (49, 399)
    assert np.isfinite(values[:, :149]).all() and np.isnan(values[:, 149:]).all()
    box = layer([in_plot(102, 52, 198, 148)], to="EPSG:4326").extent()
    degrees = f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [EPSG:4326]"
    assert np.array_equal(predicted(fit, "INTENSITY", EXTENT=degrees)[0], whole[10:30, 20:40])


def test_a_scenario_moves_the_map_by_the_coefficient(fit, tmp_path):
    steeper = [raster(tmp_path / "slope.tif", slope_values() + 30)]
    scenario = run("predict", MODEL=fit["MODEL"], COVARIATES=steeper, LOG_MEAN=TEMPORARY)
    change = read_raster(scenario["LOG_MEAN"])[0] - read_raster(fit["LOG_MEAN"])[0]
    assert change == pytest.approx(30 * summary(fit)["slope"], abs=0.005)
    assert "outside its fitted range" in scenario.warnings[0]


def test_refusals_leave_the_model_alone(fit, tmp_path):
    model, cut = tmp_path / "model.tif", tmp_path / "cut.lgcp"
    data = Path(fit["MODEL"]).read_bytes()
    model.write_bytes(data)
    cut.write_bytes(data[:-100])
    for tool, options, words in (
        ("predict", {"INTENSITY": str(model)}, "is also an input"),
        ("simulate", {"INTENSITY": str(model)}, "is also an input"),
        ("abundance", {"ZONES": plot(), "OUTPUT": str(model)}, "is also an input"),
        ("predict", {"MODEL": str(cut)}, "“cut.lgcp”.*cut short"),
        ("predict", {"EXTENT": f"0,10,0,10 [{UTM}]"}, "does not overlap"),
        ("predict", {"MARK_MEAN": TEMPORARY}, "no marks"),
        ("predict", {"CELL_SIZE": 1e-4}, "Use cells of at least"),
        ("predict", {"COVARIATES": [raster(tmp_path / "b.tif", slope_values())]}, "it has “slope”"),
        ("abundance", {"ZONES": layer([in_plot(500, 0, 600, 9)])}, "No zone overlaps"),
        ("simulate", {"MODEL": None}, "study area, or a saved model"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            run(tool, **{"MODEL": str(model), **options})
    assert model.read_bytes() == data


def test_a_model_that_was_fitted_outside_qgis(tmp_path):
    for kind, size in (("marks", 100), ("sphere", 2e6)):
        save_fit(fit_of(kind), tmp_path / "fit.lgcp")
        key = "MARK_MEAN" if kind == "marks" else "INTENSITY"
        values, t = predicted({"MODEL": str(tmp_path / "fit.lgcp")}, key, CELL_SIZE=size)
        corner = np.array([[t[0] + t[1] / 2, t[3] + t[5] / 2]])
        assert values[0, 0] == pytest.approx(values_at(fit_of(kind), corner, [key])[key][0])


@pytest.mark.parametrize("name", ["memory:", "zones.gpkg"])
def test_zones_keep_all_they_have_and_add_up(fit, name, tmp_path):
    tiles = [in_plot(0, 0, 130, 200), None, in_plot(130, 0, 400, 70), in_plot(130, 70, 500, 200)]
    names, own = ["west", "nowhere", "=south", "Île"], [1.5, 2.5, 3.5, 4.5]
    zones = layer(tiles, to="EPSG:3035", title=names, Mean=own, mean_2=own)
    target = name if name == "memory:" else str(tmp_path / name)
    result = run("abundance", MODEL=fit["MODEL"], ZONES=zones, OUTPUT=target)
    found = result.layer("OUTPUT")
    assert found.crs() == zones.crs()
    shapes = [[f.geometry().asWkt() for f in one.getFeatures()] for one in (found, zones)]
    assert [text.replace("Polygon EMPTY", "") for text in shapes[0]] == shapes[1]
    assert list(column(found, "title")) == names and list(column(found, "Mean")) == own
    assert any("“mean” is in “mean_3”" in line for line in result.warnings)
    assert column(found, "mean_3").sum() == pytest.approx(fit["EXPECTED_COUNT"], rel=1e-3)
    assert column(found, "covered") == pytest.approx([1, 0, 1, 270 / 370], abs=1e-3)
    assert (column(found, "count_q975") >= column(found, "q975")).all()


def test_zones_without_a_crs_borrow_the_models_if_they_lie_on_it(fit):
    result = run("abundance", MODEL=fit["MODEL"], ZONES=plot(crs=""))
    assert column(result.layer("OUTPUT"), "mean") == pytest.approx(fit["EXPECTED_COUNT"], rel=1e-3)
    assert "has no CRS" in result.warnings[0]


def test_a_simulation_from_a_model_is_seeded_and_follows_its_raster(fit):
    first, again, other = (run("simulate", MODEL=fit["MODEL"], SEED=seed) for seed in (1, 1, 2))
    assert np.array_equal(*(coordinates(one.layer("OUTPUT")) for one in (first, again)))
    assert first["TRUE_COUNT"] != other["TRUE_COUNT"]
    per_ha, transform = read_raster(first["INTENSITY"])
    assert transform == read_raster(fit["INTENSITY"])[1]
    assert per_ha.sum() * 25 / 1e4 == pytest.approx(first["TRUE_COUNT"], rel=0.005)
    assert first.layer("OUTPUT").featureCount() == pytest.approx(first["TRUE_COUNT"], abs=45)
    strips = run("simulate", MODEL=fit["MODEL"], EFFORT=layer(LINES), HALF_WIDTH=10)
    assert np.array_equal(read_raster(strips["INTENSITY"])[0], per_ha)
    assert np.abs((coordinates(strips.layer("OUTPUT"))[:, 0] - X0) % 100 - 50).max() < 10


@pytest.mark.parametrize("coefficients", ["0.04", "0,04;", [0.04]])
def test_a_simulated_distance_survey_is_recovered(coefficients, tmp_path):
    common = {"DOMAIN": plot(), "COVARIATES": [raster(tmp_path / "slope.tif", slope_values())]}
    design = {"EFFORT": layer(LINES), "HALF_WIDTH": 40, "DETECTION_SCALE": 20, "OUTPUT": TEMPORARY}
    made = run(
        "simulate", **common, **design, EXPECTED_COUNT=2000, SIGMA=0, COEFFICIENTS=coefficients
    )
    survey = {"TRANSECTS": layer(LINES), "TRUNCATION": 40, "DISTANCE_FIELD": "distance"}
    quick = {"SPATIAL_FIELD": False, "MAX_EDGE": 100, "SUMMARY": TEMPORARY}
    rows = summary_rows(
        run("fitdistance", POINTS=made.layer("OUTPUT"), **common, **survey, **quick)
    )
    for term, value in (("slope", 0.04), ("detection_scale", 20), ("expected_count", 2000)):
        assert rows[term]["mean"] == pytest.approx(value, abs=3 * rows[term]["sd"])


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("fit", {}),
        ("fitdistance", {"TRUNCATION": 51}),
        ("fitmarks", {"MARK_FIELD": "mark"}),
        ("fitlattice", {}),
        ("fitlattice", {"COVARIANCE": 1}),
        ("fitlattice", {"COVARIANCE": 2}),
    ],
)
def test_exact_inference_reaches_every_output(tool, options):
    xy = event_xy(80)
    # The trend without its noise: a fit rightly smooths away a chance excess in one zone.
    xy[:, 0] = X0 + 400 * ((np.arange(80) + 0.5) / 80) ** 0.6
    marks = (xy[:, 0] - X0) / 200 + np.random.default_rng(1).normal(0, 0.3, len(xy))
    inputs = {"POINTS": points(xy, mark=marks.tolist()), "DOMAIN": plot(), "CELL_SIZE": 50}
    inputs |= {"TRANSECTS": layer(LINES)} if tool == "fitdistance" else {}
    inputs |= {} if tool == "fitlattice" else {"MAX_EDGE": 120, "BOUNDARY": 2}
    outputs = {**ALL_MAPS, "MODEL": TEMPORARY, "REPORT": TEMPORARY}
    exact = run(tool, **inputs, **options, INFERENCE=1, DRAWS=300, **outputs)
    posterior = load_fit(exact["MODEL"]).posterior
    assert posterior.exact and posterior.diagnostics["draws"] == 300
    again = run("predict", MODEL=exact["MODEL"], **ALL_MAPS)
    for key in MAPS:
        assert np.isfinite(read_raster(exact[key])[0]).all()
        assert Path(again[key]).read_bytes() == Path(exact[key]).read_bytes(), key
    halves = layer([in_plot(0, 0, 170, 200), in_plot(170, 0, 400, 200)])
    zones = run("abundance", MODEL=exact["MODEL"], ZONES=halves)
    west, east = column(zones.layer("OUTPUT"), "mean")
    assert west + east == pytest.approx(exact["EXPECTED_COUNT"], rel=0.002)
    assert west / (west + east) == pytest.approx(np.mean(xy[:, 0] < X0 + 170), abs=0.12)


def test_draws_without_mcmc_are_reported():
    fit = run(
        "fit", POINTS=points(event_xy()), DOMAIN=plot(), MAX_EDGE=100, DRAWS=500, MODEL=TEMPORARY
    )
    assert any("(DRAWS) was not used" in line for line in fit.warnings)
