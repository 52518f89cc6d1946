"""Gaussian priors of the field with a sparse precision matrix."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linalg import Factor
from ..mesh import BARRIER
from .basis import Basis
from .elements import lumped_mass, stiffness
from .pattern import Pattern
from .priors import Hyperparameter

BARRIER_RANGE_FRACTION = 0.02
"""The range on land, as a share of the range in water."""


class Field(Protocol):
    """A prior N(0, Q⁻¹) whose Q depends on the logarithms of its hyperparameters."""

    hyperparameters: tuple[Hyperparameter, ...]
    pattern: Pattern

    def precision(self, theta: Floats) -> Floats:
        """Q on the pattern."""

    def logdet(self, theta: Floats) -> float:
        """log|Q|."""


class Matern:
    """Q = τ²·K·D⁻¹·K with K = κ²C + G (Lindgren, Rue and Lindström 2011, α = 2).

    range = √8/κ and σ² = 1/(4πκ²τ²). D is the lumped mass C, except in the barrier model.
    Sites that are not free get a standard normal that nothing else depends on.
    """

    def __init__(
        self,
        basis: Basis,
        mass: Floats,
        laplacian: sparse.spmatrix,
        noise_mass: Floats,
        hyperparameters: tuple[Hyperparameter, ...],
    ) -> None:
        self.hyperparameters = hyperparameters
        keep = sparse.diags(basis.free.astype(float))
        c, g = keep @ sparse.diags(mass), keep @ laplacian @ keep
        held = sparse.diags((~basis.free).astype(float))
        # From the indices, not the values: G is zero across the hypotenuse of right triangles.
        linked = sparse.csr_matrix(laplacian, copy=True)
        linked.data[:] = 1
        linked = keep @ linked @ keep
        self.pattern = Pattern(linked @ linked, basis.sites)
        self._operator = Pattern(linked, basis.sites)
        per_noise = sparse.diags(1 / noise_mass)
        mixed = c @ per_noise @ g
        terms = (c @ per_noise @ c, mixed + mixed.T, g @ per_noise @ g, held)
        self._terms = np.array([self.pattern.values(term) for term in terms])
        self._operator_terms = np.array([self._operator.values(term) for term in (c, g, held)])
        self._free_count = int(basis.free.sum())
        self._noise_sd = np.sqrt(noise_mass) * basis.free
        self._noise_logdet = float(np.log(noise_mass[basis.free]).sum())

    def precision(self, theta: Floats) -> Floats:
        """Q on the pattern."""
        kappa2, tau2 = _spde_parameters(theta)
        return np.array([tau2 * kappa2**2, tau2 * kappa2, tau2, 1]) @ self._terms

    def logdet(self, theta: Floats) -> float:
        """log|Q|, which needs only the factor of the much sparser K."""
        kappa2, tau2 = _spde_parameters(theta)
        factor = self._operator_factor(kappa2)
        return float(self._free_count * np.log(tau2) + 2 * factor.logdet - self._noise_logdet)

    def draw(self, theta: Floats, rng: np.random.Generator) -> Floats:
        """A field from the prior: the solution of τ·K·x = noise with variance D."""
        kappa2, tau2 = _spde_parameters(theta)
        noise = self._noise_sd * rng.standard_normal(self.pattern.size)
        return self._operator_factor(kappa2).solve(noise) / np.sqrt(tau2)

    def _operator_factor(self, kappa2: float) -> Factor:
        return self._operator.factorize(np.array([kappa2, 1, 1]) @ self._operator_terms)


class Independent:
    """Independent N(0, σ²) values. Without a hyperparameter it stands in for no field at all."""

    def __init__(self, basis: Basis, hyperparameters: tuple[Hyperparameter, ...] = ()) -> None:
        self.hyperparameters = hyperparameters
        self.pattern = Pattern(sparse.identity(basis.size), basis.sites)

    def precision(self, theta: Floats) -> Floats:
        """Q on the pattern."""
        return np.full(self.pattern.size, np.exp(-2 * theta.sum()))

    def logdet(self, theta: Floats) -> float:
        """log|Q|."""
        return float(-2 * self.pattern.size * theta.sum())


def mesh_matern(basis: Basis, hyperparameters: tuple[Hyperparameter, ...]) -> Matern:
    """The Matérn field on a mesh, with the range cut on its barrier triangles.

    Bakka et al. (2019, Spatial Statistics 29) solve u − ∇·(r²/8)∇u = r·√(π/2)·σ·W with a
    small r on land, which multiplies G and D there by the square of the range fraction.
    """
    mesh = basis.mesh
    factor = np.where(mesh.regions == BARRIER, BARRIER_RANGE_FRACTION**2, 1.0)
    return Matern(
        basis,
        lumped_mass(mesh),
        stiffness(mesh, factor),
        lumped_mass(mesh, factor),
        hyperparameters,
    )


def _spde_parameters(theta: Floats) -> tuple[float, float]:
    kappa2 = 8 * float(np.exp(-2 * theta[0]))
    return kappa2, float(np.exp(-2 * theta[1])) / (4 * np.pi * kappa2)
