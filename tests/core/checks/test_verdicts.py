"""The checks pass correct models of every kind, and say what is wrong with others."""

import numpy as np
import pytest
from lgcp.core import (
    Cancelled,
    Grid,
    LatticeSurvey,
    Progress,
    Settings,
    Study,
    check_fit,
    fit_events,
    fit_survey,
    verdicts,
)
from lgcp.core.geometry import Sphere
from shapely.geometry import box
from support import check_cases, truth
from support.check_cases import GRID, flags


def assert_passes(fit_with_seed, grid=GRID):
    """One report in 20 may raise a false alarm, so an alarm must recur on a second pattern."""
    for seed in (2, 3):
        fit = fit_with_seed(seed)
        checks = check_fit(fit, grid, folds=3, seed=seed)
        found = verdicts(fit, checks)
        alarms = [verdict.text for verdict in found.values() if verdict.flagged]
        if not alarms:
            break
    assert alarms == []
    assert found["clustering"].flagged is False
    assert checks.residuals.observed.sum() == fit.event_count
    assert checks.validation.score > 10


@pytest.mark.parametrize("kind", check_cases.KINDS)
def test_a_correct_model_passes(kind):
    assert_passes(lambda seed: check_cases.fitted(seed, kind, max_edge=80)[0])


def test_an_exact_fit_passes():
    assert_passes(
        lambda seed: check_cases.fitted(seed, max_edge=120, inference="exact", draws=200)[0]
    )


def test_a_lattice_with_a_dense_covariance_passes():
    survey = LatticeSurvey(Grid((0, 100, 0, 0, 0, 100), (10, 10)), covariance="exponential")

    def fit(seed):
        study = truth.square_pattern(seed, sigma=1.1, field_range=500).study()
        return fit_survey(study, survey, Settings(draws=200))

    assert_passes(fit)


def test_a_fit_of_the_whole_globe_passes():
    def fit(seed):
        rng, sphere = np.random.default_rng(seed), Sphere()
        places = sphere.onto(rng.normal(size=(1500, 3)))
        kept = rng.random(1500) < np.exp(1.5 * (places[:, 0] / sphere.radius - 1))
        study = Study(sphere, box(-180, -90, 180, 90), sphere.chart(places[kept]))
        return fit_events(study, Settings(max_edge=2e6))

    assert_passes(fit, Grid((-180, 30, 0, 90, 0, -30), (6, 12)))


@pytest.mark.parametrize("field", [False, True])
def test_a_missing_covariate_is_flagged(field):
    assert "covariates" in flags(1, sigma=0.7 * field, known=False, spatial_field=field)


@pytest.mark.parametrize("kind", ["complete", "distance", "counts"])
def test_a_missing_field_is_flagged(kind):
    assert {"clustering", "cells"} <= flags(1, kind=kind, spatial_field=False)


def test_clusters_smaller_than_the_mesh_are_flagged():
    assert "clustering" in flags(1, offspring=0.5)


@pytest.mark.parametrize("shake", [5, 12])
def test_events_that_keep_apart_are_called_evenly_spaced(shake):
    """Planted in rows, they also have too many pairs at a whole number of steps."""
    events = np.indices((20, 20)).reshape(2, -1).T * 50 + 25.0
    events += np.random.default_rng(1).uniform(-shake, shake, events.shape)
    fit = fit_events(truth.square_pattern(1).study(events=events), Settings(spatial_field=False))
    assert "evenly spaced" in verdicts(fit, check_fit(fit, GRID, folds=0))["clustering"].text


def test_the_bar_only_advances_and_cancel_stops_it():
    fit, seen = check_cases.fitted(1, max_edge=200)[0], []
    with pytest.raises(Cancelled):
        check_fit(
            fit, GRID, progress=Progress(seen.append, is_cancelled=lambda: max([0, *seen]) > 0.7)
        )
    assert (np.diff(seen) >= -1e-12).all()
    assert 0.7 < seen[-1] < 0.9
