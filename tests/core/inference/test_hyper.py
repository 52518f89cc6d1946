import numpy as np
import pytest
from lgcp.core import Progress
from lgcp.core.components import priors
from lgcp.core.inference.hyper import explore, integration_nodes
from lgcp.core.inference.laplace import Laplace, Point
from lgcp.core.inference.peak import find_peak
from lgcp.core.inference.result import describe
from lgcp.core.inference.scores import Scores
from scipy.special import digamma, polygamma
from support.models import small_model


class KnownDensity:
    """Stands where the Laplace approximation does. Its guess at the curvature is 30% out."""

    def __init__(self, log_density, mixing):
        self.log_density, self.unmixing, self.points = log_density, np.linalg.inv(mixing), []
        self.scores = Scores([priors.normal("x", 0, 1, np.asarray, limit=50)] * len(mixing))
        self(np.full(len(mixing), 0.1))

    def __call__(self, scores):
        value, slope, curvature = self.log_density(self.unmixing @ scores)
        guess = 1.3 * self.unmixing.T @ (curvature[:, None] * self.unmixing)
        self.points.append(Point(scores, value, self.unmixing.T @ slope, guess))
        return self.points[-1]


def turned(rng, dimension):
    """Turned and stretched, but never all but singular, as a matrix of random entries can be."""
    return np.linalg.qr(rng.normal(size=(dimension,) * 2))[0] * rng.uniform(0.1, 0.4, dimension)


@pytest.mark.parametrize("dimension", [1, 2, 5, 10])
def test_the_peak_of_a_gaussian_is_found_in_a_few_steps_in_any_dimension(dimension):
    rng = np.random.default_rng(dimension)
    mixing, centre = turned(rng, dimension), 4 * rng.normal(size=dimension)
    density = KnownDensity(
        lambda x: (-((x - centre) ** 2).sum() / 2, centre - x, x * 0 + 1), mixing
    )
    peak = find_peak(density)
    assert np.linalg.solve(mixing, peak.centre) == pytest.approx(centre, abs=0.15)
    assert len(density.points) <= 7


def explored(model):
    laplace = Laplace(model, Progress())
    laplace(np.zeros(2))
    return laplace, *explore(laplace, find_peak(laplace))


def errors_against_a_dense_grid(model, count=25):
    """The errors in each hyperparameter's mean and sd, as shares of that sd."""
    laplace, sample, settled = explored(model)
    assert settled
    steps = np.linspace(-6, 6, count)
    grid = sample.mean + np.array([(a, b) for a in steps for b in steps]) @ sample.root
    grid = grid[model.allows(grid)]
    modes = map(laplace.mode, grid)
    values = np.array(
        [m.state.value + m.conditional.log_constant() - m.gaussian.logdet / 2 for m in modes]
    )
    weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
    exact = np.array([describe(column, weights)[:2] for column in grid.T])
    found = np.array([describe(column, sample.weights)[:2] for column in sample.points.T])
    return np.abs(found - exact) / exact[:, 1:]


@pytest.mark.parametrize(("events", "patterns"), [(30, 5), (150, 4), (2000, 2)])
def test_hyperparameters_match_a_dense_grid(events, patterns):
    """A tenth of an sd on average. A pattern that leaves the range a long tail can have more."""
    errors = [errors_against_a_dense_grid(small_model(seed, events)) for seed in range(patterns)]
    assert np.mean(errors, axis=0).max() < 0.1


def test_the_narrow_ridge_of_a_million_events_is_followed_to_its_ends():
    errors = errors_against_a_dense_grid(small_model(2, 1_000_000, max_edge=14), 11)
    assert errors.max() < 0.07


@pytest.mark.parametrize("events", [30, 150, 2000])
def test_a_few_nodes_keep_the_mean_and_covariance(events):
    _, sample, _ = explored(small_model(expected=events))
    nodes = integration_nodes(sample)
    assert 4 <= len(nodes.weights) <= 12
    assert nodes.mean == pytest.approx(sample.mean)
    assert nodes.root == pytest.approx(sample.root)


@pytest.mark.parametrize("dimension", [1, 2, 3, 4, 7, 10])
def test_skewed_posteriors_in_any_dimension_have_their_known_moments(dimension):
    """Logarithms of gamma variables, mixed by a matrix."""
    shapes = np.array([2.0, 5, 80, 3, 20, 9, 40, 15, 60, 30])[:dimension]

    def log_density(x):
        return shapes @ (x - np.exp(x)), shapes * (1 - np.exp(x)), shapes * np.exp(x)

    rng, errors = np.random.default_rng(0), []
    for _ in range(8):
        mixing = turned(rng, dimension)
        density = KnownDensity(log_density, mixing)
        sample, settled = explore(density, find_peak(density))
        assert settled
        means = mixing @ (digamma(shapes) - np.log(shapes))
        sds = np.sqrt(mixing**2 @ polygamma(1, shapes))
        errors.append([sample.mean - means, np.linalg.norm(sample.root, axis=0) - sds] / sds)
    assert np.abs(errors).mean(axis=0).max() < 0.12
