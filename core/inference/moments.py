"""A predictor's mean and variance at its anchors, pooled over mixture components or draws."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.priors import Values
from ..model.design import Blocks
from ..model.latent import Model


@dataclass(frozen=True, eq=False)
class Moments:
    """The sum of a predictor's fields at each anchor, and its coefficients.

    ``cross`` is the covariance of the two. Between anchors the variance is interpolated, like the
    mean. That of an interpolated field would be less, but a true field has no such dips.
    """

    field: Floats
    variance: Floats
    cross: Floats
    coefficients: Floats
    covariance: Floats

    def at(self, weights: sparse.spmatrix, columns: Floats) -> tuple[Floats, Floats]:
        """The predictor's mean and variance at places with these weights on the anchors."""
        mean, variance = self.of_field(weights)
        rest = 2 * (weights @ self.cross) + columns @ self.covariance
        variance += np.einsum("mp,mp->m", rest, columns)
        return mean + columns @ self.coefficients, np.maximum(variance, 0)

    def at_anchors(self, columns: Floats) -> tuple[Floats, Floats]:
        """The same at the first anchors themselves, as many as ``columns`` has rows."""
        return self.at(sparse.eye(len(columns), len(self.field), format="csr"), columns)

    def at_pairs(self, weights: sparse.csr_matrix, columns: Floats) -> tuple[Floats, Floats]:
        """The same for each entry of ``weights``: its anchor's field with its place's columns."""
        counts, anchor = np.diff(weights.indptr), weights.indices
        own = np.einsum("mp,mp->m", columns @ self.covariance, columns)
        variance = self.variance[anchor] + np.repeat(own, counts)
        for cross, column in zip(self.cross.T.copy(), columns.T):
            variance += 2 * cross[anchor] * np.repeat(column, counts)
        mean = self.field[anchor] + np.repeat(columns @ self.coefficients, counts)
        return mean, np.maximum(variance, 0)

    def of_field(self, weights: sparse.spmatrix) -> tuple[Floats, Floats]:
        """The same without the coefficients."""
        return weights @ self.field, np.maximum(weights @ self.variance, 0)

    def plus(self, mean: Floats | float, variance: Floats | float = 0.0) -> Moments:
        """With something independent added to the field."""
        return replace(self, field=self.field + mean, variance=self.variance + variance)


def tabulate(
    model: Model, name: str, values: Values, latent: Floats, covariance: Blocks | None = None
) -> Moments:
    """One predictor's moments, for a latent vector with this covariance about it or with none."""
    anchors, own = model.wiring.anchors[name].at(values), model.parts.coefficients[name]
    sites, coefficients = np.split(latent, [model.parts.site_count])
    field, coefficients = anchors.of_sites(sites), coefficients[own]
    if covariance is None:
        nothing = np.zeros((len(field), len(coefficients)))
        return Moments(field, 0 * field, nothing, coefficients, np.zeros((len(coefficients),) * 2))
    cross = anchors.of_sites(covariance.cross[:, own])
    variance = anchors.field_variance(covariance)
    return Moments(field, variance, cross, coefficients, covariance.fixed[own, own])


class Pool:
    """Running sums, so that memory does not grow with the number of things pooled."""

    def __init__(self) -> None:
        self._weight = 0.0
        self._origin: Moments | None = None
        self._sums: list[Floats] = []

    def add(self, moments: Moments, weight: float) -> None:
        """Pool one component of a mixture."""
        # Squares are taken about the first means, to avoid cancellation.
        origin = self._origin = self._origin or moments
        field, fixed = moments.field - origin.field, moments.coefficients - origin.coefficients
        parts = [
            field,
            moments.variance + field**2,
            moments.cross + np.outer(field, fixed),
            fixed,
            moments.covariance + np.outer(fixed, fixed),
        ]
        self._sums = [
            s + weight * part for s, part in zip(self._sums or map(np.zeros_like, parts), parts)
        ]
        self._weight += weight

    def moments(self) -> Moments:
        """The moments of everything added."""
        if self._origin is None:
            raise ValueError("Nothing was pooled.")
        field, squares, cross, fixed, products = (total / self._weight for total in self._sums)
        return Moments(
            self._origin.field + field,
            squares - field**2,
            cross - np.outer(field, fixed),
            self._origin.coefficients + fixed,
            products - np.outer(fixed, fixed),
        )
