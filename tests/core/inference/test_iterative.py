"""The algebra of a field over time, factorised and iterative, against dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Progress, Settings
from lgcp.core.inference.gaussian import Gaussian
from lgcp.core.surveys import time_limits
from support import monitoring
from support.fits import SLOPE
from support.models import dense_design, dense_hessian, model_of, off_centre


def model_named(name, iterative, monkeypatch):
    monkeypatch.setattr(time_limits, "_WORTH_FACTORISING", 0 if iterative else np.inf)
    design, _, dynamics = name.partition(": ")
    case = getattr(monitoring, design)(np.random.default_rng(0), count=4)
    study, survey = replace(case.study, covariates=(SLOPE,)), case.survey
    if design == "stations":
        survey = replace(survey, groups={"observer": np.arange(len(study.events)) % 5})
    settings = Settings(200, "no-flux", dynamics=dynamics or "autoregressive")
    model = model_of(study, settings, survey.completed(study, Progress()))
    assert bool(model.parts.iterative) == iterative
    return model


@pytest.mark.parametrize(
    "name", ["plots", "stations: independent", "plots: local trend", "census: fixed pattern"]
)
def test_the_gradient_is_the_slope_of_the_density(name, monkeypatch):
    laplace, scores = off_centre(model_named(name, False, monkeypatch))
    steps = 1e-4 * np.eye(len(scores))
    slopes = [(laplace(scores + h).value - laplace(scores - h).value) / 2e-4 for h in steps]
    assert laplace(scores).gradient == pytest.approx(slopes, rel=1e-3, abs=2e-3)


@pytest.mark.parametrize("name", ["plots", "stations", "transects: independent"])
def test_iterating_gives_the_dense_solves_variances_and_draws(name, monkeypatch):
    laplace, scores = off_centre(model_named(name, True, monkeypatch))
    conditional, state, gaussian = laplace.mode(laplace.scores.theta(scores))
    direct = model_named(name, False, monkeypatch).given(conditional.theta)
    covariance = Gaussian(direct, state.curvatures).solve(np.eye(len(state.latent)))
    hessian, rng = np.linalg.inv(covariance), np.random.default_rng(0)
    if conditional.model.located:
        assert hessian == pytest.approx(dense_hessian(conditional, state.curvatures), abs=1e-4)
    vector = hessian @ (wanted := np.linalg.cholesky(covariance) @ rng.normal(size=len(hessian)))
    missed = gaussian.solve(vector) - wanted
    assert missed @ hessian @ missed < 1e-3 * wanted @ vector
    root = gaussian.colour(rng.normal(size=(len(hessian), 4000)))
    logdets = [gaussian.sharpen(seed) or gaussian.logdet for seed in range(16)]
    assert np.mean(logdets) == pytest.approx(np.linalg.slogdet(hessian)[1], abs=np.std(logdets))
    assert np.std(logdets) < 2
    dense = dense_design(conditional.anchors)
    true = ((dense @ covariance) * dense).sum(axis=1)
    for found in (conditional.anchors.variance(gaussian.covariance), (dense @ root).var(axis=1)):
        assert np.sqrt(np.mean(np.log(found / true) ** 2)) < 0.1
        assert np.mean(found / true) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("name", ["plots", "stations"])
def test_iterating_gives_the_density_and_gradient_of_factorising(name, monkeypatch):
    found = []
    for iterative in (False, True):
        laplace, scores = off_centre(model_named(name, iterative, monkeypatch))
        found.append(laplace(scores))
    assert found[1].value == pytest.approx(found[0].value, abs=1)
    assert found[1].gradient == pytest.approx(found[0].gradient, abs=0.6)
