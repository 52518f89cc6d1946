from types import SimpleNamespace

import numpy as np
import pytest
from lgcp.core import Progress
from lgcp.core.inference.hyper import explore, integration_nodes
from lgcp.core.inference.laplace import Laplace
from lgcp.core.inference.peak import find_peak
from lgcp.core.inference.result import describe
from scipy.special import digamma, polygamma
from support.models import small_model


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_the_peak_of_a_gaussian_is_found_exactly(dimension):
    rng = np.random.default_rng(dimension)
    root = 0.05 * rng.normal(size=(dimension, dimension)) + 0.2 * np.eye(dimension)
    centre = rng.normal(size=dimension)
    peak = find_peak(lambda x: -0.5 * (np.linalg.solve(root, x - centre) ** 2).sum(), centre + 2)
    assert peak.centre == pytest.approx(centre, abs=1e-6)
    assert peak.axes @ peak.axes.T == pytest.approx(root @ root.T, abs=1e-6)


def errors_against_a_dense_grid(model):
    """The errors in each hyperparameter's mean and sd, as shares of that sd."""
    laplace = Laplace(model, Progress())
    sample, settled = explore(laplace)
    assert settled
    steps = np.linspace(-6, 6, 25)
    grid = sample.mean + np.array([(a, b) for a in steps for b in steps]) @ sample.root
    values = np.array([laplace(theta) for theta in grid])
    weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
    exact = np.array([describe(column, weights)[:2] for column in grid.T])
    found = np.array([describe(column, sample.weights)[:2] for column in sample.points.T])
    return np.abs(found - exact) / exact[:, 1:]


@pytest.mark.parametrize(("events", "patterns"), [(30, 5), (150, 4), (2000, 2)])
def test_hyperparameters_match_a_dense_grid(events, patterns):
    """A tenth of an sd on average. A pattern that leaves the range a long tail can have more."""
    errors = [errors_against_a_dense_grid(small_model(seed, events)) for seed in range(patterns)]
    assert np.mean(errors, axis=0).max() < 0.1


@pytest.mark.parametrize("events", [30, 150, 2000])
def test_a_few_nodes_keep_the_mean_and_covariance(events):
    sample, _ = explore(Laplace(small_model(expected=events), Progress()))
    nodes = integration_nodes(sample)
    assert 4 <= len(nodes.weights) <= 12
    assert nodes.mean == pytest.approx(sample.mean)
    assert nodes.root == pytest.approx(sample.root)


class KnownDensity:
    """Stands where the Laplace approximation does: log-gamma variables, mixed by a matrix."""

    def __init__(self, shapes, mixing):
        self.shapes, self.mixing, self.points, self.values = shapes, mixing, [], []
        starts = [SimpleNamespace(start=0.5) for _ in shapes]
        self.model = SimpleNamespace(
            hyperparameters=starts,
            allows=lambda x: np.isfinite(x).all(axis=-1),
            log_prior=lambda x: np.zeros(len(x)),
        )

    def __call__(self, theta):
        logs = np.linalg.solve(self.mixing, theta)
        self.points.append(theta)
        self.values.append(self.shapes @ (logs - np.exp(logs)))
        return self.values[-1]


@pytest.mark.parametrize("dimension", [1, 2, 3, 4, 7])
def test_skewed_posteriors_in_any_dimension_have_their_known_moments(dimension):
    shapes = np.array([2.0, 5, 80, 3, 20, 9, 40])[:dimension]
    rng, errors = np.random.default_rng(0), []
    for _ in range(8):
        # Turned and stretched, but never all but singular, as a matrix of random entries can be.
        mixing = np.linalg.qr(rng.normal(size=(dimension,) * 2))[0] * rng.uniform(0.5, 2, dimension)
        sample, settled = explore(KnownDensity(shapes, mixing))
        assert settled
        means = mixing @ (digamma(shapes) - np.log(shapes))
        sds = np.sqrt(mixing**2 @ polygamma(1, shapes))
        errors.append([sample.mean - means, np.linalg.norm(sample.root, axis=0) - sds] / sds)
    # One run has some 35 effective points a dimension, and so errors of about 0.07.
    assert np.abs(errors).mean(axis=0).max() < 0.12
