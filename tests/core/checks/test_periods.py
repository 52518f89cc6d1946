"""The checks of a fit over time pass a sound model, and find what changed when it should not."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import SiteChecks, check_fit, site_verdicts, verdicts
from scipy import stats
from support import monitoring
from support.fits import GRID
from support.monitoring import MISSED

COARSE = {"max_edge": 130, "boundary": "no-flux"}


def checked(case, **settings):
    fit = case.fit(**COARSE, **settings)
    checks = check_fit(fit, GRID)
    found = site_verdicts(fit, checks) if isinstance(checks, SiteChecks) else verdicts(fit, checks)
    return checks, {name: verdict.text for name, verdict in found.items() if verdict.flagged}


def last_year_thinned(design, kept):
    case = getattr(monitoring, design)(np.random.default_rng(0), 0, count=4)
    last, rng = case.study.event_periods == 3, np.random.default_rng(1)
    chances = np.where(last, kept(case.study.events[:, 1]), 1)
    if design == "stations":
        counts = rng.binomial(case.survey.records.astype(int), chances)
        return replace(case, survey=replace(case.survey, records=counts))
    return monitoring.only(case, rng.random(len(last)) < chances)


@pytest.mark.parametrize("design", ["plots", "stations", "transects"])
def test_a_sound_model_passes_and_only_surveyed_ground_has_residuals(design):
    case = getattr(monitoring, design)(np.random.default_rng(0), count=6)
    checks, flagged = checked(case)
    assert not flagged.keys() & {"periods", "forecast"} and checks.validation is None
    found = np.bincount(case.study.event_periods, case.survey.event_counts(case.study))
    assert checks.residuals.observed.sum(axis=(1, 2)) == pytest.approx(found)
    assert checks.periods.expected == pytest.approx(found, rel=0.12)
    assert np.isnan(checks.residuals.pearson[MISSED]).all()
    assert (checks.forecast.period, checks.forecast.observed) == (5, found[5])


def test_without_a_field_residuals_and_score_have_closed_forms():
    case = monitoring.census(np.random.default_rng(0), -30, count=3, total=600)
    checks, _ = checked(case, spatial_field=False)
    counts, cells = np.bincount(case.study.event_periods), np.prod(GRID.shape)
    expected = np.broadcast_to(counts[:, None, None] / cells, checks.residuals.expected.shape)
    assert checks.residuals.expected == pytest.approx(expected, rel=0.05)
    assert np.median(checks.forecast.totals) == pytest.approx(counts[1] ** 2 / counts[0], rel=0.1)
    seen, constant = checks.residuals.observed[2], counts[:2].mean() / cells
    each = stats.poisson.pmf(seen[..., None], checks.forecast.totals / cells).mean(axis=-1)
    gain = np.log(each) - stats.poisson.logpmf(seen, constant)
    assert checks.forecast.score == pytest.approx(gain.sum(), abs=8)


@pytest.mark.parametrize("design", ["census", "stations"])
def test_a_pattern_that_moved_is_flagged_in_its_period(design):
    case = last_year_thinned(design, lambda north: north < 500)
    checks, flagged = checked(case, dynamics="fixed pattern")
    assert checks.periods.flagged[3] and "Set DYNAMICS" in flagged["periods"]
    assert checks.forecast.pattern_flagged
    assert "periods" not in checked(case)[1]


@pytest.mark.parametrize("design", ["census", "stations"])
def test_a_crash_breaks_the_forecast_of_the_total_and_not_of_the_pattern(design):
    checks, flagged = checked(last_year_thinned(design, lambda north: 0.08))
    assert "far less" in flagged["forecast"] and not checks.forecast.pattern_flagged


def test_two_periods_allow_no_forecast():
    fit = monitoring.census(np.random.default_rng(0), count=2).fit(**COARSE)
    verdict = verdicts(fit, check_fit(fit, GRID))["forecast"]
    assert verdict.flagged is None and "three surveyed periods" in verdict.text
