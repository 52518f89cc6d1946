"""The rain forest trees, against a long exact MCMC run and other programs' fits."""

import numpy as np
import pytest
from lgcp.core import Grid, MapOptions, Progress, fit_events, map_blocks, values_at
from lgcp.core.inference.laplace import Laplace
from scipy.optimize import minimize
from support import bei
from support.models import model_of

TERMS = ("intercept", "elev", "grad")


@pytest.fixture(scope="module")
def node_fit(reference_data):
    return fit_events(bei.study(reference_data), bei.settings(integration="nodes"))


def test_log_intensity_matches_the_exact_posterior(node_fit, reference_data):
    exact = bei.exact_posterior(reference_data)
    names = ["LOG_MEAN", "LOG_SD", "LOWER", "UPPER"]
    found = values_at(node_fit, np.column_stack([exact["x"], exact["y"]]), names)

    def rms(values, column):
        return np.sqrt(np.mean(((values - exact[column]) / exact["log_sd"]) ** 2))

    assert rms(found["LOG_MEAN"], "log_mean") < 0.05
    assert np.median(found["LOG_SD"] / exact["log_sd"]) == pytest.approx(1, abs=0.03)
    assert rms(np.log(found["LOWER"]), "log_q025") < 0.07
    assert rms(np.log(found["UPPER"]), "log_q975") < 0.07


def test_parameters_match_the_exact_posterior(node_fit):
    for term, mean, sd in zip(TERMS, (-14.38, 0.0558, 6.25), (3.24, 0.0222, 1.10)):
        assert node_fit.row(term).mean == pytest.approx(mean, abs=0.1 * sd)
        assert node_fit.row(term).sd == pytest.approx(sd, rel=0.05)
    for term, mean, sd in (("range", 177, 26), ("sigma", 1.29, 0.16)):
        assert node_fit.row(term).mean == pytest.approx(mean, rel=0.05)
        assert node_fit.row(term).sd == pytest.approx(sd, rel=0.12)


@pytest.mark.parametrize(
    ("transects", "integration", "modes", "sds", "hyperparameters"),
    [
        (False, "fine", (-14.01, 0.0515, 9.48), (2.45, 0.0168, 1.43), (57, 1.37)),
        (True, "nodes", (-14.83, 0.0597, 6.75), (4.08, 0.0278, 1.56), (226, 1.25)),
        (True, "fine", (-14.74, 0.0569, 9.39), (4.01, 0.0274, 2.11), (99, 1.40)),
    ],
)
def test_modes_match(reference_data, transects, integration, modes, sds, hyperparameters):
    model = model_of(bei.study(reference_data, transects), bei.settings(integration=integration))
    laplace = Laplace(model, Progress(), tolerance=1e-7)
    options = {"xatol": 5e-3, "fatol": 5e-3}

    def depth(theta):
        conditional, state, gaussian = laplace.mode(theta)
        return gaussian.logdet / 2 - state.value - conditional.log_constant()

    theta = minimize(depth, [4.7, 0.3], method="Nelder-Mead", options=options).x
    mode, natural = laplace.mode(theta), model.parts.to_natural()
    assert np.exp(theta) == pytest.approx(hyperparameters, rel=0.05)
    assert np.abs((natural @ mode.state.latent[-3:] - modes) / sds).max() < 0.1
    covariance = natural @ mode.gaussian.covariance.fixed @ natural.T
    assert np.sqrt(np.diag(covariance)) == pytest.approx(sds, rel=0.03)


def test_without_a_field_it_is_spatstats_poisson_fit(reference_data):
    fit = fit_events(bei.study(reference_data), bei.settings(spatial_field=False))
    for term, mean, sd in zip(TERMS, (-8.567, 0.02146, 5.850), (0.341, 0.00229, 0.256)):
        # spatstat reads the nearest cell, where this interpolates.
        assert fit.row(term).mean == pytest.approx(mean, abs=0.15 * sd)
        assert fit.row(term).sd == pytest.approx(sd, rel=0.01)
    assert fit.numbers["RANGE"] is None


@pytest.mark.parametrize("integration", ["nodes", "fine"])
def test_the_map_and_the_total_add_up_to_the_trees(reference_data, integration):
    fit = fit_events(bei.study(reference_data), bei.settings(integration=integration))
    grid = Grid((0, 2.5, 0, 500, 0, -2.5), (200, 400))
    blocks = map_blocks(fit, grid, ["INTENSITY"], MapOptions("m²"), Progress())
    assert sum(b["INTENSITY"].sum() for _, b in blocks) * 2.5**2 == pytest.approx(3604, rel=0.01)
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(3604, rel=0.005)
    assert fit.row("expected_count").sd == pytest.approx(np.sqrt(3604), rel=0.005)
