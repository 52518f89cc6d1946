from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    Effort,
    Grid,
    InputError,
    LatticeSurvey,
    Settings,
    fit_events,
    fit_survey,
    values_at,
)
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from shapely.geometry import Point
from support import bei, truth
from support.models import model_of, prior_covariance_with


def lattice(rows, columns, cell, **more):
    return LatticeSurvey(Grid((0, cell, 0, rows * cell, 0, -cell), (rows, columns)), **more)


def assert_recovered(fit, **truths):
    for term, value in truths.items():
        assert abs(fit.row(term).mean - value) < 3 * fit.row(term).sd, term


def test_bei_agrees_with_the_mesh_at_matching_resolution(reference_data):
    """A linear element resolves about what two cells do: the fitted ranges then match."""
    study = bei.study(reference_data, reference_mesh=False)
    on_mesh = fit_events(study, bei.settings(max_edge=20, clumping="off"))
    gridded = fit_survey(study, lattice(50, 100, 10), bei.settings())
    assert gridded.row("range").mean == pytest.approx(on_mesh.row("range").mean, rel=0.1)
    for term in ("intercept", "elev", "grad"):
        row = on_mesh.row(term)
        assert gridded.row(term).mean == pytest.approx(row.mean, abs=0.5 * row.sd)


def test_the_stan_tutorials_independent_noise_is_recovered():
    pattern, slope = truth.stan_pattern(1, "independent")
    survey = lattice(20, 20, 1, covariance="independent")
    fit = fit_survey(pattern.study(covariates=(slope,)), survey, Settings(area_unit="m²"))
    assert_recovered(fit, intercept=3, slope=3, sigma=0.5)
    assert fit.row("range") is None


def test_the_stan_tutorials_exponential_field_is_recovered():
    pattern, slope = truth.stan_pattern(1, "exponential")
    survey = lattice(10, 10, 1, covariance="exponential")
    settings = Settings(area_unit="m²", draws=600)
    fit = fit_survey(pattern.study(covariates=(slope,)), survey, settings)
    assert fit.posterior.exact
    assert_recovered(fit, intercept=2, slope=3, sigma=np.sqrt(0.5), range=0.8)


@pytest.mark.parametrize(("kind", "power"), [("exponential", 1), ("Gaussian", 2)])
def test_the_fft_sampler_matches_importance_sampling_with_dense_covariances(kind, power):
    """Under a flat intercept the counts are multinomial, so prior draws can simply be weighted."""
    counts = np.array([0.0, 1, 0, 2, 1, 0, 5, 2, 1, 7, 3, 0])
    centres = Grid((0, 1, 0, 3, 0, -1), (3, 4)).centres(0, 3)
    rng, rows = np.random.default_rng(0), []
    for _ in range(3000):
        # σ comes from a wider exponential than its prior, which seldom reaches the posterior.
        field_range, sigma = np.log(2) / rng.exponential(), rng.exponential(0.8)
        correlation = np.exp(-2 * (cdist(centres, centres) / field_range) ** power)
        root = np.linalg.cholesky(correlation + 1e-9 * np.eye(12))
        fields = sigma * rng.normal(size=(500, 12)) @ root.T
        logs = fields - logsumexp(fields, axis=1, keepdims=True)
        weights = np.exp(logs @ counts - sigma * (np.log(2) / 0.25 - 1 / 0.8))
        rows.append([weights.sum(), sigma * weights.sum(), *(weights @ logs)])
    totals, sums = np.hsplit(np.array(rows), [1])
    means = sums.sum(axis=0) / totals.sum()
    own_errors = np.linalg.norm(sums - totals * means, axis=0) / totals.sum()

    study = truth.Pattern(centres, np.zeros((3, 4)), 1).study()
    settings = Settings(range_prior=1, sigma_prior=0.25, area_unit="m²", draws=2000)
    fit = fit_survey(study, lattice(3, 4, 1, counts=counts, covariance=kind), settings)
    assert fit.row("sigma").mean == pytest.approx(means[0], rel=0.1)
    found = values_at(fit, centres, ["LOG_MEAN", "LOG_SD"])
    size = fit.posterior.diagnostics["effective_size: log intensity"]
    errors = np.hypot(found["LOG_SD"] / np.sqrt(size), own_errors[1:])
    assert errors.max() < 0.08
    assert np.abs((found["LOG_MEAN"] - means[1:] - np.log(21.5)) / errors).max() < 3.5


def test_the_matern_lattice_has_the_matern_covariance_on_oblong_cells():
    survey = LatticeSurvey(Grid((0, 10, 0, 1000, 0, -20), (50, 100)))
    model = model_of(truth.square_pattern(0).study(), Settings(), survey)
    (field,) = model.parts.fields
    sites = field.sites
    distance = np.linalg.norm(sites - sites[np.linalg.norm(sites - 500, axis=1).argmin()], axis=1)
    covariance = prior_covariance_with(field, 300, 1, distance.argmin())
    assert covariance[distance < 300] == pytest.approx(
        truth.matern(distance[distance < 300], 300), rel=0.04
    )


def test_counts_equal_binned_events_in_an_irregular_window_with_an_offset():
    pattern, window = truth.square_pattern(4, expected=900), Point(500, 500).buffer(480)
    events = pattern.events[np.linalg.norm(pattern.events - 500, axis=1) < 440]
    offset = truth.raster("people", np.array([[1.0, 2], [3, 4]]), 500)
    study = replace(pattern.study(events=events, effort=Effort(raster=offset)), domain=window)
    cells, counts = np.unique(events // 50, axis=0, return_counts=True)
    binned = fit_survey(study, lattice(20, 20, 50))
    counted = fit_survey(
        replace(study, events=50 * cells + 25), lattice(20, 20, 50, counts=1.0 * counts)
    )
    assert counted.event_count == len(events)
    assert np.array([row[1:] for row in counted.summary]) == pytest.approx(
        np.array([row[1:] for row in binned.summary]), rel=1e-4
    )
    flat = fit_survey(study, lattice(20, 20, 50), Settings(spatial_field=False))
    assert flat.numbers["EXPECTED_COUNT"] == pytest.approx(len(events) / 2.5, rel=0.002)


def test_lattice_refusals():
    study = truth.square_pattern(0).study()
    for survey, words in (
        (lattice(20, 20, 50, counts=np.full(len(study.events), 0.5)), "whole numbers"),
        (lattice(20, 20, 50, counts=np.zeros(len(study.events))), "Every count is zero"),
        (lattice(1000, 1000, 1, covariance="Gaussian"), "Use cells of about 3.98 m"),
    ):
        with pytest.raises(InputError, match=words):
            fit_survey(study, survey)


def test_events_on_the_edge_fall_in_the_cell_inside():
    pattern, along = truth.square_pattern(1, expected=100), np.arange(35.0, 1000, 97)
    fits = []
    for inset in (0, 0.5):
        sides = [(np.full(len(along), x), along) for x in (inset, 1000 - inset)]
        edge = [np.column_stack(side[::order]) for side in sides for order in (1, -1)]
        study = pattern.study(events=np.vstack([pattern.events, *edge]))
        fits.append(fit_survey(study, lattice(20, 20, 50)))
    assert fits[0].summary == fits[1].summary


def test_the_reference_class_is_one_that_the_lattice_sees_events_in():
    classes = np.ones((100, 100))
    classes[:, 50:], classes[:, 10], classes[:10, :10] = 2, 0, 0
    pattern = truth.square_pattern(1)
    events = np.vstack([pattern.events[pattern.events.max(axis=1) > 100], [105, 500]])
    study = pattern.study(events=events, covariates=(truth.raster("cover", classes, 10, True),))
    fit = fit_survey(study, lattice(20, 20, 50))
    assert fit.row("cover: 1") is None
    assert fit.row("cover: 2").sd < 1
