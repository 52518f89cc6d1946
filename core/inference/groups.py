"""Wider intervals for the coefficients when events come in groups tighter than the clumps' cells.

Within a cell the model takes each event for an independent witness of the covariates there. Eight
in one spot are only one. The pairs of events that share a cell show by how much the coefficients'
score varies more than the model thinks, and that excess J adds Σ·J·Σ to their covariance Σ: the
sandwich of Waagepetersen (2007, Biometrics 63), for what the clump field leaves over.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..model.latent import Model
from ..model.parts import INTENSITY
from .moments import Moments
from .result import Posterior


def widened_for_groups(model: Model, posterior: Posterior) -> tuple[Posterior, Floats]:
    """The posterior, and the factor by which each of the intensity's terms has a larger sd."""
    predictor, moments = model.parts.intensity, posterior.moments[INTENSITY]
    seen = model.observations[0]
    if predictor.clumps is None or not predictor.effects or seen.tally is None:
        return posterior, np.ones(len(predictor.terms))
    columns = predictor.columns(seen.places)
    logs = columns @ moments.coefficients
    counts = model.terms(posterior.typical)[0].exposure * np.exp(logs - logs.max())
    excess = excess_variance(model, counts, columns, predictor.columns(seen.tally.places))
    # In the units of Σ, so that dropping the negative part is the same for any covariate's unit.
    root = np.linalg.cholesky(moments.covariance)
    sizes, axes = np.linalg.eigh(root.T @ excess @ root)
    loads = np.linalg.solve(root.T, axes * np.sqrt(np.maximum(sizes, 0)))
    of_field, of_coefficients = moments.cross @ loads, moments.covariance @ loads
    wider = Moments(
        moments.field,
        moments.variance + (of_field**2).sum(axis=1),
        moments.cross + of_field @ of_coefficients.T,
        moments.coefficients,
        moments.covariance + of_coefficients @ of_coefficients.T,
    )
    natural = predictor.to_natural()
    natural /= np.abs(natural).max(axis=1, keepdims=True)
    factors = np.hypot(
        1,
        np.linalg.norm(natural @ of_coefficients, axis=1) / np.linalg.norm(natural @ root, axis=1),
    )
    rows = posterior.coefficients.copy()
    own = rows[: len(factors)]
    own[:, 1] *= factors
    own[:, 2:] = own[:, :1] + (own[:, 2:] - own[:, :1]) * factors[:, None]
    all_moments = {**posterior.moments, INTENSITY: wider}
    return replace(posterior, moments=all_moments, coefficients=rows), factors


def excess_variance(model: Model, counts: Floats, columns: Floats, at_events: Floats) -> Floats:
    """J for any columns: Σ over pairs of events in a cell of the product of their offsets.

    An offset is from the cell's mean, weighted by the ``counts`` expected at its points.
    """
    predictor, tally, homes = model.parts.intensity, model.observations[0].tally, model.wiring.homes
    if predictor.clumps is None or tally is None:
        return np.zeros((columns.shape[1],) * 2)
    means = homes.T @ (columns * counts[:, None]) / np.maximum(homes.T @ counts, 1e-300)[:, None]
    cells = predictor.homes(tally.places)
    offsets = at_events - cells @ means
    weighted = offsets * tally.amount[:, None]
    sums = cells.T @ weighted
    return sums.T @ sums - offsets.T @ weighted
