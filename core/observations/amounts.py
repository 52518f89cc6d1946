"""Amounts at sites: a catch, a biomass, or the size of a group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaln, logsumexp

from ..arrays import Floats
from .families import Family, bounded, poisson_draw

_TERMS = 64


@dataclass(frozen=True, eq=False)
class Tweedie(Family):
    """The sum of a Poisson number of gamma amounts, which is zero if there are none.

    In multiples of ``unit`` its variance is dispersion·mean^power, with 1 < power < 2.
    """

    unit: float
    dispersion: float
    power: float

    def each(self, zeta: Floats) -> tuple[Floats, ...]:
        above, below, logs = self.power - 1, 2 - self.power, zeta - np.log(self.unit)
        seen = self.values / (self.unit * self.dispersion) * bounded(-above * logs)
        expected = bounded(below * logs) / self.dispersion
        return (
            -seen / above - expected / below,
            seen - expected,
            above * seen + below * expected,
            below**2 * expected - above**2 * seen,
        )

    def constants(self) -> Floats:
        """The series of Dunn and Smyth (2005, Statistics and Computing 15), about its peak."""
        found, some = np.zeros(len(self.values)), self.values > 0
        amounts, above, below = self.values[some] / self.unit, self.power - 1, 2 - self.power
        shape, peak = below / above, amounts**below / (self.dispersion * below)
        pieces, stride = _around(peak, np.sqrt(peak * above))
        rate = shape * np.log(amounts / (self.dispersion * above)) - np.log(self.dispersion * below)
        logs = pieces * rate[:, None] - _log_gammas(pieces, shape)
        found[some] = logsumexp(logs, axis=1) + np.log(stride / self.values[some])
        return found

    def variance(self, zeta: Floats) -> Floats:
        return self.unit**2 * self.dispersion * (bounded(zeta) / self.unit) ** self.power

    def zero_chance(self, zeta: Floats) -> Floats:
        return np.exp(-self._compound(zeta)[0])

    def chances_below(self, zeta: Floats) -> tuple[Floats, Floats]:
        chance, some = self.zero_chance(zeta), self.values > 0
        mean, shape, scale = self._compound(zeta[some])
        pieces, stride = _around(mean, np.sqrt(mean))
        weights = np.exp(pieces * np.log(mean)[:, None] - mean[:, None] - gammaln(pieces + 1))
        less = gammainc(pieces * shape, (self.values[some] / scale)[:, None])
        chance[some] += (weights * less).sum(axis=1) * stride
        return chance * some, chance

    def draw(self, zeta: Floats, rng: np.random.Generator) -> Floats:
        mean, shape, scale = self._compound(zeta)
        return rng.gamma(shape * poisson_draw(mean, rng), scale)

    def _compound(self, zeta: Floats) -> tuple[Floats, float, Floats]:
        """The mean number of pieces, and the shape and scale of each."""
        mean, above, below = bounded(zeta) / self.unit, self.power - 1, 2 - self.power
        scale = self.unit * self.dispersion * above * mean**above
        return mean**below / (self.dispersion * below), below / above, scale


@dataclass(frozen=True, eq=False)
class Gamma(Family):
    """Positive amounts with the variance mean²/shape."""

    shape: float

    def each(self, zeta: Floats) -> tuple[Floats, ...]:
        seen = self.shape * self.values * bounded(-zeta)
        return -seen - self.shape * np.maximum(zeta, -100), seen - self.shape, seen, -seen

    def constants(self) -> Floats:
        return (
            self.shape * np.log(self.shape * self.values)
            - np.log(self.values)
            - gammaln(self.shape)
        )

    def variance(self, zeta: Floats) -> Floats:
        return bounded(zeta) ** 2 / self.shape

    def zero_chance(self, zeta: Floats) -> Floats:
        return np.zeros(zeta.shape)

    def chances_below(self, zeta: Floats) -> tuple[Floats, Floats]:
        chance = gammainc(self.shape, self.shape * self.values * bounded(-zeta))
        return chance, chance

    def draw(self, zeta: Floats, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, bounded(zeta) / self.shape)


def _around(peak: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Numbers of pieces for eight sds each way, and their stride: a smooth series needs few."""
    stride = np.maximum(np.floor(sd / 2), 1)
    first = np.maximum(np.round(peak) - _TERMS // 2 * stride, 1)
    return first[:, None] + np.outer(stride, np.arange(_TERMS)), stride


def _log_gammas(pieces: Floats, shape: float) -> Floats:
    """log(pieces!·Γ(pieces·shape)), from a table if that is shorter."""
    if not pieces.size or pieces.max() > pieces.size:
        return gammaln(pieces + 1) + gammaln(pieces * shape)
    each = np.arange(1, pieces.max() + 1)
    return (gammaln(each + 1) + gammaln(each * shape))[pieces.astype(np.intp) - 1]
