"""The posterior of the log intensity, point by point."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..inference.result import Posterior
from ..inference.shape import score_at
from ..model.design import Design
from ..model.predictor import Predictor

_MOST_EXCESS = np.log1p(100.0**2)
"""For the same reason as the mean, the sd is held to 100 times the mean."""


class Surfaces:
    """A posterior and a predictor, with the tables at the sites that every point needs."""

    def __init__(self, posterior: Posterior, predictor: Predictor) -> None:
        self.posterior = posterior
        self.predictor = predictor

    def at(
        self, triangle: Ints, barycentric: Floats, values: dict[str, Floats] | None = None
    ) -> Marginals:
        """The marginals at some points. ``values`` saves reading the rasters again."""
        return Marginals(self, self.predictor.intensity(triangle, barycentric, values))

    @cached_property
    def interval(self) -> Floats:
        """The ends of the 95% interval at the sites, in sds from the mean."""
        return np.column_stack([self.posterior.shape.quantile(p) for p in (0.025, 0.975)])

    @cached_property
    def site_intensity(self) -> Floats:
        """The mean intensity at the sites."""
        mean, variance = self.posterior.intensity.at(self.predictor.sites)
        growth = self.posterior.shape.growth[:, 0] * variance / 2
        return bounded_exp(mean + np.minimum(growth, _most_growth(variance)))


class Marginals:
    """Everything is per m², and computed when first asked for."""

    def __init__(self, surfaces: Surfaces, design: Design) -> None:
        self._surfaces = surfaces
        self._posterior = surfaces.posterior
        self.design = design

    @cached_property
    def log_moments(self) -> tuple[Floats, Floats]:
        """Mean and variance of the log intensity."""
        return self._posterior.intensity.at(self.design)

    @cached_property
    def field_moments(self) -> tuple[Floats, Floats]:
        """Mean and variance of the field."""
        return self._posterior.latent.at(self.design.field_only())

    @cached_property
    def mark_moments(self) -> tuple[Floats, Floats]:
        """Mean and variance of the expected mark."""
        design = self._surfaces.predictor.marks(self.design.triangle, self.design.weights)
        return self._posterior.latent.at(design)

    @cached_property
    def mean(self) -> Floats:
        """The mean intensity."""
        return bounded_exp(self._centre + self._log_growth[:, 0])

    @property
    def sd(self) -> Floats:
        """The sd of the intensity."""
        excess = np.maximum(self._log_growth[:, 1] - 2 * self._log_growth[:, 0], 0)
        return self.mean * np.sqrt(np.expm1(excess))

    def interval_end(self, end: int) -> Floats:
        """The lower (0) or upper (1) end of the intensity's 95% interval."""
        units = self.design.interpolate(self._surfaces.interval[:, end])
        return bounded_exp(self._centre + units * np.sqrt(self.log_moments[1]))

    def intensity_exceeds(self, threshold: float) -> Floats:
        """P(intensity > threshold)."""
        scores = self._posterior.shape.scores
        return self._exceeds(scores, self._centre, self.log_moments[1], threshold)

    def risk_exceeds(self, threshold: float) -> Floats:
        """P(exp(field) > threshold): the intensity over what the covariates alone predict."""
        moments = self._posterior.intensity.at(self.design.field_only())
        return self._exceeds(self._posterior.risk_shape.scores, *moments, threshold)

    def _exceeds(self, scores: Floats, mean: Floats, variance: Floats, threshold: float) -> Floats:
        units = (np.log(threshold) - mean) / np.sqrt(np.maximum(variance, 1e-24))
        return ndtr(-score_at(self.design.interpolate(scores), units))

    @cached_property
    def _log_growth(self) -> Floats:
        shares = self.design.interpolate(self._posterior.shape.growth)
        first, second = (shares * np.outer(self.log_moments[1], [0.5, 2])).T
        kept = np.minimum(first, _most_growth(self.log_moments[1]))
        return np.column_stack([kept, 2 * kept + np.clip(second - 2 * first, 0, _MOST_EXCESS)])

    @cached_property
    def _centre(self) -> Floats:
        """The log intensity's mean, or under the node rule what stands in for it.

        That rule integrates the intensity as if it, not its logarithm, were linear between
        nodes. Maps of intensity follow it, so that they add up to the fitted total.
        """
        if not self._surfaces.predictor.at_sites:
            return self.log_moments[0]
        between = self.design.interpolate(self._surfaces.site_intensity)
        return np.log(np.maximum(between, 1e-300)) - self._log_growth[:, 0]


def _most_growth(variance: Floats) -> Floats:
    """The mean is held to two sds of the log above its centre, about the top of its interval.

    Where nothing was surveyed it can otherwise owe everything to the far tail of σ.
    """
    return 2 * np.sqrt(variance)


def bounded_exp(values: Floats) -> Floats:
    """exp, held where it still fits a float32 raster in any area unit."""
    return np.exp(np.minimum(values, 60.0))
