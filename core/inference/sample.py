"""Weighted points in the space of the hyperparameters."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import gammaincinv, ndtri

from ..arrays import Floats

_NARROW_SD = 0.2
_DEGREES_OF_FREEDOM = 5
_SEQUENCE_LENGTH = 3000


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted points, one a row. The weights sum to one."""

    points: Floats
    weights: Floats

    @cached_property
    def mean(self) -> Floats:
        """The weighted mean."""
        return self.weights @ self.points

    @cached_property
    def root(self) -> Floats:
        """The symmetric square root of the weighted covariance."""
        offsets = self.points - self.mean
        values, vectors = np.linalg.eigh((offsets.T * self.weights) @ offsets)
        return (vectors * np.sqrt(np.maximum(values, 1e-12))) @ vectors.T

    def evenly(self, count: int) -> Floats:
        """``count`` points of equal weight, by systematic resampling."""
        # In the order of the last column, so that a regular stride cannot alias the sequence.
        order = np.argsort(self.points[:, -1:].sum(axis=1))
        places = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        return self.points[order[places]]

    @property
    def narrow(self) -> bool:
        """Whether the latent posterior is close to linear in θ over this spread."""
        return bool((np.linalg.norm(self.root, axis=0) < _NARROW_SD).all())

    @staticmethod
    def weighted(points: Floats, log_weights: Floats) -> Sample:
        """The points that have any weight."""
        weights = np.exp(log_weights - log_weights.max())
        return Sample(points[weights > 0], weights[weights > 0] / weights.sum())


def log_student(white: Floats) -> Floats:
    """The log density, up to a constant, of the standard Student distribution used here."""
    power = (_DEGREES_OF_FREEDOM + white.shape[-1]) / 2
    return -power * np.log1p((white**2).sum(axis=-1) / _DEGREES_OF_FREEDOM)


def student_draw(dimension: int, rng: np.random.Generator) -> Floats:
    """One random point of that distribution."""
    mixing = rng.chisquare(_DEGREES_OF_FREEDOM) / _DEGREES_OF_FREEDOM
    return rng.standard_normal(dimension) / np.sqrt(mixing)


@lru_cache(maxsize=8)
def student_points(dimension: int) -> Floats:
    """Some thousands of its points, evenly spread by Halton's sequence with shuffled digits."""
    bases = [n for n in range(2, 20 + 10 * dimension) if all(n % k for k in range(2, n))]
    shuffler, uniform = np.random.RandomState(0), np.zeros((_SEQUENCE_LENGTH, dimension + 1))
    for column, base in zip(uniform.T, bases):
        rest, place = np.arange(_SEQUENCE_LENGTH), 1.0
        while place * _SEQUENCE_LENGTH > 1:
            (rest, digit), place = np.divmod(rest, base), place / base
            column += place * shuffler.permutation(base)[digit]
        column += place / 2
    uniform = np.roll(uniform, 1, axis=1)  # The mixing matters least, so it gets the last base.
    half, levels = _DEGREES_OF_FREEDOM / 2, np.linspace(0, 1, 258)[1:-1]
    mixing = np.interp(uniform[:, 0], levels, gammaincinv(half, levels) / half)
    return ndtri(uniform[:, 1:]) / np.sqrt(mixing)[:, None]
