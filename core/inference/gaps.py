"""The posterior of the periods that nobody surveyed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..model.latent import Model
from ..model.parts import INTENSITY
from ..progress import Progress
from .bridge import gaps_of
from .draws import joint_draws
from .result import Posterior
from .shape import STANDARD_UNITS, Shape

_DRAWS = 400


def with_fitted_drift(model: Model, posterior: Posterior) -> Model:
    """The model whose unsurveyed levels stray as far as the surveyed ones did."""
    predictor, moments = model.parts.intensity, posterior.moments[INTENSITY]
    if predictor.levels is None:
        return model
    means = moments.coefficients[predictor.level_span]
    if gaps := gaps_of(model, posterior):
        means = means + gaps.means(moments.field)[:, 0]
    predictor = replace(predictor, levels=predictor.levels.drifting_like(means))
    return replace(model, parts=model.parts.changed(INTENSITY, predictor))


def with_bridged_tables(
    model: Model, posterior: Posterior, seed: int, progress: Progress
) -> Posterior:
    """Tables that agree with the joint draws, whose fields bridge the gaps.

    A field and its level all but cancel, so only their sum is measured from the draws.
    """
    predictor, gaps = model.parts.intensity, gaps_of(model, posterior)
    if gaps is None:
        return posterior
    known, timeline = posterior.moments[INTENSITY], gaps.levels.timeline
    skipped, nodes = np.repeat(~timeline.surveyed, predictor.basis.size), predictor.basis.size
    levels = np.zeros((len(timeline), predictor.width))
    levels[:, 0], levels[:, predictor.level_span] = 1, gaps.levels.columns * timeline.surveyed
    levels = np.repeat(levels[~timeline.surveyed], nodes, axis=0)
    fields, coefficients = _drawn(model, posterior, gaps.layers, skipped, seed, progress)
    sums = fields + levels @ coefficients
    cross, variance = known.cross.copy(), known.variance.copy()
    with_sums = sums @ coefficients.T
    with_sums[:, predictor.level_span] *= timeline.surveyed
    cross[skipped] = with_sums - levels @ known.covariance
    variance[skipped] = (sums**2).sum(axis=1) - (levels * (with_sums + cross[skipped])).sum(axis=1)
    centres = posterior.centres.copy()
    centres[:, gaps.layers] = gaps.bridged(centres[:, gaps.layers].T).T
    moments = replace(
        known, field=gaps.bridged(known.field), variance=variance.clip(0), cross=cross
    )
    return replace(
        posterior,
        moments={**posterior.moments, INTENSITY: moments},
        shape=_normal_at(posterior.shape, skipped),
        risk_shape=_normal_at(posterior.risk_shape, skipped),
        centres=centres,
    )


def _drawn(
    model: Model, posterior: Posterior, layers: slice, sites: Bools, seed: int, progress: Progress
) -> list[Floats]:
    """Some of the sites, and the coefficients, scaled so that their products are covariances."""
    parts, rng = model.parts, np.random.default_rng([seed, 7])
    rows = np.arange(parts.size)
    rows = np.append(rows[layers][sites], rows[parts.site_count :][parts.coefficients[INTENSITY]])
    batches = joint_draws(model, posterior, _DRAWS, rng, progress)
    draws = np.hstack([each.latent[rows] for each in batches])
    draws = (draws - draws.mean(axis=1, keepdims=True)) / np.sqrt(draws.shape[1] - 1)
    return np.split(draws, [sites.sum()])


def _normal_at(shape: Shape, anchors: Bools) -> Shape:
    scores, growth = shape.scores.copy(), shape.growth.copy()
    scores[anchors], growth[anchors] = STANDARD_UNITS, 1
    return Shape(scores, growth)
