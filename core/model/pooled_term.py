"""The term of records that pool their places."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats
from ..components.pattern import Pattern
from .design import Blocks
from .observation import PooledLikelihood, Response
from .pooling import Pooling
from .term import SHARP, Blur, FreeLevels, Term

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_LEAST_CURVATURE = 1e-12
"""So that a record which says nothing still keeps its places' shares."""

_LONGEST_STEP = 3.0
_MOST_STEPS = 200
_NEAR = 0.6
_VALUES_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class PooledTerm(Term):
    """A likelihood of ζ = log ∫ exposure·exp η + finding + ``offset``, record by record.

    Each place gets its share of its record's derivatives. The precision is that of ζ's tangent
    (Gauss and Newton), so a record says nothing of how its places differ from each other.
    """

    pooling: Pooling
    offset: float

    def logs(self, latent: Floats, offset: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """ζ and the shares, for one latent vector or for each column of several."""
        eta = (self.design.predict(latent).T + (self._log_exposure + offset)).T
        sums, shares = self.pooling.logs(eta)
        return sums + self.pooling.finding.predict(latent) + self.offset, shares

    def respond(self, latent: Floats, blur: Blur = SHARP) -> Response:
        zeta, shares = self.logs(latent, blur.offset)
        value, slope, curvature, bend = self._expected(zeta, blur.variance)
        each = (slope, np.maximum(curvature, _LEAST_CURVATURE), bend)
        slope, curvature, bend = (shares * values[self.pooling.record] for values in each)
        return Response(value + self._records.constant, slope, curvature, bend)

    def pull_back(self, values: Floats) -> Floats:
        pooling = self.pooling
        return self.design.pull_back(values) + pooling.finding.pull_back(pooling.sums(values))

    def hessian(self, curvature: Floats, pattern: Pattern) -> Blocks:
        pooling = self.pooling
        tangent = pooling.tangent(pooling.shares(curvature))
        return pooling.outer(tangent, pooling.sums(curvature), pattern)

    def as_seen(self, columns: Floats, curvature: Floats) -> Floats:
        pooling = self.pooling
        return pooling.sums((columns.T * pooling.shares(curvature)).T)[pooling.record]

    def change(self, steps: Floats, curvature: Floats) -> Floats:
        found = self.pooling.finding.predict(steps)[self.pooling.record]
        return self.as_seen(self.design.predict(steps), curvature) + found

    def variance(self, covariance: Blocks, curvature: Floats) -> Floats:
        pooling = self.pooling
        tangent = pooling.tangent(pooling.shares(curvature))
        return pooling.variances(tangent, covariance)[pooling.record]

    def skew(self, response: Response, covariance: Blocks, variance: Floats) -> Floats:
        """The tangent itself turns as the shares change."""
        leaning = self.pooling.leaning(self.pooling.shares(response.curvature), covariance)
        return super().skew(response, covariance, variance) - response.curvature * leaning

    @property
    def exposure(self) -> Floats:
        return self._records.exposure

    def blur(self, spread: Floats, known: tuple[Blocks, Floats] | None = None) -> Blur:
        """The variance within a record raises its ζ, and only the rest makes it uncertain."""
        pooling, record = self.pooling, self.pooling.record
        if known is None:
            return Blur(0.0, 2 * pooling.sums(pooling.shares(self.exposure) * spread))
        covariance, shares = known[0], pooling.shares(known[1])
        whole, of_sum = (
            pooling.variances(pooling.tangent(shares, found), covariance) for found in (True, False)
        )
        at_places = np.maximum(self.design.variance(covariance), 1e-300)
        # A spread also allows for skewness.
        ratio = pooling.sums(shares * 2 * spread) / pooling.sums(shares * at_places)
        within = ratio[record] * (at_places - of_sum[record]) / 2
        return Blur(within, np.maximum(whole + (ratio - 1) * of_sum, 0))

    def level(self, latent: Floats, blur: Blur = SHARP) -> float:
        """Newton's method, kept between the changes that proved too low and too high."""
        zeta, change, low, high = self.logs(latent, blur.offset)[0], 0.0, -np.inf, np.inf
        for _ in range(_MOST_STEPS):
            response = self._expected(zeta + change, blur.variance)
            slope, curvature = response.slope.sum(), response.curvature.sum()
            step = float(np.clip(slope / max(curvature, 1e-100), -_LONGEST_STEP, _LONGEST_STEP))
            if abs(step) < 0.02:
                return change + step
            low, high = (change, high) if step > 0 else (low, change)
            change = change + step if low < change + step < high else (low + high) / 2
        return change

    def drawn_levels(self, latents: Floats, free: FreeLevels, probabilities: Floats) -> Floats:
        """A multiple of a log gamma with the same three derivatives, near its peak."""
        width = max(_VALUES_AT_ONCE // len(self.design), 1)
        spans = (slice(start, start + width) for start in range(0, latents.shape[1], width))
        found = [self._near_peak(latents[:, some], free) for some in spans]
        change, slope, curvature, bend = np.concatenate(found, axis=2)
        lean = np.copysign(np.clip(np.abs(bend) / curvature, 0.05, 1), bend)
        shape, peak = curvature / lean**2, np.maximum(1 + lean * slope / curvature, 1e-3)
        drawn = np.maximum(gammaincinv(shape, probabilities), 1e-30)
        return change + np.log(peak * drawn / shape) / lean

    def _near_peak(self, latents: Floats, free: FreeLevels) -> Floats:
        """A change of each level in each column that brings it there, and its three derivatives."""
        member = np.zeros(len(self.pooling.finding), int)
        member[self.pooling.record] = free.member
        adder, zeta = free.adder(np.ones(len(member)), member), self.logs(latents)[0]
        change = np.zeros((len(free.slots), latents.shape[1]))
        for _ in range(_MOST_STEPS):
            found = self._records.each((zeta + change[member]).T)[1:]
            slope, curvature, bend = (adder @ each.T for each in found)
            slope -= free.precision * (latents[free.slots] + change)
            curvature = np.maximum(curvature + free.precision, _LEAST_CURVATURE)
            far = np.abs(slope) > _NEAR * curvature
            if not far.any():
                break
            change += np.clip(slope / curvature, -1, 1) * far
        return np.array([change, slope, curvature, bend])

    def _expected(self, zeta: Floats, variance: Floats | None) -> Response:
        """For each record, by Gauss and Hermite's rule if ζ has a variance."""
        if variance is None:
            value, *others = self._records.each(zeta)
        else:
            spread = zeta + np.outer(_NODES, np.sqrt(variance))
            value, *others = (_WEIGHTS @ each for each in self._records.each(spread))
        return Response(float(value.sum()), *others)

    @property
    def _records(self) -> PooledLikelihood:
        return cast(PooledLikelihood, self.likelihood)

    @cached_property
    def _log_exposure(self) -> Floats:
        return np.log(np.maximum(self.exposure, 1e-300))
