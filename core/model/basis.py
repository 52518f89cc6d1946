"""How the field's value at a point follows from its values at a finite set of sites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..mesh import Mesh


@dataclass(frozen=True, eq=False)
class Basis:
    """A piecewise linear basis (three sites a triangle) or a piecewise constant one (one).

    The field is zero at sites that are not ``free``: along a fixed edge, or everywhere in a
    model without a field. They stay in the vector, so neither case needs code of its own.
    """

    mesh: Mesh
    cells: Ints
    sites: Floats
    free: Bools

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.sites)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The pairs of a cell's sites, each once, as two arrays of places in the cell."""
        first, second = np.tril_indices(self.cells.shape[1])
        return first, second

    def weights(self, barycentric: Floats) -> Floats:
        """The value, at each point, of the basis function of each site of its triangle."""
        return barycentric if self.cells.shape[1] == 3 else np.ones((len(barycentric), 1))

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


def mesh_basis(mesh: Mesh, spatial_field: bool = True) -> Basis:
    """The finite element basis: one hat function a node."""
    free = np.full(len(mesh.nodes), spatial_field)
    if mesh.boundary == "fixed":
        free[mesh.boundary_nodes] = False
    return Basis(mesh, mesh.triangles, mesh.nodes, free)


def sparse_rows(values: Floats, columns: Ints, width: int) -> sparse.csr_matrix:
    """A matrix with the same number of entries in every row, built without sorting."""
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(values), width))
