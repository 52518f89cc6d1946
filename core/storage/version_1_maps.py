"""The moments of version 1 as tables at the sites, for maps that add up as they did.

Its maps took the variance of the interpolated field, which dips between the nodes. They now
interpolate the variance, so the mean of the log must be lower for the same mean intensity.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..components.basis import Basis
from ..inference.moments import Moments
from ..inference.shape import Shape
from ..model.parts import INTENSITY
from ..posterior.fit import Fit
from ..posterior.marginals import Surfaces, bounded_exp
from ..posterior.totals import region_rules
from ..progress import Progress
from .entry import LARGEST, Entry

_ROUNDS = 6
_TINY = 1e-300


class OldTable(NamedTuple):
    """A predictor's moments, and for each triangle the covariance of each pair of its sites."""

    moments: Moments
    pairs: Floats

    def dips(self, triangle: Ints, weights: Floats) -> Floats:
        """At some points, the interpolated variance less that of the interpolated field."""
        total = np.zeros(len(triangle))
        for covariance, i, j in zip(self.pairs.T, *np.tril_indices(weights.shape[1])):
            share = 1 - weights[:, i] if i == j else -2 * weights[:, j]
            total += covariance[triangle] * weights[:, i] * share
        return total


def read_table(entry: Entry, basis: Basis, free: Bools, own: slice, width: int) -> OldTable:
    """From the moments of the latent vector, whose field was only read at the ``free`` sites."""
    blocks = entry.only("mean covariance")["covariance"].only("cells cross fixed")
    first, second = np.tril_indices(basis.cells.shape[1])
    squared = (-(LARGEST**2), LARGEST**2)
    field, coefficients = np.split(entry["mean"].array((basis.size + width,)), [basis.size])
    pairs = blocks["cells"].array((len(basis.cells), len(first)), *squared)
    pairs = pairs * (free[basis.cells[:, first]] & free[basis.cells[:, second]])
    variance = np.zeros(basis.size)
    variance[basis.cells] = pairs[:, first == second]
    cross = blocks["cross"].array((basis.size, width), *squared)[:, own] * free[:, None]
    covariance = blocks["fixed"].array((width, width), *squared)[own, own]
    return OldTable(Moments(field * free, variance, cross, coefficients[own], covariance), pairs)


def with_released_totals(fit: Fit, old: OldTable, shape: Shape) -> Fit:
    """Move each site's mean until the map round it holds what the old map did.

    Lowering it by the average dip is not enough where the variance is large: the mean intensity
    is then held below the top of its interval, and gains less from the variance than it lost.
    """
    predictor, basis = fit.parts.intensity, fit.parts.intensity.basis
    if predictor.ground.at_sites or not predictor.links:
        return fit
    (rule,) = region_rules(fit, [fit.study.domain], Progress())
    places, weights = predictor.ground.places(rule), basis.matrix(rule.triangle, rule.barycentric)
    mean, variance = old.moments.at(weights, predictor.columns(places))
    variance = np.maximum(variance - old.dips(rule.triangle, rule.barycentric), 0)
    growth = np.minimum((weights @ shape.growth[:, 0]) * variance / 2, 2 * np.sqrt(variance))

    def log_totals(intensity: Floats) -> Floats:
        return np.log(weights.T @ np.nan_to_num(rule.weight * intensity) + _TINY)

    target, shift = log_totals(bounded_exp(mean + growth)), np.zeros(basis.size)
    now = Surfaces(fit.posterior, fit.parts).at(places).mean
    for _ in range(_ROUNDS):
        shift += np.clip(target - log_totals(now * np.exp(weights @ shift)), -1, 1)
    moments = {**fit.posterior.moments, INTENSITY: fit.posterior.moments[INTENSITY].plus(shift)}
    return replace(fit, posterior=replace(fit.posterior, moments=moments))
