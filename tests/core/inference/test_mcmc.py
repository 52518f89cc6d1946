"""The sampler against an independent long run, closed forms and its own prior."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import MarkSurvey, Progress, Settings, fit_events, fit_marks, values_at
from lgcp.core.inference.diagnostics import effective_size, split_r_hat
from scipy import signal
from scipy.special import digamma, polygamma
from support import bei, truth
from support.calibration import rank_uniformity, ranks_of_truth

SMALL = Settings(max_edge=200, boundary="no-flux", inference="exact", draws=200)


def test_diagnostics_know_an_autoregression_and_chains_that_disagree():
    noise = np.random.default_rng(0).normal(size=(4, 20_000))
    chains = signal.lfilter([1], [1, -0.8], noise)
    assert effective_size(chains) == pytest.approx(chains.size * 0.2 / 1.8, rel=0.1)
    assert split_r_hat(chains) < 1.005
    assert split_r_hat(chains + np.array([[0], [0], [0], [2]])) > 1.1
    assert split_r_hat(np.ones((4, 50)) * np.arange(4)[:, None]) > 2


def test_bei_matches_the_reference_run_within_monte_carlo_error(reference_data):
    settings = bei.settings(integration="nodes", inference="exact")
    fit, exact = (
        fit_events(bei.study(reference_data), settings),
        bei.exact_posterior(reference_data),
    )
    found = fit.posterior.diagnostics
    assert min(found["effective_size: range"], found["effective_size: sigma"]) >= 400
    maps = values_at(fit, np.column_stack([exact["x"], exact["y"]]), ["LOG_MEAN", "LOG_SD"])
    errors = (maps["LOG_MEAN"] - exact["log_mean"]) / exact["log_sd"]
    assert np.sqrt(np.mean(errors**2)) < 1.2 / np.sqrt(found["effective_size: log intensity"])
    assert np.median(maps["LOG_SD"] / exact["log_sd"]) == pytest.approx(1, abs=0.015)
    for term, mean, sd in (("grad", 6.25, 1.10), ("range", 177, 26), ("sigma", 1.29, 0.16)):
        assert fit.row(term).mean == pytest.approx(mean, abs=3.5 * sd / np.sqrt(400))
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(3604, rel=0.005)


def test_three_events_without_a_field_give_the_log_gamma():
    study = truth.square_pattern(0).study()
    settings = replace(SMALL, spatial_field=False, draws=4000)
    row = fit_events(replace(study, events=study.events[:3]), settings).row("intercept")
    assert row.mean == pytest.approx(digamma(3), abs=0.05)
    assert row.sd == pytest.approx(np.sqrt(polygamma(1, 3)), rel=0.08)


def test_simulation_based_calibration():
    ranks = np.array([ranks_of_truth(seed, draws=80) for seed in range(26)])
    assert min(rank_uniformity(ranks)) > 0.001


def test_runs_are_seeded_and_poor_ones_are_flagged():
    study = truth.square_pattern(1, expected=100).study()
    first, again, other = (fit_events(study, replace(SMALL, seed=seed)) for seed in (4, 4, 5))
    assert first.summary == again.summary != other.summary
    assert any("have not mixed" in message.text for message in first.messages)


def test_the_fast_fit_of_marks_is_close_to_the_exact_one():
    pattern, marks, _ = truth.book_marks(1)
    settings = Settings(max_edge=0.4, boundary="no-flux")
    fast = fit_marks(pattern.study(), MarkSurvey(marks), settings)
    exact = fit_marks(pattern.study(), MarkSurvey(marks), replace(settings, inference="exact"))
    for term in ("sharing", "noise_sd", "mark_intercept", "mean_mark", "sigma"):
        assert fast.row(term).q500 == pytest.approx(
            exact.row(term).q500, abs=0.25 * exact.row(term).sd
        )


def clumps():
    """Forty events that leave most of the ground empty, as only a wild field would."""
    centres = np.repeat([[250, 250], [400, 750]], 20, axis=0)
    return truth.square_pattern(2).study(events=np.random.default_rng(2).normal(centres, 40))


@pytest.mark.parametrize(
    ("study", "sigma", "warns"),
    [
        (truth.square_pattern(2, 600, 0.6, 400).study(), 0.6, False),
        (clumps(), 4, True),
        (truth.square_pattern(2, 30, 0).study(), 0.3, True),
    ],
    ids=["many events", "wild field", "vague field"],
)
def test_the_fast_fit_says_when_it_needs_the_exact_one(study, sigma, warns):
    fit = fit_events(study, Settings(max_edge=70, sigma_prior=sigma), Progress())
    assert any("exact MCMC" in message.text for message in fit.messages) == warns
