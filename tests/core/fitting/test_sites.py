"""Fits to the records of sites: closed forms, dense algebra, exact MCMC and simulated truths."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    InputError,
    Progress,
    Settings,
    SiteSurvey,
    abundance,
    fit_sites,
    load_fit,
    save_fit,
    values_at,
)
from lgcp.core.inference.laplace import Laplace
from scipy import stats
from shapely.geometry import LineString, box
from support import field_surveys, truth
from support.fits import SMALL, fit_of

FLAT = Settings(spatial_field=False, max_edge=500)
SQUARE = truth.square_pattern(1).study()


def stations(count=60, seed=0):
    rng = np.random.default_rng(seed)
    return replace(SQUARE, events=rng.uniform(60, 940, (count, 2))), rng


def test_poisson_counts_without_a_field_give_a_gamma_total():
    study, rng = stations()
    counts, visits = rng.poisson(3, 60), rng.integers(1, 4, 60)
    survey = SiteSurvey(counts, radius=20, efforts=visits, overdispersion=False)
    total = fit_sites(study, survey, FLAT).row("expected_count")
    exact = stats.gamma(counts.sum(), scale=1e6 / (np.pi * 400 * visits.sum()))
    assert total[1:] == pytest.approx(
        [exact.mean(), exact.std(), *exact.ppf([0.025, 0.5, 0.975])], rel=0.01
    )


def test_a_polygon_expects_the_integral_over_its_ground_and_not_its_middle():
    ramp = truth.raster("ramp", np.tile((np.arange(100) + 0.5) / 100, (100, 1)), 10)
    spans = [(0, 900), (900, 1000), (0, 100), (100, 1000), (300, 700), (0, 1000)]
    shapes = [box(a, 150 * k, b, 150 * k + 100) for k, (a, b) in enumerate(spans)]
    counts = np.round([1000 * (np.exp(4e-3 * b) - np.exp(4e-3 * a)) for a, b in spans])
    survey = SiteSurvey(counts, shapes=shapes, overdispersion=False)
    fit = fit_sites(replace(SQUARE, covariates=(ramp,)), survey, FLAT)
    assert fit.row("ramp").mean == pytest.approx(4, abs=0.02)
    assert fit.row("expected_count").mean == pytest.approx(10_000 * np.expm1(4), rel=0.005)


def test_a_line_with_a_half_width_is_its_strip():
    rng = np.random.default_rng(0)
    spans, counts = list(zip(range(50, 1000, 100), rng.uniform(200, 900, 10))), rng.poisson(9, 10)
    lines = SiteSurvey(counts, shapes=[LineString([(x, 50), (x, y)]) for x, y in spans], radius=8)
    strips = SiteSurvey(counts, shapes=[box(x - 8, 50, x + 8, y) for x, y in spans])
    totals = [fit_sites(SQUARE, each, FLAT).row("expected_count").mean for each in (lines, strips)]
    assert totals[0] == pytest.approx(totals[1], rel=1e-3)


@pytest.mark.parametrize("kind", ["sites", "districts"])
def test_the_pooled_algebra_is_that_of_dense_matrices(kind):
    model = fit_of(kind).model()
    conditional, state, gaussian = Laplace(model, Progress(), 1e-12).mode(
        fit_of(kind).posterior.hyper.mean
    )
    term, steps = conditional.events, 1e-5 * np.eye(model.parts.size)
    ahead, behind = (term.logs(state.latent[:, None] + each)[0] for each in (steps, -steps))
    tangent = (ahead - behind) / 2e-5
    _, slope, curvature, _ = term.likelihood.each(term.logs(state.latent)[0])
    prior = np.column_stack([conditional.prior_pull(u) for u in np.eye(model.parts.size)])
    assert slope @ tangent == pytest.approx(prior @ state.latent, abs=1e-3)
    hessian = prior + tangent.T @ (tangent * curvature[:, None])
    assert gaussian.logdet == pytest.approx(np.linalg.slogdet(hessian)[1], abs=1e-5)
    variances = ((tangent @ np.linalg.inv(hessian)) * tangent).sum(axis=1)[term.pooling.record]
    assert term.variance(gaussian.covariance, state.curvatures[0]) == pytest.approx(
        variances, rel=1e-5
    )


@pytest.mark.parametrize("kind", ["presences", "districts"])
def test_fast_and_exact_agree(kind):
    fast, places = fit_of(kind), stations(40)[0].events
    exact = fit_sites(
        fast.study, fast.survey, replace(SMALL, anisotropy="off", inference="exact", draws=1200)
    )
    ours, theirs = (values_at(fit, places, ["LOG_MEAN", "LOG_SD"]) for fit in (fast, exact))
    errors = (ours["LOG_MEAN"] - theirs["LOG_MEAN"]) / theirs["LOG_SD"]
    assert np.sqrt(np.mean(errors**2)) < 0.25
    assert np.median(ours["LOG_SD"] / theirs["LOG_SD"]) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("design", ["counts", "presences", "amounts", "band_counts"])
def test_totals_from_simulated_animals(design):
    case = getattr(field_surveys, design)(np.random.default_rng(7))
    total = case.fit(Settings(anisotropy="off")).row("expected_count")
    assert total.mean == pytest.approx(case.total, abs=3.5 * total.sd)
    assert total.sd < 0.17 * case.total


def test_what_changes_the_finding_is_estimated_and_kept_out_of_the_total():
    study, rng = stations(600)
    wind, observer = rng.uniform(0, 4, 600), rng.integers(0, 40, 600)
    skill = rng.lognormal(-0.125, 0.5, 40)
    counts = rng.poisson(rng.gamma(4, 2 * np.exp(-0.4 * (wind - wind.mean())) * skill[observer]))
    survey = SiteSurvey(counts, radius=10, conditions={"wind": wind}, groups={"observer": observer})
    fit = fit_sites(study, survey, FLAT)
    expected = {
        "wind": -0.4,
        "sigma: observer": 0.5,
        "dispersion": 0.25,
        "expected_count": 8e6 / (100 * np.pi),
    }
    for term, value in expected.items():
        assert fit.row(term).mean == pytest.approx(value, abs=3.5 * fit.row(term).sd)
    assert fit.row("wind").sd < 0.04


def test_an_index_has_no_total_and_no_unit(tmp_path):
    study, rng = stations()
    counts = rng.poisson(3, 60)
    fit = fit_sites(study, SiteSurvey(counts, overdispersion=False), replace(FLAT, area_unit="ha"))
    save_fit(fit, tmp_path / "index.lgcp")
    found = values_at(
        load_fit(tmp_path / "index.lgcp"), study.events[:1], ["INTENSITY", "PRESENCE"]
    )
    assert found["INTENSITY"] == pytest.approx(counts.mean(), rel=0.005)
    assert found["PRESENCE"] == pytest.approx(1 - (60 / 61) ** counts.sum(), abs=0.002)
    assert fit.numbers["EXPECTED_COUNT"] is None
    assert any("there is no total" in message.text for message in fit.messages)
    with pytest.raises(InputError, match="index and not a density"):
        abundance(fit, [study.domain])


def test_the_unit_of_an_amount_changes_only_the_unit_of_its_total():
    grams = fit_of("amounts")
    tonnes = fit_sites(
        grams.study, replace(grams.survey, records=grams.survey.records / 1e6), SMALL
    )
    assert tonnes.row("expected_count")[1:] == pytest.approx(
        np.array(grams.row("expected_count")[1:]) / 1e6, rel=0.01
    )
    assert tonnes.row("power").mean == pytest.approx(grams.row("power").mean, abs=0.005)


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        ({"records": np.full(60, 1.5)}, {}, "not whole numbers"),
        ({"records": np.zeros(60)}, {}, "zero at every site"),
        ({"records": np.ones(60), "response": "presence"}, {}, "Every site is a presence"),
        ({"records": np.append(np.full(59, 2), 118)}, {}, "seems to be a total"),
        ({"efforts": np.arange(60.0)[::-1]}, {}, "no effort or no size, yet"),
        ({"per_area": 1e6}, {}, "lost the size of its site"),
        ({"radius": 5000}, {}, "wider than the whole study area"),
        ({}, {"integration": "nodes"}, "Use fine quadrature"),
        ({}, {"clumping": "on", "spatial_field": True}, "overdispersion"),
    ],
)
def test_refusals(change, settings, words):
    survey = SiteSurvey(**{"records": np.arange(60) % 4, **change})
    with pytest.raises(InputError, match=words):
        fit_sites(stations()[0], survey, replace(FLAT, **settings))
