"""The sparse matrices of the operator κ² − ∇·H∇ on a basis."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, pair_keys
from ..linalg import Factor
from ..mesh import BARRIER
from .basis import Basis
from .elements import lumped_mass, stiffness, stretch_stiffnesses
from .pattern import Pattern
from .root import Gram

BARRIER_RANGE_FRACTION = 0.02
"""The range on land, as a share of the range in water."""


class Operator:
    """K = κ²C + G on a mesh. Matrices are vectors on ``gram.links``, and are made on first use.

    Bakka et al. (2019, Spatial Statistics 29) solve u − ∇·(r²/8)∇u = r·√(π/2)·σ·W with a
    small r on barrier triangles, which multiplies G and the noise's mass there by the square of
    the range fraction. Sites that are not free are cut off from the rest.
    """

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._logdets: dict[tuple[float, tuple[float, float] | None], float] = {}

    @cached_property
    def mass(self) -> Floats:
        """C's diagonal."""
        return lumped_mass(self.basis.mesh)

    @cached_property
    def noise_mass(self) -> Floats:
        """The variance of the white noise at each site."""
        return lumped_mass(self.basis.mesh, self._openness)

    @cached_property
    def stiffness(self) -> sparse.csr_matrix:
        """G for H = I."""
        return stiffness(self.basis.mesh, self._openness)

    @cached_property
    def pond_areas(self) -> Floats | float:
        """The area, to a power of two, of each node's body of water if there are several, or ∞.

        The intercept absorbs the level of a single body, however uncertain. With several it would
        pass one body's uncertainty on to the others, so the largest counts as a pond too.
        """
        mesh = self.basis.mesh
        if mesh.boundary == "fixed":
            return np.inf
        open_water = mesh.regions != BARRIER
        triangles, size = mesh.triangles[open_water], len(mesh.nodes)
        ends = (triangles[:, :2].ravel(), triangles[:, 1:].ravel())
        links = sparse.coo_matrix((np.ones(len(ends[0])), ends), (size, size))
        _, body = connected_components(links, directed=False)
        areas = np.bincount(body, lumped_mass(mesh, open_water))
        pond = (areas > 0) & (np.count_nonzero(areas) > 1)
        if not pond.any():
            return np.inf
        # Barrier triangles on the shore add mass but no noise, which already steadies a pond.
        areas = np.bincount(body, self.mass) ** 2 / np.where(pond, areas, 1)
        return np.where(pond, 2 ** np.round(np.log2(areas)), np.inf)[body]

    @cached_property
    def gram(self) -> Gram:
        """K's structure, and that of K·K."""
        # From the indices, not the values: G is zero across the hypotenuse of right triangles.
        entries, free = self.stiffness.tocoo(), self.basis.free
        kept = free[entries.row] & free[entries.col]
        links = sparse.csr_matrix(
            (np.ones(kept.sum()), (entries.row[kept], entries.col[kept])), entries.shape
        )
        links = sparse.csr_matrix(links + sparse.identity(self.basis.size))
        links.sort_indices()
        return Gram(links, self.basis.sites)

    @cached_property
    def rows(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(self.basis.size), np.diff(self.gram.links.indptr))

    def entries(self, kappa2: float, stretch: tuple[float, float] | None) -> Floats:
        """K, with H = exp [[a, b], [b, −a]] for ``stretch`` = (a, b)."""
        if stretch is None:
            entries = self._plain.copy()
        else:
            size = max(float(np.hypot(*stretch)), 1e-9)
            turned = np.sinh(size) / size * np.array(stretch) @ self._stretch_terms
            entries = np.cosh(size) * self._plain + turned
        entries[self._diagonal] += np.where(self.basis.free, kappa2 * self.mass, 1)
        return entries

    def factor(self, kappa2: float, stretch: tuple[float, float] | None) -> Factor:
        """K's Cholesky factor."""
        factor = self._pattern.factorize(self.entries(kappa2, stretch)[self._lower])
        self._logdets[kappa2, stretch] = factor.logdet
        return factor

    def logdet(self, kappa2: float, stretch: tuple[float, float] | None) -> float:
        """log|K|. It does not depend on σ, so the same one is often asked for again."""
        known = self._logdets.get((kappa2, stretch))
        return self.factor(kappa2, stretch).logdet if known is None else known

    @cached_property
    def _lower(self) -> Ints:
        return np.flatnonzero(self.rows >= self.gram.links.indices)

    @property
    def _openness(self) -> Floats:
        return np.where(self.basis.mesh.regions == BARRIER, BARRIER_RANGE_FRACTION**2, 1.0)

    @cached_property
    def _pattern(self) -> Pattern:
        return Pattern(self.gram.links, self.basis.sites)

    @cached_property
    def _diagonal(self) -> Ints:
        return np.flatnonzero(self.rows == self.gram.links.indices)

    @cached_property
    def _plain(self) -> Floats:
        return self._on_links(self.stiffness)

    @cached_property
    def _stretch_terms(self) -> Floats:
        matrices = stretch_stiffnesses(self.basis.mesh, self._openness)
        return np.array([self._on_links(matrix) for matrix in matrices])

    def _on_links(self, matrix: sparse.spmatrix) -> Floats:
        entries, free, size = matrix.tocoo(), self.basis.free, self.basis.size
        kept = free[entries.row] & free[entries.col]
        keys = pair_keys(self.rows, self.gram.links.indices, size)
        slots = np.searchsorted(keys, pair_keys(entries.row[kept], entries.col[kept], size))
        return np.bincount(slots, entries.data[kept], len(keys)).astype(float)


class LatticeOperator(Operator):
    """The same by finite differences, on a grid of cells whose sides are (height, width)."""

    def __init__(self, basis: Basis, shape: tuple[int, int], sides: tuple[float, float]) -> None:
        super().__init__(basis)
        self.shape, self.sides = shape, sides
        self.mass = self.noise_mass = np.full(basis.size, sides[0] * sides[1])
        self.pond_areas = np.inf

    @cached_property
    def stiffness(self) -> sparse.csr_matrix:
        """The five-point Laplacian, with no flux at the edge."""
        (height, width), (down, across) = self.sides, map(_second_difference, self.shape)
        return sparse.kronsum(across * (height / width), down * (width / height), "csr")


def _second_difference(count: int) -> sparse.spmatrix:
    steps = sparse.diags([1.0, -1.0], [0, 1], (count, count)).tocsr()[: count - 1]
    return steps.T @ steps
