"""Detection functions g(distance), and the likelihood of sightings thinned by one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from . import priors
from .likelihood import Counts, Measurements
from .priors import Hyperparameter

DETECTIONS = ("half-normal", "hazard-rate", "spline")
_KNOTS = np.linspace(0, 1, 4)
_CONTRASTS = np.array([[-3, -1, 1, 3], [1, -1, -1, 1], [-1, 3, -3, 1]]) / np.sqrt([[20], [4], [20]])
# A trend across the strip is more plausible than a wiggle.
_CONTRAST_SDS = (1.5, 1.0, 0.7)
_NODES_ACROSS = 96


@dataclass(frozen=True, eq=False)
class DetectionFunction:
    """g(0) = 1, falling with distance over a scale s = exp(θ₀ + columns·effects).

    Half-normal: exp(−d²/2s²). Hazard-rate: 1 − exp(−(d/s)^−shape). Spline: −log g is the cubic
    spline ∫₀ᵈ t·w(t) dt/s², with w positive and piecewise linear, so g has a shoulder, never
    rises, and is the half-normal when w = 1.

    ``columns`` has a standardised row for each distinct kind of transect.
    """

    kind: str
    truncation: float
    radial: bool
    columns: Floats
    terms: tuple[str, ...] = ()
    units: tuple[float, ...] = ()

    def hyperparameters(self, typical_distance: float) -> tuple[Hyperparameter, ...]:
        """The scale, the form's own parameters, then the effects.

        Surveys are commonly truncated where g is about 0.15, at twice a half-normal's scale, so
        the scale's prior is lognormal about half the truncation, within a factor of 4 at 95%.
        """
        scale = priors.normal("detection_scale", np.log(self.truncation / 2), 0.7, np.exp)
        start = np.log(np.clip(typical_distance, self.truncation / 200, self.truncation))
        found = [replace(scale, start=float(start))]
        if self.kind == "hazard-rate":
            found.append(priors.normal("detection_shape", np.log(3), 0.5, np.exp))
        if self.kind == "spline":
            found += [
                priors.normal(f"detection_spline_{k}", 0, sd, np.asarray)
                for k, sd in enumerate(_CONTRAST_SDS, start=1)
            ]
        found += [
            priors.normal(f"detection: {term}", 0, 1, priors.per(unit))
            for term, unit in zip(self.terms, self.units)
        ]
        return tuple(found)

    def log_chance(self, theta: Floats, distance: Floats, kind: Ints) -> Floats:
        """log g at distances from transects of the given kinds; the two broadcast."""
        own = len(theta) - len(self.terms)
        scale = np.exp(theta[0] + self.columns @ theta[own:])[kind]
        if self.kind == "half-normal":
            return -0.5 * (distance / scale) ** 2
        if self.kind == "hazard-rate":
            log_hazard = -np.exp(theta[1]) * np.log(np.maximum(distance / scale, 1e-300))
            bounded = np.clip(log_hazard, -30, 30)
            return np.log(-np.expm1(-np.exp(bounded))) + np.minimum(log_hazard - bounded, 0)
        shares = _spline_integral(np.exp(theta[1:own] @ _CONTRASTS), distance / self.truncation)
        return -shares * (self.truncation / scale) ** 2

    def band_means(self, theta: Floats, bands: int) -> Floats:
        """Kinds × bands: the mean of g over each band's area."""
        nodes, weights = _gauss_rule(_NODES_ACROSS // bands)
        distance = (np.arange(bands)[:, None] + nodes) * self.truncation / bands
        weights = weights * (distance if self.radial else np.ones_like(distance))
        kinds = np.arange(len(self.columns))[:, None, None]
        chances = np.exp(self.log_chance(theta, distance, kinds))
        return (chances * weights).sum(axis=2) / weights.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Sightings:
    """The observed intensity is λ(s)·Σ g(distance from s to each transect).

    ``areas`` is integration points × (kind, band). Each sighting has one entry, or several if
    it could have been made from several transects, in ``event``, ``kind`` and ``distance``.
    """

    counts: Counts
    function: DetectionFunction
    areas: sparse.csr_matrix
    event: Ints
    kind: Ints
    distance: Floats

    @cached_property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of the detection function."""
        power = 2 if self.function.radial else 1
        return self.function.hyperparameters(float(np.sqrt(np.mean(self.distance**2) / power)))

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """The Poisson term with this detection function's exposure."""
        exposure = self.areas @ self._band_means(theta)
        return replace(self.counts, exposure=exposure, constant=self._log_chances(theta)), ()

    def mean_chance(self, theta: Floats) -> float:
        """The chance of detection, averaged over the searched area."""
        return float(self._slot_areas @ self._band_means(theta) / self._slot_areas.sum())

    def distance_log_likelihood(self, theta: Floats) -> float:
        """The classical likelihood of the distances alone, which assumes an even intensity."""
        return self._log_chances(theta) - self.counts.count * float(np.log(self.mean_chance(theta)))

    def mean_curve(self, theta: Floats, distances: Floats) -> Floats:
        """g at some distances, averaged over the transects by their area."""
        areas = self._slot_areas.reshape(len(self.function.columns), -1).sum(axis=1)
        kinds = np.arange(len(areas))[:, None]
        return areas @ np.exp(self.function.log_chance(theta, distances, kinds)) / areas.sum()

    @cached_property
    def _slot_areas(self) -> Floats:
        return np.asarray(self.areas.sum(axis=0)).ravel()

    def _band_means(self, theta: Floats) -> Floats:
        bands = self.areas.shape[1] // len(self.function.columns)
        return self.function.band_means(theta, bands).ravel()

    def _log_chances(self, theta: Floats) -> float:
        logs = self.function.log_chance(theta, self.distance, self.kind)
        firsts = np.flatnonzero(np.diff(self.event, prepend=-1))
        return float(np.logaddexp.reduceat(logs, firsts).sum())


@lru_cache(maxsize=16)
def _gauss_rule(count: int) -> tuple[Floats, Floats]:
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
