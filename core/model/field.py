"""Gaussian priors of the field with a sparse precision matrix."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats
from ..linalg import Factor
from ..mesh import BARRIER, Mesh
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

    A pond of area A that is cut off from the rest would have a level of variance σ²·4π/(κ²A),
    which is absurd once it is much smaller than the range. ``pond_areas`` gives A at the sites
    of ponds, and ∞ elsewhere; their D shrinks so that the variance stays near the 2σ² of a shore.
    """

    def __init__(
        self,
        basis: Basis,
        mass: Floats,
        laplacian: sparse.csr_matrix,
        noise_mass: Floats,
        hyperparameters: tuple[Hyperparameter, ...],
        pond_areas: Floats | None = None,
    ) -> None:
        self.hyperparameters, self._free = hyperparameters, basis.free
        entries = laplacian.tocoo()
        kept = basis.free[entries.row] & basis.free[entries.col]
        places, shape = (entries.row[kept], entries.col[kept]), laplacian.shape
        g = sparse.csr_matrix((entries.data[kept], places), shape)
        # From the indices, not the values: G is zero across the hypotenuse of right triangles.
        linked = sparse.csr_matrix((np.ones(len(places[0])), places), shape)
        self.pattern = Pattern(linked @ linked, basis.sites)
        self._operator = Pattern(linked, basis.sites)
        c, held = mass * basis.free, (~basis.free).astype(float)
        self._held = self.pattern.diagonal(held)
        self._operator_terms = np.array(
            [self._operator.diagonal(c), self._operator.values(g), self._operator.diagonal(held)]
        )
        self._noise_mass = noise_mass
        areas = np.full(basis.size, np.inf) if pond_areas is None else pond_areas
        self._areas, self._group = np.unique(areas, return_inverse=True)
        self._terms = []
        for group in range(len(self._areas)):
            per_noise = (self._group == group) / noise_mass
            right = sparse.diags(per_noise) @ g
            mixed = sparse.diags(c) @ right
            parts = [self.pattern.values(part) for part in (mixed + mixed.T, g @ right)]
            terms = np.array([self.pattern.diagonal(c * c * per_noise), *parts])
            used = terms.any(axis=0)
            slots = np.flatnonzero(used) if used.mean() < 0.3 else slice(None)
            self._terms.append((slots, terms[:, slots]))

    def precision(self, theta: Floats) -> Floats:
        """Q on the pattern."""
        kappa2, tau2 = self._parameters(theta)
        values = self._held.copy()
        for scale, (slots, terms) in zip(tau2, self._terms):
            values[slots] += (scale * np.array([kappa2**2, kappa2, 1])) @ terms
        return values

    def logdet(self, theta: Floats) -> float:
        """log|Q|, which needs only the factor of the much sparser K."""
        kappa2, tau2 = self._parameters(theta)
        noise = np.log(self._noise_mass / tau2[self._group]) @ self._free
        return float(2 * self._operator_factor(kappa2).logdet - noise)

    def draw(self, theta: Floats, rng: np.random.Generator) -> Floats:
        """A field from the prior: the solution of τ·K·x = noise with variance D."""
        kappa2, tau2 = self._parameters(theta)
        sds = np.sqrt(self._noise_mass / tau2[self._group]) * self._free
        return self._operator_factor(kappa2).solve(sds * rng.standard_normal(len(sds)))

    def _parameters(self, theta: Floats) -> tuple[float, Floats]:
        """κ², and τ² for each size of pond."""
        kappa2 = 8 * float(np.exp(-2 * theta[0]))
        tau2 = float(np.exp(-2 * theta[1])) / (4 * np.pi * kappa2)
        return kappa2, tau2 * np.hypot(1, 2 * np.pi / (kappa2 * self._areas))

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
        _pond_areas(mesh) if mesh.boundary != "fixed" else None,
    )


def _pond_areas(mesh: Mesh) -> Floats:
    """The area, to a power of two, of each node's body of water, if there are several.

    The intercept absorbs the level of a single body, however uncertain. With several it would
    pass one body's uncertainty on to the others, so the largest counts as a pond too.
    """
    open_water = mesh.regions != BARRIER
    triangles, size = mesh.triangles[open_water], len(mesh.nodes)
    ends = (triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    links = sparse.coo_matrix((np.ones(len(ends[0])), ends), (size, size))
    _, body = connected_components(links, directed=False)
    areas = np.bincount(body, lumped_mass(mesh, open_water))
    pond = (areas > 0) & (np.count_nonzero(areas) > 1)
    # Barrier triangles on the shore add mass but no noise, which already steadies a pond.
    areas = np.bincount(body, lumped_mass(mesh)) ** 2 / np.where(pond, areas, 1)
    return np.where(pond, 2 ** np.round(np.log2(areas)), np.inf)[body]
