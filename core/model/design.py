"""A linear predictor at a set of points, and the moments that it takes from the latent vector.

The latent vector is the field at the sites followed by the coefficients.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .basis import Basis, sparse_rows


@dataclass(frozen=True, eq=False)
class Blocks:
    """The parts of a symmetric latent × latent matrix that a predictor at a point can touch.

    ``cells`` holds, for each triangle, the entry of each pair of its sites; ``cross`` is
    sites × coefficients; ``fixed`` is coefficients × coefficients.
    """

    cells: Floats
    cross: Floats
    fixed: Floats

    def __add__(self, other: Blocks) -> Blocks:
        return Blocks(self.cells + other.cells, self.cross + other.cross, self.fixed + other.fixed)

    def __mul__(self, factor: float) -> Blocks:
        return Blocks(self.cells * factor, self.cross * factor, self.fixed * factor)

    def scale_field(self, scale: float) -> Blocks:
        """The same after multiplying the field by ``scale``."""
        if scale == 1:
            return self
        return Blocks(self.cells * scale**2, self.cross * scale, self.fixed)

    @staticmethod
    def outer(basis: Basis, vectors: Floats) -> Blocks:
        """Σ v vᵀ over the columns of ``vectors``."""
        field, fixed = vectors[: basis.size], vectors[basis.size :]
        corners = [field[sites] for sites in basis.cells.T]
        cells = [np.einsum("ck,ck->c", corners[i], corners[j]) for i, j in zip(*basis.pairs)]
        return Blocks(np.column_stack(cells), field @ fixed.T, fixed @ fixed.T)


@dataclass(frozen=True, eq=False)
class Design:
    """η = A·field + X·coefficients at some points. ``fixed`` is X."""

    basis: Basis
    triangle: Ints
    weights: Floats
    fixed: Floats

    def __len__(self) -> int:
        return len(self.triangle)

    def field_only(self) -> Design:
        """The same points without the coefficients."""
        return replace(self, fixed=np.zeros_like(self.fixed))

    def predict(self, latent: Floats, field_scale: float = 1.0) -> Floats:
        """η for one latent vector, or for each column of several."""
        size = self.basis.size
        field = latent[:size] if field_scale == 1 else field_scale * latent[:size]
        return self._field @ field + self.fixed @ latent[size:]

    def pull_back(self, values: Floats, field_scale: float = 1.0) -> Floats:
        """The transpose of ``predict``: a gradient in η as a gradient in the latent vector."""
        return np.concatenate([field_scale * (self._field_t @ values), values @ self.fixed])

    def curvature(self, values: Floats) -> Blocks:
        """[A X]ᵀ diag(values) [A X]."""
        weighted = self.fixed * values[:, None]
        cells = (self._products.T @ values).reshape(len(self.basis.cells), -1)
        return Blocks(cells, self._field_t @ weighted, self.fixed.T @ weighted)

    def variance(self, covariance: Blocks) -> Floats:
        """The variance of η, from the covariances of each point's corners and coefficients."""
        first, second = self.basis.pairs
        field = self._products @ (covariance.cells * np.where(first == second, 1, 2)).ravel()
        rest = self._field @ (2 * covariance.cross) + self.fixed @ covariance.fixed
        return np.maximum(field + np.einsum("mp,mp->m", rest, self.fixed), 0)

    def interpolate(self, at_sites: Floats) -> Floats:
        """Any values at the sites, free or not, carried to the points."""
        return self._interpolation @ at_sites

    def collect(self, at_points: Floats) -> Floats:
        """The transpose of ``interpolate``: amounts at the points, shared among the sites."""
        return self._interpolation.T @ at_points

    @cached_property
    def _interpolation(self) -> sparse.csr_matrix:
        return self.basis.matrix(self.triangle, self.weights)

    @cached_property
    def _field(self) -> sparse.csr_matrix:
        if self.basis.free.all():
            return self._interpolation
        sites = self.basis.cells[self.triangle]
        return sparse_rows(self.weights * self.basis.free[sites], sites, self.basis.size)

    @cached_property
    def _field_t(self) -> sparse.csc_matrix:
        return self._field.T

    @cached_property
    def _products(self) -> sparse.csr_matrix:
        first, second = self.basis.pairs
        weights = self._field.data.reshape(self.weights.shape)
        columns = self.triangle[:, None] * len(first) + np.arange(len(first))
        width = len(self.basis.cells) * len(first)
        return sparse_rows(weights[:, first] * weights[:, second], columns, width)
