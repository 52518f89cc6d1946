"""Simulations against the laws that they should follow."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    Effort,
    InputError,
    Progress,
    Study,
    simulate_events,
    truth_from_fit,
    truth_from_parameters,
)
from lgcp.core.geometry import Plane, Sphere
from scipy import stats
from shapely.geometry import box
from support import truth
from support.fits import KINDS, LINES, XS, fit_of

SQUARE = Study(Plane(), box(0, 0, 1000, 1000), np.empty((0, 2)))


def drawn(study=SQUARE, count=20_000, sigma=0.0, coefficients=(), field_range=100, seed=1):
    rng = np.random.default_rng(seed)
    return truth_from_parameters(study, count, field_range, sigma, coefficients, rng, Progress())


@pytest.mark.parametrize("field_range", [100, 1000, 10_000])
def test_the_variance_is_the_same_in_a_corner_as_in_the_middle(field_range):
    made = drawn(sigma=1.0, field_range=field_range)
    (field,), mesh = made.parts.fields, made.ground.basis.mesh
    for spot in (0, 500):
        # One node's variance depends on the shapes of its own few triangles.
        nearest = np.argsort(np.linalg.norm(mesh.nodes - spot, axis=1))[:8]
        units = np.zeros((field.size, 8))
        units[nearest, np.arange(8)] = 1
        assert (field.whiten(made.values, units) ** 2).sum() / 8 == pytest.approx(1, abs=0.12)


def found(surface, effort=None, scale=None, progress=None):
    rng = np.random.default_rng(2)
    return simulate_events(surface, effort or Effort(), rng, progress or Progress(), scale)


def assert_poisson(counts, means):
    """Each of the two checks fails once in 10,000, however many the cells."""
    counts, means = (np.ravel(values) for values in np.broadcast_arrays(counts, means))
    assert not counts[means == 0].any()
    errors = (counts - means)[means > 0] / np.sqrt(means[means > 0])
    assert np.abs(errors).max() < stats.norm.isf(1e-4 / 2 / len(errors))
    assert errors @ errors < stats.chi2.isf(1e-4, len(errors))


def test_the_field_is_matern_and_the_events_follow_it():
    surfaces = [drawn(sigma=0.7, seed=seed) for seed in range(4)]
    x, y = np.meshgrid(*2 * [np.arange(2.5, 1000, 5)])
    places = np.column_stack([x.ravel(), y.ravel()])
    fields = np.array([surface.field(places).reshape(x.shape) for surface in surfaces])
    # A square holds about 200 independent patches, so the moments of four have errors of 0.03.
    centred = fields - fields.mean(axis=(1, 2), keepdims=True)
    assert centred.std() == pytest.approx(0.7, rel=0.12)
    for lag in (25, 50, 100):
        pairs = centred[..., : -lag // 5], centred[..., lag // 5 :]
        correlation = np.corrcoef(*map(np.ravel, pairs))[0, 1]
        assert correlation == pytest.approx(truth.matern(lag, 100), abs=0.12)
    surface, field = surfaces[0], fields[0]
    means = np.exp(field).reshape(10, 20, 10, 20).sum(axis=(1, 3))
    counts = np.histogram2d(*found(surface).events.T[::-1], 10, 2 * [(0, 1000)])[0]
    assert_poisson(counts, 20_000 * means / means.sum())
    assert surface.domain_total(Progress()) == pytest.approx(20_000)


def test_a_rough_covariate_has_its_coefficient():
    rough = truth.raster("rough", np.random.default_rng(3).normal(50, 10, (100, 100)), 10)
    events = found(drawn(replace(SQUARE, covariates=(rough,)), coefficients=[0.1])).events
    everywhere = rough.sample(np.random.default_rng(4).random((400_000, 2)) * 1000)
    tilted = np.average(everywhere, weights=np.exp(0.1 * everywhere))
    assert rough.sample(events).mean() == pytest.approx(tilted, abs=0.2)
    assert_poisson(len(events), 20_000)


def test_effort_thins_the_events():
    plots = [box(0, 0, 500, 1000), box(250, 0, 750, 1000)]
    effort = Effort(plots, None, np.array([0.5, 2.0]), box(0, 500, 1000, 1000))
    counts = np.histogram2d(*found(drawn(), effort).events.T, (4, 2), 2 * [(0, 1000)])[0]
    assert_poisson(counts, 2500 * np.outer([0.5, 2.5, 2, 0], [1, 0]))


def test_distances_are_half_normal_and_each_visit_has_its_chance():
    events, distances, _ = found(drawn(), Effort(LINES + LINES, 60), 30)
    law = stats.truncnorm(0, 2, scale=30)
    assert distances == pytest.approx(np.abs(events[:, :1] - XS).min(axis=1))
    assert np.quantile(distances, [0.25, 0.5, 0.9]) == pytest.approx(
        law.ppf([0.25, 0.5, 0.9]), rel=0.05
    )
    assert len(events) == pytest.approx(0.02 * 10 * 1000 * 2 / law.pdf(0), rel=0.04)


def test_events_are_even_on_the_sphere():
    events = found(drawn(Study(Sphere(), box(-180, -90, 180, 90), np.empty((0, 2))))).events
    heights = Sphere().embed(events)[:, 2] / Sphere().radius
    assert_poisson(np.histogram2d(events[:, 0], heights, 6, [(-180, 180), (-1, 1)])[0], 20_000 / 36)


@pytest.mark.parametrize("kind", KINDS)
def test_draws_from_a_fit_have_its_total(kind):
    fit, rng = fit_of(kind), np.random.default_rng(1)
    surfaces = [truth_from_fit(fit, rng, Progress()) for _ in range(60)]
    totals, row = [one.domain_total(Progress()) for one in surfaces], fit.row("expected_count")
    assert np.mean(totals) == pytest.approx(row.mean, abs=0.7 * row.sd)
    assert 0.5 < np.std(totals) / row.sd < 1.6
    assert_poisson(len(found(surfaces[0]).events), totals[0])


def test_an_empty_survey_is_reported():
    progress = Progress()
    result = found(drawn(count=1e-6), Effort(LINES, 60), 30, progress)
    assert result.events.shape == (0, 2) and len(result.distances) == 0
    assert "no events" in progress.messages[-1].text


def test_refusals():
    ramp = truth.raster("ramp", np.arange(100.0).reshape(10, 10), 100)
    sloped = replace(SQUARE, covariates=(ramp,))
    for attempt, words in (
        (lambda: drawn(count=0), "EXPECTED_COUNT"),
        (lambda: drawn(sloped), "one coefficient for each"),
        (lambda: found(drawn(count=1e9)), "would find about"),
        (lambda: found(drawn(), None, 30), "transects with a half-width"),
        (lambda: found(drawn(), Effort([box(2000, 0, 3000, 10)])), "EFFORT"),
    ):
        with pytest.raises(InputError, match=words):
            attempt()
