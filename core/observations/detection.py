"""Detection functions g(distance)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..components import priors
from ..components.priors import Hyperparameter, Values

DETECTIONS = ("half-normal", "hazard-rate", "spline")
_KNOTS = np.linspace(0, 1, 4)
_CONTRASTS = np.array([[-3, -1, 1, 3], [1, -1, -1, 1], [-1, 3, -3, 1]]) / np.sqrt([[20], [4], [20]])
# A trend across the strip is more plausible than a wiggle.
_CONTRAST_SDS = {"detection_spline_1": 1.5, "detection_spline_2": 1.0, "detection_spline_3": 0.7}
_NODES_ACROSS = 96


@dataclass(frozen=True, eq=False)
class DetectionFunction:
    """g(0) = 1, falling with distance over a scale s = exp(log scale + columns·effects).

    Half-normal: exp(−d²/2s²). Hazard-rate: 1 − exp(−(d/s)^−shape). Spline: −log g is the cubic
    spline ∫₀ᵈ t·w(t) dt/s², with w positive and piecewise linear, so g has a shoulder, never
    rises, and is the half-normal when w = 1.

    ``columns`` has a standardised row for each distinct kind of transect. The search for
    the scale starts at ``typical_distance``.
    """

    kind: str
    truncation: float
    radial: bool
    typical_distance: float
    columns: Floats
    terms: tuple[str, ...] = ()
    units: tuple[float, ...] = ()

    @cached_property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """The scale, the form's own parameters, then the effects.

        Surveys are commonly truncated where g is about 0.15, at twice a half-normal's scale, so
        the scale's prior is lognormal about half the truncation, within a factor of 4 at 95%.
        """
        scale = priors.normal("detection_scale", np.log(self.truncation / 2), 0.7, np.exp)
        start = np.log(np.clip(self.typical_distance, self.truncation / 200, self.truncation))
        found = [replace(scale, start=float(start))]
        if self.kind == "hazard-rate":
            found.append(priors.normal("detection_shape", np.log(3), 0.5, np.exp))
        if self.kind == "spline":
            found += [priors.normal(name, 0, sd, np.asarray) for name, sd in _CONTRAST_SDS.items()]
        found += [
            priors.normal(f"detection: {term}", 0, 1, priors.per(unit))
            for term, unit in zip(self.terms, self.units)
        ]
        return tuple(found)

    def log_chance(self, values: Values, distance: Floats, kind: Ints) -> Floats:
        """log g at distances from transects of the given kinds; the two broadcast."""
        effects = [values[f"detection: {term}"] for term in self.terms]
        scale = np.exp(values["detection_scale"] + self.columns @ effects)[kind]
        if self.kind == "half-normal":
            return -0.5 * (distance / scale) ** 2
        if self.kind == "hazard-rate":
            shape = np.exp(values["detection_shape"])
            log_hazard = -shape * np.log(np.maximum(distance / scale, 1e-300))
            bounded = np.clip(log_hazard, -30, 30)
            return np.log(-np.expm1(-np.exp(bounded))) + np.minimum(log_hazard - bounded, 0)
        contrasts = [values[name] for name in _CONTRAST_SDS]
        shares = _spline_integral(np.exp(contrasts @ _CONTRASTS), distance / self.truncation)
        return -shares * (self.truncation / scale) ** 2

    def band_means(self, values: Values, bands: int) -> Floats:
        """Kinds × bands: the mean of g over each band's area."""
        shares, weights = _band_rule(bands, self.radial)
        kinds = np.arange(len(self.columns))[:, None, None]
        chances = np.exp(self.log_chance(values, shares * self.truncation, kinds))
        return (chances * weights).sum(axis=2)


@lru_cache(maxsize=16)
def _band_rule(bands: int, radial: bool) -> tuple[Floats, Floats]:
    """Bands × Gauss's nodes, as shares of the truncation, and their shares of each band's area."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_ACROSS // bands)
    shares = (np.arange(bands)[:, None] + (nodes + 1) / 2) / bands
    weights = weights * (shares if radial else np.ones_like(shares))
    return shares, weights / weights.sum(axis=1, keepdims=True)


def _spline_integral(heights: Floats, upper: Floats) -> Floats:
    """∫₀^upper t·w(t) dt for w linear between ``heights`` at the knots."""
    slopes = np.diff(heights) / np.diff(_KNOTS)
    total = np.zeros(np.shape(upper))
    for left, right, height, slope in zip(_KNOTS, _KNOTS[1:], heights, slopes):
        t = np.clip(upper, left, right)
        total += (height - slope * left) * (t**2 - left**2) / 2 + slope * (t**3 - left**3) / 3
    return total
