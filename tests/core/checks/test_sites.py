"""The checks of sites pass a sound model, and each finds the fault that it is for."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Settings, SiteSurvey, check_fit, fit_sites, site_verdicts
from scipy import stats
from support import truth
from support.fits import GRID, fit_of

FLAT = Settings(spatial_field=False, max_edge=500)
RNG = np.random.default_rng(0)
SITES = truth.square_pattern(1).study(events=RNG.uniform(20, 980, (400, 2)))
ROUGH = truth.raster("rough", RNG.normal(size=(100, 100)), 10)


def flagged(fit, candidates=(), folds=0):
    found = site_verdicts(fit, check_fit(fit, GRID, candidates, folds))
    return {name: verdict.text for name, verdict in found.items() if verdict.flagged}


def flat_fit(counts, study=SITES, **more):
    return fit_sites(study, SiteSurvey(counts, **more), FLAT)


@pytest.mark.parametrize("kind", ["sites", "presences", "amounts", "bands", "districts"])
def test_a_sound_model_passes(kind):
    assert flagged(fit_of(kind), folds=2) == {}


def test_flocks_fitted_as_poisson_are_flagged_and_the_remedy_works():
    counts = np.random.default_rng(1).negative_binomial(0.7, 0.2, 400)
    found = flagged(flat_fit(counts, overdispersion=False))
    assert all("OVERDISPERSION" in found[name] for name in ("quantiles", "zeros"))
    assert flagged(flat_fit(counts)) == {}


def test_false_zeros_are_flagged():
    rng = np.random.default_rng(1)
    assert "zeros" in flagged(flat_fit(rng.poisson(12, 400) * (rng.random(400) > 0.12)))


def test_a_missing_field_is_flagged():
    counts = np.random.default_rng(1).poisson(np.exp(3 * SITES.events[:, 0] / 1000))
    assert "spatial field" in flagged(flat_fit(counts))["neighbours"]


def test_a_missing_covariate_is_flagged_and_raises_the_score_by_its_information():
    means = 3 * np.exp(0.7 * ROUGH.sample(SITES.events))
    counts = np.random.default_rng(1).poisson(means)
    without, whole = flat_fit(counts), flat_fit(counts, replace(SITES, covariates=(ROUGH,)))
    assert "Add it to the model" in flagged(without, [ROUGH])["covariates"]
    assert check_fit(without, GRID).validation.score == pytest.approx(0, abs=0.1)
    size = counts.mean() ** 2 / (counts.var() - counts.mean())
    constant = stats.nbinom.logpmf(counts, size, size / (size + counts.mean()))
    gain = (stats.poisson.logpmf(counts, means) - constant).sum()
    assert check_fit(whole, GRID).validation.score == pytest.approx(gain, abs=8)
