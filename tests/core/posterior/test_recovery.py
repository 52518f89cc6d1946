"""Known truths, simulated independently of the package, are found again."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Effort, MapOptions, Progress, Settings, fit_events, values_at
from lgcp.core.geometry import Plane, covers
from lgcp.core.mesh import MeshOptions, build_mesh
from shapely.geometry import box
from support import truth


def test_defaults_recover_a_matern_field_and_a_rough_covariate():
    estimates = []
    for seed in range(14):
        pattern, rough = truth.rough_covariate_pattern(seed)
        fit = fit_events(pattern.study(covariates=(rough,)))
        estimates.append([fit.row(term).q500 for term in ("range", "sigma", "rough")])
    assert np.mean(estimates, axis=0) == pytest.approx([150, 1, 0.5], rel=0.15)


def test_coarsening_an_unsurveyed_hole_leaves_the_posterior_alone():
    """Simpson et al., section 8.2, with their square [−1, 1]² scaled to a kilometre."""
    pattern, hole = truth.square_pattern(3, expected=1500), box(250, 450, 700, 700)
    sampled = pattern.domain.difference(hole)
    seen = pattern.events[covers(Plane(), sampled, pattern.events)]
    study = pattern.study(events=seen, effort=Effort(unsampled=hole))
    options = MeshOptions(max_edge=25, coarse_edge=100)
    regular, coarse = (
        fit_events(
            replace(study, mesh=build_mesh(Plane(), study.domain, options, Progress(), area))
        )
        for area in (None, sampled)
    )
    assert len(coarse.study.mesh.nodes) < 0.95 * len(regular.study.mesh.nodes)
    for one, other in zip(regular.summary, coarse.summary):
        assert other.mean == pytest.approx(one.mean, abs=0.15 * one.sd)
        assert other.sd == pytest.approx(one.sd, rel=0.12)
    points = np.random.default_rng(0).uniform(0, 1000, (2000, 2))
    one, other = (values_at(fit, points, ["LOG_MEAN", "LOG_SD"]) for fit in (regular, coarse))
    assert np.sqrt(np.mean(((one["LOG_MEAN"] - other["LOG_MEAN"]) / one["LOG_SD"]) ** 2)) < 0.1
    total = coarse.row("expected_count")
    assert total.mean == pytest.approx(pattern.total, abs=3 * total.sd)


def test_intervals_and_exceedance_are_calibrated():
    points = np.random.default_rng(0).uniform(0, 1000, (500, 2))
    covered, chances, exceeded = [], [], []
    # One pattern's coverage has an sd of 0.03, and the mesh's smoothing costs about 0.01.
    for seed in range(30):
        pattern = truth.square_pattern(seed)
        fit = fit_events(pattern.study(), Settings(max_edge=45))
        maps = values_at(fit, points, ["LOWER", "UPPER", "EXCEEDANCE"], MapOptions("km²", 450))
        true = 1e6 * np.exp(pattern.at(pattern.log_intensity, points))
        covered.append((maps["LOWER"] < true) & (true < maps["UPPER"]))
        chances.append(maps["EXCEEDANCE"])
        exceeded.append(true > 450)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)
    chances, exceeded = np.ravel(chances), np.ravel(exceeded)
    for low, high in ((0, 0.2), (0.2, 0.8), (0.8, 1)):
        band = (low <= chances) & (chances <= high)
        assert exceeded[band].mean() == pytest.approx(chances[band].mean(), abs=0.06)


def test_effort_scales_the_intensity_and_nothing_else():
    study, settings = truth.square_pattern(1).study(), Settings(max_edge=80)
    doubled = replace(study, effort=Effort([study.domain], values=np.array([2.0])))
    once, twice = fit_events(study, settings), fit_events(doubled, settings)
    assert twice.row("intercept").mean == pytest.approx(
        once.row("intercept").mean - np.log(2), abs=1e-3
    )
    assert twice.row("range").mean == pytest.approx(once.row("range").mean, rel=1e-3)
    # The second total comes from joint draws, the first from its closed form.
    halved = np.array(once.row("expected_count")[1:]) / 2
    assert twice.row("expected_count")[1:] == pytest.approx(halved, abs=0.15 * halved[1])


def test_classes_without_a_field_have_their_closed_form():
    """With flat priors each class's rate is Gamma(events in it, its area)."""
    from scipy.special import digamma

    classes = np.repeat([[3.0, 3.0, 7.0, 9.0]], 4, axis=0)
    pattern = truth.scatter(np.random.default_rng(2), 0.2 * classes, 250, expected=600)
    cover = truth.raster("cover", classes, 250, categorical=True)
    cover.labels[9] = "forest"
    settings = Settings(spatial_field=False, area_unit="ha", max_edge=25)
    fit = fit_events(pattern.study(covariates=(cover,)), settings)
    counts = np.unique(pattern.at(classes, pattern.events), return_counts=True)[1]
    logs = digamma(counts) - np.log([50, 25, 25])
    assert [row.term for row in fit.summary[:3]] == ["intercept", "cover: 7", "cover: forest"]
    means = [row.mean for row in fit.summary[:3]]
    assert means == pytest.approx([logs[0], logs[1] - logs[0], logs[2] - logs[0]], abs=0.01)
    assert fit.summary[1].sd == pytest.approx(np.sqrt(1 / counts[0] + 1 / counts[1]), rel=0.01)
