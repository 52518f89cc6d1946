"""How the field's value at a point follows from its values at a finite set of sites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..mesh import Mesh
from .component import Stamp
from .places import Places


@dataclass(frozen=True, eq=False)
class Basis:
    """A piecewise linear basis (three sites a triangle) or a piecewise constant one (one).

    The field is zero at sites that are not ``free``: those along a fixed edge. They stay in
    the vector, so that case needs no code of its own.
    """

    mesh: Mesh
    cells: Ints
    sites: Floats
    free: Bools

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.sites)

    @property
    def constant(self) -> bool:
        """Whether it is a lattice's, constant in each cell."""
        return bool(self.cells.shape[1] == 1)

    @cached_property
    def spacing(self) -> float:
        """The typical edge of a mesh, or the side of a lattice's cell, which is two triangles."""
        if self.constant:
            return float(np.sqrt(2 * np.median(self.mesh.areas)))
        return self.mesh.typical_edge

    def weights(self, barycentric: Floats) -> Floats:
        """The value, at each point, of the basis function of each site of its triangle."""
        return np.ones((len(barycentric), 1)) if self.constant else barycentric

    def stamp(self, places: Places) -> Stamp:
        """How a field on this basis is read at some places."""
        sites = self.cells[places.triangle]
        return Stamp(sites, self.weights(places.barycentric) * self.free[sites], places.triangle)

    def matrix(self, triangle: Ints, barycentric: Floats) -> sparse.csr_matrix:
        """Points × sites: the basis functions' values."""
        return sparse_rows(self.weights(barycentric), self.cells[triangle], self.size)

    def gather(self, triangle: Ints, barycentric: Floats, amount: Floats | float) -> Floats:
        """Share an amount at each point among the sites: Σ amount·φ(point)."""
        shares = self.weights(barycentric) * np.reshape(amount, (-1, 1))
        return np.bincount(self.cells[triangle].ravel(), shares.ravel(), self.size)

    @cached_property
    def site_places(self) -> tuple[Ints, Floats]:
        """Each site as a point: a triangle that holds it, and its barycentric place there."""
        place = np.zeros(self.size, int)
        place[self.cells.ravel()] = np.arange(self.cells.size)
        triangle, corner = np.divmod(place, self.cells.shape[1])
        return triangle, np.eye(3)[corner]


def mesh_basis(mesh: Mesh) -> Basis:
    """The finite element basis: one hat function a node."""
    free = np.ones(len(mesh.nodes), bool)
    if mesh.boundary == "fixed":
        free[mesh.boundary_nodes] = False
    return Basis(mesh, mesh.triangles, mesh.nodes, free)


def sparse_rows(values: Floats, columns: Ints, width: int) -> sparse.csr_matrix:
    """A matrix with the same number of entries in every row, built without sorting."""
    starts = np.arange(len(values) + 1, dtype=np.int64) * values.shape[1]
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(values), width))
