import numpy as np
import pytest
from lgcp.core.inference.shape import growth, mixture_shape, sample_shape, score_at
from scipy import stats
from scipy.special import digamma, polygamma


def log_gamma_shape(count):
    variance = polygamma(1, count)
    taper = -polygamma(2, count) / variance
    return mixture_shape(np.ones(1), *(np.array([[v]]) for v in (0.0, variance, taper))), taper


@pytest.mark.parametrize("count", [2, 10, 1000])
def test_three_cumulants_reproduce_the_posterior_of_a_poisson_rate(count):
    shape, taper = log_gamma_shape(count)
    mean, sd = digamma(count), np.sqrt(polygamma(1, count))
    for level in (0.025, 0.5, 0.975):
        quantile = np.exp(mean + sd * shape.quantile(level)[0])
        assert stats.gamma.cdf(quantile, count) == pytest.approx(level, abs=0.005)
    assert np.exp(mean + growth(taper, 1) * sd**2 / 2) == pytest.approx(count, rel=0.002)


def test_draws_and_cumulants_give_the_same_shape():
    draws = np.log(np.random.default_rng(0).gamma(5, size=(1, 1_000_000)))
    shape, sampled = log_gamma_shape(5)[0], sample_shape(draws)
    assert sampled.growth == pytest.approx(shape.growth, rel=0.01)
    for units in np.array([[-2.0], [0.3], [1.7]]):
        assert score_at(sampled.scores, units) == pytest.approx(
            score_at(shape.scores, units), abs=0.03
        )


def test_a_mixture_has_its_own_tails():
    weights, sds = np.array([0.8, 0.2]), np.array([[1.0], [3.0]])
    shape = mixture_shape(weights, 0 * sds, sds**2, 0 * sds)
    quantile = shape.quantile(0.975) * np.sqrt(weights @ sds**2)
    assert weights @ stats.norm.cdf(quantile / sds[:, 0]) == pytest.approx(0.975, abs=0.002)
