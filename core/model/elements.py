"""Finite element matrices of a triangle mesh."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..mesh import Mesh


def lumped_mass(mesh: Mesh, factor: Floats | float = 1.0) -> Floats:
    """Cᵢ = ∫ factor·φᵢ, for a factor that is constant on each triangle."""
    thirds = np.repeat(mesh.areas * factor / 3, 3)
    return np.bincount(mesh.triangles.ravel(), thirds, len(mesh.nodes))


def stiffness(mesh: Mesh, factor: Floats | float = 1.0) -> sparse.csr_matrix:
    """Gᵢⱼ = ∫ factor·∇φᵢ·∇φⱼ. On a flat triangle that is eᵢ·eⱼ/(4·area), e the opposite edges."""
    corners = mesh.nodes[mesh.triangles]
    edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    dots = np.einsum("tid,tjd->tij", edges, edges)
    flat_area = np.sqrt(dots[:, 0, 0] * dots[:, 1, 1] - dots[:, 0, 1] ** 2) / 2
    values = dots * (factor / (4 * flat_area))[:, None, None]
    rows, cols = np.repeat(mesh.triangles, 3, axis=1), np.tile(mesh.triangles, 3)
    size = len(mesh.nodes)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), cols.ravel())), (size, size))
