"""lgcp:check, from saved models."""

import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.qgis_app import run
from support.qgis_layers import (
    X0,
    Y0,
    event_xy,
    in_plot,
    layer,
    plot,
    points,
    raster,
    read_raster,
    slope_values,
)

EAST = np.tile(np.log(np.arange(40) + 0.5), (20, 1))


def saved(folder, name="fit", xy=None, **inputs):
    events = points(event_xy(300) if xy is None else xy, name="<b>nests</b>")
    inputs = {"POINTS": events, "DOMAIN": plot(), "MAX_EDGE": 50, "SPATIAL_FIELD": False, **inputs}
    return run("fit", **inputs, MODEL=str(folder / f"{name}.lgcp"))["MODEL"]


def test_residuals_are_those_of_the_surveyed_cells(tmp_path):
    xy = event_xy(300)
    xy = xy[xy[:, 0] < X0 + 250]
    model = saved(tmp_path, xy=xy, EFFORT=layer([in_plot(0, 0, 250, 200)]))
    values, transform = read_raster(run("check", MODEL=model, CELL_SIZE=100)["RESIDUALS"])
    assert transform == pytest.approx((X0, 100, 0, Y0 + 200, 0, -100))
    counts = np.histogram2d(Y0 + 200 - xy[:, 1], xy[:, 0] - X0, (2, 4), [(0, 200), (0, 400)])[0]
    expected = len(xy) * np.array([0.2, 0.2, 0.1, np.nan])
    assert values == pytest.approx((counts - expected) / np.sqrt(expected), abs=0.02, nan_ok=True)


def test_the_report_names_a_missing_covariate_and_the_score_prefers_it(tmp_path):
    east = raster(tmp_path / "east.tif", EAST)
    halves = raster(tmp_path / "halves.tif", np.repeat([1, 2], 400).reshape(20, 40))
    without = run("check", MODEL=saved(tmp_path), COVARIATES=[east], FACTORS=[halves])
    page = Path(without["REPORT"]).read_text(encoding="utf-8")
    assert re.search(r"fewer events than expected where “east” is below \S+ Add it", page)
    assert "The residuals show no pattern along “halves”" in page
    assert "&lt;b&gt;nests" in page
    assert "<b>nests" not in page
    assert not re.search(r"\bnan\b", re.sub(r"base64,[^\"]*", "", page))

    better = run("check", MODEL=saved(tmp_path, "better", COVARIATES=[east]))
    assert type(better["CV_SCORE"]) is float
    assert without["CV_SCORE"] == pytest.approx(0, abs=0.1)
    # What the true intensity gains on these very events. Estimating it costs one or two.
    gain = np.log(5 / 3 * ((event_xy(300)[:, 0] - X0 + 1) / 400) ** (2 / 3)).sum()
    assert better["CV_SCORE"] == pytest.approx(gain, abs=7)


def test_the_report_of_a_correct_model_finds_no_problem(tmp_path):
    """One report in 20 may raise a false alarm, so an alarm must recur on a second pattern."""
    east = raster(tmp_path / "east.tif", EAST)
    models = (saved(tmp_path, xy=event_xy(300, seed), COVARIATES=[east]) for seed in (1, 2))
    reports = (Path(run("check", MODEL=model)["REPORT"]) for model in models)
    assert any("No check found a problem" in page.read_text(encoding="utf-8") for page in reports)


def test_a_model_with_a_field_in_degrees_repeats_with_its_seed(tmp_path):
    slope = raster(tmp_path / "slope.tif", slope_values())
    model = saved(tmp_path, DOMAIN=plot(to="EPSG:4326"), COVARIATES=[slope], SPATIAL_FIELD=True)
    first, again, other = (run("check", MODEL=model, SEED=seed, FOLDS=3) for seed in (4, 4, 5))
    assert again["CV_SCORE"] == first["CV_SCORE"]
    assert other["CV_SCORE"] != first["CV_SCORE"]
    values, transform = read_raster(first["RESIDUALS"])
    assert abs(transform[0]) <= 180
    assert 0.5 < np.nanstd(values) < 1.4


def test_no_folds_means_no_score(tmp_path):
    assert run("check", MODEL=saved(tmp_path), FOLDS=0)["CV_SCORE"] is None


@pytest.mark.parametrize(
    ("inputs", "message"),
    [({"FOLDS": 1}, "FOLDS.*from 2 to 50"), ({"CELL_SIZE": 0.01}, "CELL_SIZE.*Use at least")],
)
def test_bad_settings_are_explained_and_leave_no_file(tmp_path, inputs, message):
    model = saved(tmp_path)
    with pytest.raises(QgsProcessingException, match=message):
        run("check", MODEL=model, REPORT=str(tmp_path / "checks.html"), **inputs)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.lgcp"]
