"""Quick signs, read from one fitted mode, that a model lacks something."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.curve import curve_about
from ..components.linear import Linear
from ..effort.quadrature import equal_weight_points
from ..inference.laplace import Mode
from ..inference.sandwich import excess_variance
from ..inference.slopes import mean_correction
from ..progress import PATTERN, Progress, about_layer

_PROBES = 24
_MOST_QUADRATURE_ERROR = 0.02
_MOST_VARIANCE = 12.0
_STEEP = 3.0
_BENDS_TESTED = 2
# The share of the information that is kept back for the approximations in the residuals.
_SLACK = 0.002
_PLAINLY_CURVED = 1e-3
"""The chance that a straight effect is called curved."""


def clumping_score(mode: Mode, clumps: Clumps, progress: Progress) -> float:
    """How much more the residual counts in the cells vary, alone and together, than they should.

    It is the score for the clumps' variance at zero, in its own sds (Dean 1992, JASA 87). What the
    fit has absorbed of it is found from a few draws.
    """
    conditional, state, gaussian = mode
    events, expected = conditional.model.observations[0], state.curvatures[0]
    if events.tally is None:
        return 0.0
    cell, count = clumps.stamp(events.places).group, len(expected)
    adder = sparse.csr_matrix((expected, (cell, np.arange(count))), (clumps.size, count))
    seen = np.bincount(clumps.stamp(events.tally.places).group, events.tally.amount, clumps.size)
    neighbours, offsets = clumps.neighbours
    typical = {clumps.reach.name: clumps.reach.start}
    kernel = clumps.correlation(typical, np.linalg.norm(offsets, axis=1)) * (neighbours >= 0)
    kernel[:, :-1] *= 2  # Each pair is listed once.

    def form(values: Floats, weights: Floats = kernel) -> float:
        return float(values @ (weights * values[neighbours]).sum(axis=1))

    white = np.random.default_rng(0).standard_normal((len(state.latent), _PROBES))
    draws, design = progress.checking(gaussian.colour(white).T), conditional.events.design
    absorbed = np.array([adder @ design.predict(draw) for draw in draws])
    means = np.bincount(cell, expected, clumps.size)
    excess = form(seen - means) - seen.sum() + np.mean([form(draw) for draw in absorbed])
    left = np.maximum(means - (absorbed**2).mean(axis=0), means / 10)
    squares = kernel**2 / np.append(np.full(len(offsets) - 1, 2), 1)
    return float(excess / np.sqrt(2 * form(left, squares)))


def outruns_quadrature(mode: Mode) -> bool:
    """Whether a lone field spikes between the integration points, as it does at tight clumps."""
    conditional, state, gaussian = mode
    model, events = conditional.model, conditional.events
    ground, exposure = model.parts.intensity.ground, events.exposure
    variances = events.design.variance(gaussian.covariance)
    if exposure @ variances > _MOST_VARIANCE * exposure.sum():
        return True
    triangle, size = ground.cell_of(model.observations[0].places), len(ground.cells)
    expected = np.bincount(triangle, state.curvatures[0], size)
    corners = conditional.anchors.of_sites(state.latent[: model.parts.site_count])[ground.cells]
    corners -= corners.max(axis=1, keepdims=True)
    steep = (corners.min(axis=1) < -_STEEP) & (expected > 1e-5 * expected.sum())
    orders = np.clip(np.round(np.sqrt(np.bincount(triangle, minlength=size))), 2, 20).astype(int)
    misplaced = 0.0
    for order in np.unique(orders[steep]):
        some = steep & (orders == order)
        used, finer = (
            np.exp(corners[some] @ equal_weight_points(int(k)).T).mean(axis=1)
            for k in (order, 3 * order)
        )
        misplaced += expected[some] @ np.abs(finer / np.maximum(used, 1e-300) - 1)
    return bool(misplaced > _MOST_QUADRATURE_ERROR * expected.sum())


def warn_of_curves(mode: Mode, unit: float, progress: Progress) -> None:
    """Rao's score test of each straight effect against the smoothest bends."""
    conditional, state, gaussian = mode
    parts, seen, term = (
        conditional.model.parts,
        conditional.model.observations[-1],
        conditional.terms[-1],
    )
    predictor = parts.predictors[parts.response]
    lines = [effect for effect in predictor.effects if type(effect) is Linear]
    if not lines or PATTERN in progress.explained:
        return
    remedy = "Give it as CURVED."
    if predictor.basis.constant:
        remedy = "Add its square as another covariate, or give it as CURVED in a fit on a mesh."
    response = term.respond(state.latent)
    # The residuals about the posterior mean, which lies off the mode.
    moved = response.curvature * term.change(mean_correction(*mode), response.curvature)
    variance = term.variance(gaussian.covariance, response.curvature)
    residuals = response.slope - moved + term.skew(response, gaussian.covariance, variance)
    for line in lines:
        curve = curve_about(line, seen.places.read(predictor.ground.covariates)[line.layer], unit)
        if curve is None:
            continue
        bent = replace(predictor, effects=(replace(curve, bends=curve.bends[:, :_BENDS_TESTED]),))
        columns = bent.columns(seen.places)[:, 2:]
        score = residuals @ columns
        columns = term.as_seen(columns, response.curvature)
        weighted = columns * response.curvature[:, None]
        loads = term.pull_back(weighted)
        whole = columns.T @ weighted
        information = whole * (1 + _SLACK) - loads.T @ gaussian.solve(loads)
        if seen.tally is not None:
            at_events = bent.columns(seen.tally.places)[:, 2:]
            score += seen.tally.amount @ at_events
            excess = excess_variance(conditional.model, response.curvature, columns, at_events)
            sizes, axes = np.linalg.eigh(excess)
            information += (axes * np.maximum(sizes, 0)) @ axes.T
        statistic = score @ np.linalg.lstsq(information, score, rcond=1e-9)[0]
        if chdtrc(_BENDS_TESTED, max(statistic, 0)) < _PLAINLY_CURVED:
            progress.warn(
                f"The effect of “{line.layer}” is plainly curved, and a straight line misstates "
                f"it: a hump can even pass for no effect. {remedy}",
                about_layer(line.layer),
            )
