import numpy as np
import pytest
from lgcp.core.components import priors
from lgcp.core.inference.scores import Scores
from scipy.integrate import quad
from scipy.special import ndtr

RANGE = priors.log_range(45, 0.1, size=1000)
SIGMA = priors.log_sigma(2, 0.01, start=1)
EACH = [RANGE, SIGMA, priors.normal("x", 3, 0.5, np.exp), priors.truncated(RANGE, np.log(300))]


def chance(hyper, low, high):
    return quad(lambda x: np.exp(hyper.log_prior(x)), low, high)[0]


def test_priors_have_the_tail_probabilities_asked_for():
    assert chance(RANGE, -5, np.log(45)) == pytest.approx(0.1)
    assert chance(SIGMA, np.log(2), 9) == pytest.approx(0.01)


@pytest.mark.parametrize("hyper", EACH)
def test_a_score_has_the_probability_of_its_value(hyper):
    scores = np.array([-4.0, -1, 0, 0.5, 3])
    values = hyper.at_score(scores)
    between = [chance(hyper, low, high) for low, high in zip(values, values[1:])]
    assert between == pytest.approx(np.diff(ndtr(scores)), rel=1e-6)


def test_a_truncated_prior_stays_above_its_bound():
    assert EACH[-1].at_score(np.array(-5.0)) == pytest.approx(np.log(300), abs=1e-3)
    assert EACH[-1].start > EACH[-1].lowest >= np.log(299.9)


def test_scores_convert_both_ways_far_into_the_tails():
    scores, given = Scores(EACH[:3]), np.array([-30.0, -7, 9])
    assert scores.of(scores.theta(given)) == pytest.approx(given, rel=1e-4)
    slopes = (scores.theta(given + 1e-5) - scores.theta(given - 1e-5)) / 2e-5
    assert scores.stretch(given) == pytest.approx(slopes, rel=1e-5)


@pytest.mark.parametrize("information", [0, 1500, 1e6])
def test_a_scale_that_leans_keeps_the_priors(information):
    scores, start = Scores(EACH), np.full(len(EACH), 0.3)
    theta = scores.theta(start)
    scores.lean(start, np.full(len(EACH), information))
    assert np.array_equal(scores.theta(start), theta)
    grid = np.linspace(np.full(len(EACH), -0.9), 2.5, 2001)
    densities = np.exp(scores.log_prior(grid)) / np.sqrt(2 * np.pi)
    masses = (densities[1:] + densities[:-1]).sum(axis=0) / 2 * (grid[1] - grid[0])
    ends = scores.theta(grid[[0, -1]]).T
    assert masses == pytest.approx([chance(h, *each) for h, each in zip(EACH, ends)], rel=1e-4)
    assert scores.of(scores.theta(grid[1500])) == pytest.approx(grid[1500], abs=1e-9)


def test_a_scale_that_leans_keeps_a_cut_off_beyond_reach():
    scores = Scores(EACH[-1:])
    scores.lean(np.zeros(1), np.full(1, 1e5))
    assert scores.log_prior(scores.lowest) < scores.log_prior(np.zeros(1)) - 10
