"""An observation at given hyperparameters, as a function of the latent vector."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaincinv

from ..arrays import Floats, Ints
from ..components.basis import sparse_rows
from ..components.pattern import Pattern
from .design import Blocks, Design
from .observation import LARGEST_LOG, Likelihood, Response

_STEPS_TO_A_PEAK = 12


class Blur(NamedTuple):
    """What turns a likelihood at the mean of the latent vector into its expectation.

    ``offset`` is added to η, and what the likelihood then sees is normal with this ``variance``.
    """

    offset: Floats | float = 0.0
    variance: Floats | None = None


SHARP = Blur()


class FreeLevels(NamedTuple):
    """Coefficients that each move all of some places' η, and nothing else that was observed.

    ``slots`` are theirs in the latent vector, and ``member`` the one that each place has.
    """

    slots: Ints
    member: Ints
    precision: float

    def adder(self, weights: Floats, member: Ints) -> sparse.csc_matrix:
        """Levels × whatever has these weights and members."""
        return sparse_rows(weights[:, None], member[:, None], len(self.slots)).T


@dataclass(frozen=True, eq=False)
class Term:
    """A likelihood that sees η place by place. ``tally`` is its linear part's gradient.

    ``count`` is the tally's number of events. The methods from ``exposure`` on are those of the
    first observation, whose predictor is the log intensity.
    """

    design: Design
    tally: Floats
    likelihood: Likelihood
    count: float

    def respond(self, latent: Floats, blur: Blur = SHARP) -> Response:
        """The likelihood, with the tally in its value."""
        eta = self.design.predict(latent)
        eta += blur.offset
        response = self.likelihood.respond(eta)
        return response._replace(value=response.value + float(self.tally @ latent))

    def gradient(self, response: Response) -> Floats:
        """In the latent vector."""
        return self.tally + self.pull_back(response.slope)

    def pull_back(self, values: Floats) -> Floats:
        """A gradient at the places as a gradient in the latent vector."""
        return self.design.pull_back(values)

    def hessian(self, curvature: Floats, pattern: Pattern) -> Blocks:
        """Its part of the posterior precision."""
        return self.design.curvature(curvature, pattern)

    def as_seen(self, columns: Floats, curvature: Floats) -> Floats:
        """How far what the likelihood sees at each place moves, if η moves by each column."""
        return columns

    def change(self, steps: Floats, curvature: Floats) -> Floats:
        """The same for steps of the latent vector."""
        return self.design.predict(steps)

    def variance(self, covariance: Blocks, curvature: Floats) -> Floats:
        """Of what the likelihood sees at each place."""
        return self.design.variance(covariance)

    def skew(self, response: Response, covariance: Blocks, variance: Floats) -> Floats:
        """The slope of −½·log|H| at each place."""
        return -0.5 * response.bend * variance

    @property
    def exposure(self) -> Floats:
        """The count expected at each place if the intensity were 1."""
        return self.likelihood.respond(np.zeros(len(self.design))).curvature

    def rates(self, latent: Floats, spread: Floats | float = 0.0) -> Floats:
        """exp(η + spread), for one latent vector or for each column of several."""
        eta = self.design.predict(latent)
        eta += spread
        return np.exp(np.minimum(eta, LARGEST_LOG, out=eta), out=eta)

    def blur(self, spread: Floats, known: tuple[Blocks, Floats] | None = None) -> Blur:
        """For a ``spread``, log E exp(η − E η). A covariance and a curvature may be ``known``."""
        return Blur(spread)

    def level(self, latent: Floats, blur: Blur = SHARP) -> float:
        """The change of the intercept that suits the data best."""
        total = max(float(self.respond(latent, blur).curvature.sum()), 1e-300)
        return float(np.log(self.count) - np.log(total))

    def drawn_levels(self, latents: Floats, free: FreeLevels, probabilities: Floats) -> Floats:
        """Levels × columns: a quantile of the change of each, given the rest of the column.

        With a flat prior its surveyed total is exactly Gamma(N, 1). With a normal one it is the
        multiple of a log gamma that has the same three derivatives at the peak.
        """
        adder, blocks = free.adder(self.exposure, free.member), self.design.rates(latents)
        totals = np.hstack([adder @ rates * factor for _, rates, factor in blocks])
        counts, logs = self.tally[free.slots, None], np.log(np.maximum(totals, 1e-300))
        pull = free.precision * (logs - latents[free.slots])
        # Newton's method for the log total at the peak, from above, whence it cannot overshoot.
        peak = np.log(counts + np.abs(pull) + free.precision)
        for _ in range(_STEPS_TO_A_PEAK if free.precision else 0):
            slope = counts + pull - np.exp(peak) - free.precision * peak
            peak += slope / (np.exp(peak) + free.precision)
        curvature = np.exp(peak) + free.precision
        lean = np.maximum(np.exp(peak) / curvature, 0.05)
        shape = curvature / lean**2
        drawn = np.maximum(gammaincinv(shape, probabilities), 1e-30)
        return peak - logs + np.log(drawn / shape) / lean
