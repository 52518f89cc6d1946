"""Spatial block cross-validation with the logarithmic score."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from ..arrays import Floats
from ..errors import FitError, InputError
from ..inference.correction import correct
from ..inference.laplace import Laplace
from ..linalg import NotPositiveDefinite
from ..model.latent import Model
from ..posterior.fit import Fit
from ..progress import Progress
from .blocks import Blocks, spatial_blocks
from .footprint import footprint, sparse_model
from .heldout import Subset, held_out_density

MOST_FOLDS = 50
UNFITTED = (
    "The model could not be fitted without one of the folds, so there is no cross-validation "
    "score. Raise FOLDS, which holds out less at a time."
)
_COEFFICIENT_SD = 5.0
_TOLERANCE = 1e-3


class Fold(NamedTuple):
    """The held-out events and their score, of which ``detection`` is owed to their distances."""

    events: float
    score: float
    detection: float


class CrossValidation(NamedTuple):
    """The folds' scores, for blocks of ``side`` metres."""

    side: float
    folds: list[Fold]

    @property
    def score(self) -> float:
        """Σ log p(fold | other folds), less the same for a constant intensity. Higher is better."""
        return float(sum(fold.score for fold in self.folds))


def check_folds(folds: int) -> None:
    """Refuse a number of folds that cannot be used. Zero asks for none."""
    if folds != 0 and not 2 <= folds <= MOST_FOLDS:
        remedy = f"Give from 2 to {MOST_FOLDS}, or 0 to skip cross-validation."
        raise InputError("FOLDS", f"The number of folds is {folds}.", remedy)


def cross_validate(fit: Fit, folds: int, seed: int, progress: Progress) -> CrossValidation | None:
    """Score each fold given the others. None, with a warning, if the data cannot be split."""
    check_folds(folds)
    if not folds:
        return None
    if fit.timeline is not None:
        remedy = "Use check_fit, which scores a forecast of its last period."
        raise InputError("MODEL", "A fit over time is not cross-validated in space.", remedy)
    rng = np.random.default_rng([seed, 1])
    survey = footprint(fit, rng, progress.part(0, 0.05))
    blocks = spatial_blocks(fit.study, folds, seed)
    of_effort, of_events = (blocks.fold(p.positions) for p in (survey.effort, survey.events))
    parts = [Subset(survey, of_effort == k, of_events == k) for k in range(folds)]
    if min(part.rest.events.sum() for part in parts) < 3:
        progress.warn("The events are too few, or too close together, to cross-validate.")
        return None
    model, thetas = guarded(sparse_model(fit), fit), _sigma_points(fit)
    bar, scores = progress.part(0.05, 1), []
    try:
        everything = Subset(survey, of_effort >= 0, of_events >= 0)
        whole = _evidence(_laplace(model, everything, progress), thetas)
        for done, held in enumerate(parts):
            bar.update(done / folds)
            scores.append(_score(model, held, blocks, thetas, whole, rng, progress))
    except (NotPositiveDefinite, FitError):
        progress.warn(UNFITTED)
        return None
    return CrossValidation(blocks.side, scores)


def constant_score(count: float, area: float, other_count: float, other_area: float) -> float:
    """log p(events | the others) for a constant intensity with a flat prior on its logarithm."""
    total = count + other_count
    logs = other_count * np.log(other_area) - total * np.log(area + other_area)
    return float(gammaln(total) - gammaln(other_count) + logs)


def _score(
    model: Model,
    held: Subset,
    blocks: Blocks,
    thetas: Floats,
    whole: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> Fold:
    """The density at the mean of θ, moved to θ's posterior without the fold.

    p(fold | rest) = 1/E[1/p(fold | rest, θ)] over the posterior of all the data, so θ learns
    nothing from the fold and needs no new search. The Laplace evidence gives the change with θ.
    """
    if not held.effort.any():
        return Fold(held.count, 0.0, 0.0)
    laplace = _laplace(model, held.rest, progress)
    trained = correct(laplace.mode(thetas[0]), progress.check)
    score = held_out_density(trained.conditional, trained.state, held, blocks, rng, progress.check)
    if len(thetas) > 1:
        change = whole - _evidence(laplace, thetas)
        score -= logsumexp(change[0] - change[1:]) - np.log(len(thetas) - 1)

    def constant(exposure: Floats) -> float:
        areas = exposure[held.effort].sum(), exposure[~held.effort].sum()
        return constant_score(held.count, areas[0], held.rest.count, areas[1])

    survey, values = held.footprint, model.named(thetas[0])
    baseline = constant(survey.effort.amount)
    chances = survey.seen.part(held.effort, held.events).log_chances(values)
    detection = chances + constant(survey.seen.exposure(values)) - baseline
    baseline += survey.fit.survey.plain_score(held.events)
    return Fold(held.count, float(score - baseline), detection)


def _laplace(model: Model, part: Subset, progress: Progress) -> Laplace:
    quiet = Progress(is_cancelled=progress.is_cancelled)
    return Laplace(replace(model, observations=part.observations), quiet, _TOLERANCE)


def _evidence(laplace: Laplace, thetas: Floats) -> Floats:
    """log p(data | θ), up to terms in θ alone, which cancel between subsets."""
    modes = (laplace.mode(theta) for theta in thetas)
    return np.array([mode.state.value - 0.5 * mode.gaussian.logdet for mode in modes])


def _sigma_points(fit: Fit) -> Floats:
    """The mean of θ, followed by equally weighted points that have its covariance."""
    hyper, limits = fit.posterior.hyper, fit.model().hyperparameters
    if not limits:
        return np.empty((1, 0))
    steps = np.sqrt(len(limits)) * hyper.root
    points = hyper.mean + np.vstack([0 * hyper.mean, steps, -steps])
    return np.clip(points, [h.lowest for h in limits], [h.highest for h in limits])


def guarded(model: Model, fit: Fit) -> Model:
    """A wide prior on the coefficients, since a fold can take every event of a class with it."""
    parts, guards = model.parts, model.guards.copy()
    own = guards[parts.coefficients[parts.response]]
    for effect, span in parts.predictors[parts.response].spans.items():
        flat = own[span][: len(effect.terms)]
        np.maximum(flat, (_COEFFICIENT_SD * fit.survey.sigma_unit()) ** -2, out=flat)
    return replace(model, guards=guards)
