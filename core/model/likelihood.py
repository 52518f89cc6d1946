"""Likelihoods: small objects that give a value, a gradient and a curvature."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from .design import Design
from .priors import Hyperparameter

# exp() of more would overflow once summed; a line search backs away from such a point anyway.
_LARGEST_LOG = 300.0


class Response(NamedTuple):
    """A log likelihood, its gradient in the latent vector, and −∂²/∂η² at each point."""

    value: float
    gradient: Floats
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Counts:
    """The Poisson process: Σ η(event) − Σ exposure·exp η(point) + constant.

    The first sum is linear, so the events enter once, as the vector ``events``, and a million
    of them cost no more than ten.
    """

    design: Design
    exposure: Floats
    events: Floats
    constant: float = 0.0
    field_scale: float = 1.0

    @property
    def count(self) -> float:
        """The number of events, which is their sum of the intercept's column."""
        return float(self.events[self.design.basis.size])

    def intensity(self, latent: Floats, spread: Floats | float = 0.0) -> Floats:
        """exp(η + spread) at each point. ``spread`` is log E exp(η − E η)."""
        eta = self.design.predict(latent, self.field_scale)
        eta += spread
        return np.exp(np.minimum(eta, _LARGEST_LOG, out=eta), out=eta)

    def expected(self, latent: Floats, spread: Floats | float = 0.0) -> Floats:
        """The expected count at each point."""
        return self.exposure * self.intensity(latent, spread)

    def respond(self, latent: Floats, spread: Floats | float = 0.0) -> Response:
        """The log likelihood, or its expectation about ``latent`` when given a spread."""
        expected = self.expected(latent, spread)
        events = self.events.copy()
        events[: self.design.basis.size] *= self.field_scale
        return Response(
            float(events @ latent - expected.sum()) + self.constant,
            events - self.design.pull_back(expected, self.field_scale),
            expected,
        )


@dataclass(frozen=True, eq=False)
class Measurements:
    """Values with Gaussian noise about η."""

    design: Design
    values: Floats
    noise_sd: float

    def respond(self, latent: Floats) -> Response:
        """The log likelihood."""
        residual = (self.values - self.design.predict(latent)) / self.noise_sd
        return Response(
            float(-0.5 * residual @ residual - len(residual) * np.log(self.noise_sd)),
            self.design.pull_back(residual / self.noise_sd),
            np.full(len(residual), self.noise_sd**-2),
        )


class Likelihood(Protocol):
    """What was observed, as a function of the observation process's own hyperparameters."""

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of the observation process."""

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """The events, and whatever was measured at them."""


@dataclass(frozen=True, eq=False)
class KnownEffort:
    """Events seen with an effort that is known."""

    counts: Counts
    hyperparameters: tuple[Hyperparameter, ...] = ()

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """The events alone."""
        return self.counts, ()
