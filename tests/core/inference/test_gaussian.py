"""The sparse, bordered algebra against dense algebra."""

import numpy as np
import pytest
from lgcp.core import Progress
from lgcp.core.inference.determinant import PriorDeterminant
from lgcp.core.inference.laplace import Laplace
from support.models import dense_design, dense_hessian, small_model

THETA = np.log([350, 0.8])


@pytest.fixture(params=["no-flux", "fixed", "extend"])
def mode(request):
    return Laplace(small_model(boundary=request.param), Progress(), 1e-12).mode(THETA)


def test_gradient_is_the_slope_of_the_value_and_vanishes_at_the_mode(mode):
    assert np.abs(mode.state.gradient).max() < 1e-4
    rng = np.random.default_rng(0)
    start, direction = mode.state.latent + 0.2 * rng.normal(size=(2, len(mode.state.latent)))
    ahead, behind = (mode.conditional.state(start + h * direction).value for h in (1e-6, -1e-6))
    slope = mode.conditional.state(start).gradient @ direction
    assert (ahead - behind) / 2e-6 == pytest.approx(slope, rel=1e-5)


def test_solves_determinant_and_whitening(mode):
    hessian = dense_hessian(mode.conditional, mode.state.curvatures[0])
    vector = np.random.default_rng(0).normal(size=len(hessian))
    assert mode.gaussian.logdet == pytest.approx(np.linalg.slogdet(hessian)[1], rel=1e-10)
    assert mode.gaussian.solve(vector) == pytest.approx(np.linalg.solve(hessian, vector), abs=1e-8)
    root = mode.gaussian.colour(np.eye(len(hessian)))
    assert root.T @ hessian @ root == pytest.approx(np.eye(len(hessian)), abs=1e-8)
    assert mode.gaussian.whiten_gradient(vector) == pytest.approx(root.T @ vector, abs=1e-8)


def test_variance_inside_triangles_uses_the_covariances(mode):
    design = dense_design(mode.conditional.counts.design)
    covariance = np.linalg.inv(dense_hessian(mode.conditional, mode.state.curvatures[0]))
    variance = mode.conditional.counts.design.variance(mode.gaussian.covariance())
    assert variance == pytest.approx(np.einsum("qi,ij,qj->q", design, covariance, design), rel=1e-8)


def test_the_two_solvers_agree_at_fixed_hyperparameters(monkeypatch):
    pytest.importorskip("sksparse.cholmod")
    results = []
    for backend in ("scipy", "cholmod"):
        monkeypatch.setenv("LGCP_SOLVER", backend)
        model = small_model(max_edge=35, boundary="extend")
        mode = Laplace(model, Progress()).mode(THETA)
        assert model.field.pattern.solver.name.lower().startswith(backend)
        variance = model.predictor.sites.variance(mode.gaussian.covariance())
        results.append(
            np.concatenate([[Laplace(model, Progress())(THETA)], mode.state.latent, variance])
        )
    assert np.abs(results[0] - results[1]).max() < 1e-6


@pytest.mark.parametrize("boundary", ["extend", "fixed"])
def test_the_interpolated_determinant_stays_close_to_the_computed_one(boundary):
    model = small_model(max_edge=40, boundary=boundary)
    determinant = PriorDeterminant(model)
    thetas = np.random.default_rng(0).normal([5, 0], 1, (150, 2))
    errors = np.abs([determinant(theta) - model.field.logdet(theta) for theta in thetas])
    # Its tolerance of 0.003 is on an estimate of the error, which now and then falls short. An
    # error of 0.1 would move the log density by the 0.05 that kriging allows itself.
    assert np.quantile(errors, 0.9) < 0.003
    assert errors.max() < 0.1
