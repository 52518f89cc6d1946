"""Detection functions g(distance)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats
from ..components import priors
from ..components.priors import Hyperparameter, Values

DETECTIONS = ("half-normal", "hazard-rate", "spline")
_KNOTS = np.linspace(0, 1, 4)
_CONTRASTS = np.array([[-3, -1, 1, 3], [1, -1, -1, 1], [-1, 3, -3, 1]]) / np.sqrt([[20], [4], [20]])
# A trend across the strip is more plausible than a wiggle.
_CONTRAST_SDS = {"detection_spline_1": 1.5, "detection_spline_2": 1.0, "detection_spline_3": 0.7}
_NODES_ACROSS = 96
_FEWEST_NODES = 12


@dataclass(frozen=True, eq=False)
class DetectionFunction:
    """g(0) = 1, falling with distance over a scale s = exp(log scale + columns·effects).

    Half-normal: exp(−d²/2s²). Hazard-rate: 1 − exp(−(d/s)^−shape). Spline: −log g is the cubic
    spline ∫₀ᵈ t·w(t) dt/s², with w positive and piecewise linear, so g has a shoulder, never
    rises, and is the half-normal when w = 1.

    ``columns`` has a standardised row for each distinct kind of transect, and ``own`` one for
    each sighting, or else a single empty row; ``terms`` names the columns of both. Nothing nearer
    than ``left`` counts. ``edges`` are those of the bands, if distances are known only by band.
    The search for the scale starts at ``typical_distance``.
    """

    kind: str
    truncation: float
    radial: bool
    typical_distance: float
    columns: Floats
    terms: tuple[str, ...] = ()
    units: tuple[float, ...] = ()
    own: Floats = field(default_factory=lambda: np.empty((1, 0)))
    left: float = 0.0
    edges: Floats | None = None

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

    def log_scales(self, values: Values) -> tuple[Floats, Floats]:
        """That of each kind of transect, and what each row of ``own`` adds to it."""
        effects = np.array([values[f"detection: {term}"] for term in self.terms])
        of_kinds, of_own = np.split(effects, [self.columns.shape[1]])
        return values["detection_scale"] + self.columns @ of_kinds, self.own @ of_own

    def log_chance(self, values: Values, distance: Floats, log_scale: Floats) -> Floats:
        """log g. The distances and the scales broadcast."""
        scale = np.exp(log_scale)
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

    def even_edges(self, bands: int) -> Floats:
        """Those of so many equal bands of the searched ground."""
        return np.linspace(self.left, self.truncation, bands + 1)

    def areas(self, edges: Floats) -> Floats:
        """Each band's share of the ground between the first edge and the last."""
        areas = np.diff(edges ** (1 + self.radial))
        return areas / areas.sum()

    def band_means(self, values: Values, edges: Floats, log_scales: Floats) -> Floats:
        """The mean of g over each band's area, along a further axis of the scales."""
        nodes, weights = _gauss(max(_NODES_ACROSS // (len(edges) - 1), _FEWEST_NODES))
        distances = edges[:-1, None] + np.outer(np.diff(edges), nodes)
        weights = weights * (distances if self.radial else np.ones_like(distances))
        chances = np.exp(self.log_chance(values, distances, log_scales[..., None, None]))
        return np.maximum((chances * weights).sum(axis=-1) / weights.sum(axis=1), 1e-300)


def band_of(edges: Floats, distances: Floats) -> np.ndarray:
    """A distance on an edge belongs to the nearer band."""
    return np.searchsorted(edges[1:-1] * (1 + 1e-9), distances)


@lru_cache(maxsize=16)
def _gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss's rule between 0 and 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights


def _spline_integral(heights: Floats, upper: Floats) -> Floats:
    """∫₀^upper t·w(t) dt for w linear between ``heights`` at the knots."""
    slopes = np.diff(heights) / np.diff(_KNOTS)
    total = np.zeros(np.shape(upper))
    for left, right, height, slope in zip(_KNOTS, _KNOTS[1:], heights, slopes):
        t = np.clip(upper, left, right)
        total += (height - slope * left) * (t**2 - left**2) / 2 + slope * (t**3 - left**3) / 3
    return total
