"""How marginal posteriors depart from the normal, in a form that can be interpolated.

Mean and variance are exact at every point of a map. The rest of the distribution changes
slowly in space, so it is tabulated at the sites, in standard units, and interpolated.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Floats

STANDARD_UNITS = np.array([-4, -3, -2.25, -1.5, -0.75, 0, 0.75, 1.5, 2.25, 3, 4])
"""Where distribution functions are tabulated, in sds from the mean."""

LEVELS = (0.025, 0.5, 0.975)
_LEAST_VARIANCE = 1e-12
_MOST_SKEWNESS = 1.5


@dataclass(frozen=True, eq=False)
class Shape:
    """One row a variable η.

    ``scores`` is Φ⁻¹(P(η ≤ mean + t·sd)) at each t of ``STANDARD_UNITS``. ``growth`` is
    log E exp k(η − mean) for k = 1 and 2, as a share of a normal's k²·variance/2.
    """

    scores: Floats
    growth: Floats

    def quantile(self, level: float) -> Floats:
        """The quantile of each variable, in sds from its mean."""
        score = ndtri(level)
        right = np.clip((self.scores < score).sum(axis=1), 1, len(STANDARD_UNITS) - 1)
        rows = np.arange(len(right))
        low, high = self.scores[rows, right - 1], self.scores[rows, right]
        share = np.clip((score - low) / np.maximum(high - low, 1e-9), -1, 2)
        return STANDARD_UNITS[right - 1] + share * np.diff(STANDARD_UNITS)[right - 1]


def score_at(scores: Floats, units: Floats) -> Floats:
    """Each row's Φ⁻¹(probability) at its own number of sds from the mean."""
    right = np.clip(np.searchsorted(STANDARD_UNITS, units), 1, len(STANDARD_UNITS) - 1)
    rows = np.arange(len(units))
    low, high = scores[rows, right - 1], scores[rows, right]
    inside = np.clip(units, STANDARD_UNITS[0], STANDARD_UNITS[-1])
    share = (inside - STANDARD_UNITS[right - 1]) / np.diff(STANDARD_UNITS)[right - 1]
    return low + share * (high - low) + (units - inside)


def growth(taper: Floats, power: int) -> Floats:
    """``Shape.growth`` of a variable whose third cumulant is −taper·variance.

    The cumulant function is taken to have K″(t) = variance/(1 + taper·t), which is close to
    that of the logarithm of a gamma variable: the exact posterior of a lone Poisson rate.
    """
    x = np.maximum(power * taper, -0.9)
    x = np.where(np.abs(x) < 1e-5, 1e-5, x)
    return 2 * ((1 + x) * np.log1p(x) - x) / x**2


def mixture_shape(weights: Floats, means: Floats, variances: Floats, tapers: Floats) -> Shape:
    """The shape of mixtures of skewed components. Arrays are components × variables."""
    offsets = means - weights @ means
    variances = np.maximum(variances, _LEAST_VARIANCE)
    variance = weights @ (variances + offsets**2)
    places = np.sqrt(variance)[:, None] * STANDARD_UNITS
    probability = np.zeros(places.shape)
    for weight, offset, sd, taper in zip(weights, offsets, np.sqrt(variances), tapers):
        probability += weight * _skewed_cdf((places - offset[:, None]) / sd[:, None], taper / sd)
    logs = [k * offsets + k**2 * variances / 2 * growth(tapers, k) for k in (1, 2)]
    return Shape(_scores(probability, 1e-9), _growth(logs, weights, variance))


def sample_shape(draws: Floats) -> Shape:
    """The shape of each row of draws."""
    count = draws.shape[1]
    offsets = draws - draws.mean(axis=1, keepdims=True, dtype=float)
    variance = np.maximum((offsets**2).mean(axis=1), _LEAST_VARIANCE)
    units = offsets / np.sqrt(variance)[:, None]
    below = np.column_stack([(units <= unit).sum(axis=1) for unit in STANDARD_UNITS])
    scores = _scores(below / count, 0.5 / count)
    # Past the last draw, carry on at a normal's slope rather than claim a floor.
    scores += np.maximum(STANDARD_UNITS - units.max(axis=1, keepdims=True), 0)
    scores += np.minimum(STANDARD_UNITS - units.min(axis=1, keepdims=True), 0)
    logs = [offsets.T, 2 * offsets.T]
    return Shape(scores, _growth(logs, np.full(count, 1 / count), variance))


def summarise(mean: Floats, variance: Floats, shape: Shape) -> Floats:
    """Rows of mean, sd and the quantiles at ``LEVELS``."""
    sd = np.sqrt(variance)
    return np.column_stack([mean, sd, *(mean + sd * shape.quantile(level) for level in LEVELS)])


def _skewed_cdf(units: Floats, negative_skewness: Floats) -> Floats:
    """The standardised, mirrored lognormal with that skewness."""
    skewness = np.clip(negative_skewness, -_MOST_SKEWNESS, _MOST_SKEWNESS)[:, None]
    skewness = np.where(np.abs(skewness) < 1e-6, 1e-6, skewness)
    spread = 2 * np.sinh(np.arcsinh(skewness / 2) / 3)
    log_sd = np.sign(spread) * np.sqrt(np.log1p(spread**2))
    return ndtr(-np.log(np.maximum(1 - spread * units, 1e-300)) / log_sd - log_sd / 2)


def _scores(probability: Floats, least: float) -> Floats:
    return ndtri(np.clip(probability, least, 1 - least))


def _growth(logs: list[Floats], weights: Floats, variance: Floats) -> Floats:
    columns = []
    for k, values in enumerate(logs, start=1):
        top = values.max(axis=0)
        columns.append((top + np.log(weights @ np.exp(values - top))) / (k**2 * variance / 2))
    return np.column_stack(columns)
