"""Means and covariances of the latent vector, pooled over mixture components or draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.basis import Basis
from ..model.design import Blocks, Design


@dataclass(frozen=True, eq=False)
class Moments:
    """Enough to give the exact mean and variance of a predictor at any point."""

    mean: Floats
    covariance: Blocks

    def at(self, design: Design) -> tuple[Floats, Floats]:
        """The predictor's mean and variance."""
        return design.predict(self.mean), design.variance(self.covariance)


class Pool:
    """Running sums, so that memory does not grow with the number of things pooled."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._weight = 0.0
        self._origin = self._first = np.empty(0)
        self._second: Blocks | None = None

    def add(self, vectors: Floats, weight: float, covariance: Blocks | None = None) -> None:
        """Pool the columns of ``vectors``, each with this weight and covariance about it."""
        if self._second is None:
            # Squares are taken about the first vector, to avoid cancellation.
            self._origin, self._first = vectors[:, 0].copy(), np.zeros(len(vectors))
        offsets = vectors - self._origin[:, None]
        second = Blocks.outer(self._basis, offsets)
        if covariance is not None:
            second = second + covariance * vectors.shape[1]
        self._second = second * weight if self._second is None else self._second + second * weight
        self._first += weight * offsets.sum(axis=1)
        self._weight += weight * vectors.shape[1]

    def moments(self) -> Moments:
        """The moments of everything added."""
        if self._second is None:
            raise ValueError("Nothing was pooled.")
        shift = self._first / self._weight
        centring = Blocks.outer(self._basis, shift[:, None]) * -1
        return Moments(self._origin + shift, self._second * (1 / self._weight) + centring)


def scale_field(basis: Basis, latent: Floats, scale: Floats | float) -> Floats:
    """A latent vector, or columns of them, with the field multiplied by ``scale``."""
    return np.concatenate([latent[: basis.size] * scale, latent[basis.size :]])
