"""The held-out score, against closed forms and plain Monte Carlo."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    Grid,
    LatticeSurvey,
    Progress,
    Settings,
    cross_validate,
    fit_events,
    fit_survey,
)
from lgcp.core.checks.blocks import spatial_blocks
from lgcp.core.checks.crossval import constant_score
from lgcp.core.checks.footprint import footprint
from lgcp.core.checks.heldout import Subset, held_out_density
from lgcp.core.components.correlation import CORRELATIONS
from lgcp.core.components.stencil import Stencil
from lgcp.core.inference.correction import correct
from lgcp.core.inference.gaussian import Gaussian
from lgcp.core.inference.laplace import Laplace
from scipy.integrate import quad
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import gamma
from support import check_cases, truth
from support.models import at, dense_precision, model_of


def validated(fit, folds=5):
    return cross_validate(fit, folds, 1, Progress())


def test_the_baseline_is_the_gamma_poisson_density():
    density = quad(
        lambda rate: rate**4 * np.exp(-2 * rate) * gamma.pdf(rate, 9, scale=1 / 7), 0, 30
    )
    assert constant_score(4, 2, 9, 7) == pytest.approx(np.log(density[0]))


@pytest.mark.parametrize("integration", ["fine", "nodes"])
@pytest.mark.parametrize("edge", [70, 300])
def test_a_constant_intensity_scores_zero_on_any_mesh(integration, edge):
    settings = Settings(max_edge=edge, spatial_field=False, integration=integration)
    found = validated(fit_events(truth.square_pattern(1, sigma=0).study(), settings))
    assert [fold.score for fold in found.folds] == pytest.approx([0] * 5, abs=0.03)


@pytest.mark.parametrize("kind", ["fine", "nodes", "marks"])
def test_the_joint_density_matches_an_average_over_many_draws(kind):
    """With a dozen held-out events, draws from the training posterior are enough."""
    if kind == "marks":
        fit, _ = check_cases.fitted(2, "marks", max_edge=80)
    else:
        study = truth.square_pattern(3, 120, sigma=1.2).study()
        fit = fit_events(study, Settings(max_edge=200, integration=kind))
    rng, blocks = np.random.default_rng(1), spatial_blocks(fit.study, 20, 1)
    survey = footprint(fit, rng, Progress())
    of_effort, of_events = (blocks.fold(p.positions) for p in (survey.effort, survey.events))
    fold = np.abs(np.bincount(of_events) - 10).argmin()
    held, theta = Subset(survey, of_effort == fold, of_events == fold), fit.posterior.hyper.mean
    model = replace(fit.model(), observations=held.rest.observations)
    trained = correct(Laplace(model, Progress()).mode(theta), lambda: None)
    found = held_out_density(trained.conditional, trained.state, held, blocks, rng, lambda: None)

    gaussian = Gaussian(trained.conditional, trained.state.curvatures)
    values, size = fit.posterior.typical, model.parts.size
    _, *measured = fit.model().terms(values)
    root, shift, of_marks = gaussian.colour(np.eye(size)), trained.state.latent, 0.0
    for term in measured:
        # Few draws would explain the marks. They are normal, so condition on them exactly.
        slopes = term.design.predict(root)[held.events] / term.likelihood.sd
        errors = (term.likelihood.values - term.design.predict(shift))[
            held.events
        ] / term.likelihood.sd
        spread = slopes @ slopes.T + np.eye(len(errors))
        pull = np.linalg.solve(spread, errors)
        of_marks -= 0.5 * (errors @ pull + np.linalg.slogdet(term.likelihood.sd**2 * spread)[1])
        shift = shift + root @ slopes.T @ pull
        root = root @ np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes + np.eye(size)))
    logs = []
    for _ in range(15):
        draws = shift[:, None] + root @ rng.standard_normal((size, 2000))
        log = np.log(survey.intensity(survey.events, values, draws)[held.events]).sum(axis=0)
        log -= (survey.effort.amount * held.effort) @ survey.intensity(survey.effort, values, draws)
        logs.append(log + of_marks)
    assert found == pytest.approx(logsumexp(logs) - np.log(np.size(logs)), abs=0.12)


def test_meshes_and_rules_agree_where_both_resolve_the_truth_and_a_field_wins():
    # Hills that every mesh resolves. Knowing them would gain about 130, give or take 13.
    across, up = np.meshgrid(*2 * [np.arange(5, 1000, 10)])
    hills = 1.4 * np.sin(across / 160) * np.cos(up / 200)
    study = truth.scatter(np.random.default_rng(2), hills, 10, 600).study()
    choices = [{"max_edge": 50}, {"max_edge": 70}, {"max_edge": 50, "integration": "nodes"}]
    found = [validated(fit_events(study, Settings(**choice))) for choice in choices]
    assert len({tuple(fold.events for fold in each.folds) for each in found}) == 1
    assert found[0].score > 50
    assert [each.score for each in found] == pytest.approx([found[0].score] * 3, abs=3)


def test_the_score_prefers_the_true_covariate():
    fits = (
        check_cases.fitted(1, effect=0.8, known=known, max_edge=100)[0] for known in (True, False)
    )
    right, wrong = (validated(fit).score for fit in fits)
    assert right > wrong + 10


def test_detection_is_all_that_an_even_population_gains():
    fit, _ = check_cases.fitted(1, "distance", 0, 0, known=False, spatial_field=False)
    found = validated(fit)
    assert found.score > 100
    assert sum(fold.score - fold.detection for fold in found.folds) == pytest.approx(0, abs=3)


def test_marks_and_their_logarithms_are_scored_on_one_scale():
    """Marks far from zero are all but linear in their logarithms, so the two models are one."""
    fit, _ = check_cases.fitted(2, "marks", max_edge=80)
    scores = []
    for log_marks in (False, True):
        survey = replace(fit.survey, marks=fit.survey.marks + 1000, log_marks=log_marks)
        scores.append(validated(fit_survey(fit.study, survey, Settings(max_edge=80))).score)
    assert scores[0] > 30
    assert scores[1] == pytest.approx(scores[0], abs=1)


@pytest.mark.parametrize("folds", [2, 4, 5, 10])
def test_blocks_that_share_a_side_are_in_different_folds(folds):
    blocks = spatial_blocks(truth.square_pattern(1).study(), folds, 3)
    places = np.random.default_rng(1).uniform(0, 1000, (500, 2))
    assert set(blocks.fold(places)) == set(range(folds))
    for step in np.eye(2) * blocks.side:
        assert (blocks.fold(places) != blocks.fold(places + step)).all()


def test_too_few_events_give_a_warning_and_no_score():
    study = truth.square_pattern(1).study(events=np.array([[100.0, 200], [700, 300], [400, 900]]))
    progress = Progress()
    assert cross_validate(fit_events(study, Settings(max_edge=200)), 5, 1, progress) is None
    assert "too few" in progress.messages[0].text


@pytest.mark.parametrize(("kind", "error"), [("exponential", 0.02), ("Gaussian", 0.1)])
def test_the_stencil_has_the_lattices_covariance(kind, error):
    survey = LatticeSurvey(Grid((0, 62.5, 0, 0, 0, 100), (10, 16)), covariance=kind)
    model = model_of(truth.square_pattern(1).study(), Settings(), survey)
    (field,) = model.parts.fields
    sites, values, stencil = field.sites, at(300, 2), Stencil(field)
    precision = dense_precision(stencil, values)
    exact = CORRELATIONS[kind](cdist(sites, sites) / 300)
    assert np.abs(np.linalg.inv(precision) / 4 - exact).max() < error
    assert stencil.logdet(values) == pytest.approx(np.linalg.slogdet(precision)[1])
