"""Residuals, K and envelopes, against closed forms and brute force."""

import numpy as np
import pytest
from lgcp.core import (
    DistanceSurvey,
    Effort,
    Grid,
    InputError,
    Progress,
    Raster,
    Settings,
    Study,
    check_fit,
    fit_events,
    fit_survey,
)
from lgcp.core.checks.envelope import global_envelope
from lgcp.core.checks.footprint import footprint
from lgcp.core.checks.lurking import lurking_curves, raster_variable
from lgcp.core.checks.pairs import Pairs, disc_areas, k_function
from lgcp.core.checks.replicates import even_shares
from lgcp.core.checks.residuals import gridded_residuals
from lgcp.core.geometry import Plane, Sphere
from scipy.spatial.distance import pdist
from scipy.special import erf
from shapely.geometry import Point, box
from support import check_cases, truth
from support.check_cases import GRID, LINES

FLAT = Settings(max_edge=200, spatial_field=False)
SQUARE = box(0, 0, 1000, 1000)


def uniform(count=400):
    return np.random.default_rng(1).uniform(0, 1000, (count, 2))


def surveyed(fit, grid=GRID):
    return footprint(fit, np.random.default_rng(1), Progress(), grid)


def test_cells_expect_their_share_of_the_effort():
    events = uniform()
    events = events[events[:, 0] < 550]
    effort = Effort([box(0, 0, 300, 1000), box(300, 0, 550, 1000)], values=np.array([1.0, 3.0]))
    fit = fit_events(Study(Plane(), SQUARE, events, effort), FLAT)
    found = gridded_residuals(surveyed(fit), GRID)
    shares = np.array([125, 125, 50 + 3 * 75, 375, 150, np.nan, np.nan, np.nan]) / 1050 / 8
    counts = np.histogram2d(*events.T[::-1], 8, [(0, 1000)] * 2)[0]
    expected = len(events) * shares
    assert found.pearson == pytest.approx((counts - expected) / np.sqrt(expected), nan_ok=True)


def test_a_log_linear_trend_has_its_closed_form():
    east = np.tile(np.arange(-1, 101) * 10.0 + 5, (102, 1))
    east = Raster("east", east, Grid((-10, 10, 0, -10, 0, 10), (102, 102)))
    events = uniform(2000) ** [0.5, 1] * [1000**0.5, 1]
    fit = fit_events(Study(Plane(), SQUARE, events, covariates=(east,)), FLAT)
    columns = np.diff(np.exp(fit.row("east").mean * np.arange(0, 1001, 125)))
    expected = gridded_residuals(surveyed(fit), GRID).expected
    assert expected == pytest.approx(np.tile(2000 * columns / columns.sum() / 8, (8, 1)), rel=3e-3)


def test_the_effort_of_transects_falls_with_distance():
    fit, _ = check_cases.fitted(1, "distance", sigma=0, known=False, spatial_field=False)
    scale, survey = np.exp(fit.posterior.hyper.mean[0]), surveyed(fit)
    exposure = survey.seen.exposure(fit.posterior.typical)
    distance = np.abs(survey.effort.positions[:, 0] % 100 - 50)
    for width in (22.5, 45):
        strip = scale * np.sqrt(2 * np.pi) * erf(width / scale / np.sqrt(2))
        assert exposure[distance < width].sum() == pytest.approx(1000 * len(LINES) * strip)


def test_the_effort_of_point_transects_is_their_discs():
    rng = np.random.default_rng(1)
    events = rng.normal(500, 30, (200, 2))
    fit = fit_survey(Study(Plane(), SQUARE, events), DistanceSurvey([Point(500, 500)], 120), FLAT)
    scale = np.exp(fit.posterior.hyper.mean[0])
    area = 2 * np.pi * scale**2 * -np.expm1(-0.5 * (120 / scale) ** 2)
    assert surveyed(fit).seen.exposure(fit.posterior.typical).sum() == pytest.approx(area)


def test_cells_finer_than_a_lattice_of_counts_are_refused():
    fit, _ = check_cases.fitted(1, "counts", spatial_field=False)
    with pytest.raises(InputError, match="at least 50 m"):
        check_fit(fit, Grid((0, 20, 0, 0, 0, 20), (50, 50)))


def test_pairs_match_brute_force_with_weights_and_repeats():
    rng = np.random.default_rng(2)
    places, count, weight = uniform(80), rng.integers(1, 4, 80), rng.uniform(1, 2, 80)
    radii = np.linspace(0, 300, 7)
    each = np.repeat(weight, count)
    products = np.outer(each, each)[np.triu_indices(len(each), 1)]
    sums = np.histogram(pdist(np.repeat(places, count, axis=0)), radii, weights=products)[0]
    found = Pairs(Plane(), places, count * 1.0, radii).shares(weight)
    assert found == pytest.approx(sums / products.sum())


def test_the_edge_correction_is_the_squares_set_covariance():
    radii = np.linspace(0, 200, 6)
    survey = surveyed(fit_events(Study(Plane(), SQUARE, uniform()), FLAT))
    r = radii / 1000
    exact = np.diff(np.pi * r**2 - 8 / 3 * r**3 + r**4 / 2)
    found = even_shares(survey, radii, np.random.default_rng(1), Progress())
    assert found == pytest.approx(exact, rel=0.015)


def test_k_of_even_points_on_the_sphere_is_a_caps_area():
    sphere = Sphere()
    places = sphere.onto(np.random.default_rng(1).normal(size=(1000, 3)))
    radii = np.linspace(0, 2, 5) * sphere.radius
    caps = 2 * np.pi * sphere.radius**2 * (1 - np.cos(radii / sphere.radius))
    shares = Pairs(sphere, places, np.ones(1000), radii).shares()
    even = np.diff(caps) / (4 * np.pi * sphere.radius**2)
    assert disc_areas(sphere, radii) == pytest.approx(caps)
    assert k_function(sphere, shares, even, radii) == pytest.approx(caps[1:], rel=0.02)


def test_a_global_envelope_has_its_stated_level():
    curves = np.random.default_rng(1).normal(size=(10_000, 40, 8)).cumsum(axis=2)
    escapes = [global_envelope(np.arange(8), c[0], c[1:], 0.1, 1e-9).escapes for c in curves]
    assert np.mean(escapes) == pytest.approx(0.1, abs=0.02)


def test_the_lurking_band_of_a_constant_intensity_is_a_brownian_bridge():
    fit = fit_events(Study(Plane(), SQUARE, uniform()), FLAT)
    survey = surveyed(fit)
    layer = raster_variable(survey, truth.raster("x", np.tile(np.arange(50.0), (50, 1)), 20))
    (curve,) = lurking_curves(survey, fit.model(), [layer], np.random.default_rng(1), Progress())
    share = np.arange(1, 24) / 24
    multiple = (curve.envelope.upper[:-1] - 1) / np.sqrt(400 * share * (1 - share))
    # Between the pointwise 2% limit and Bonferroni's, and the same all along.
    assert 2.33 < multiple[11] < 3.33
    assert multiple[2:-5] == pytest.approx(multiple[11], rel=0.05)
    below = (layer.at_events[:, None] <= curve.envelope.x[:-1]).sum(axis=0)
    assert curve.envelope.observed[:-1] == pytest.approx(below - 400 * share, abs=0.2)
