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
    return _assembled(mesh, factor, np.eye(mesh.nodes.shape[1]))


def stretch_stiffnesses(mesh: Mesh, factor: Floats | float) -> list[sparse.csr_matrix]:
    """∫ factor·∇φᵢ·H∇φⱼ on the plane, for H = [[1, 0], [0, −1]] and [[0, 1], [1, 0]].

    A gradient is its edge turned by a right angle, which changes the sign of both.
    """
    return [_assembled(mesh, factor, -np.array(h)) for h in ([[1, 0], [0, -1]], [[0, 1], [1, 0]])]


def _assembled(mesh: Mesh, factor: Floats | float, metric: Floats) -> sparse.csr_matrix:
    corners = mesh.nodes[mesh.triangles]
    edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    aa, ab, bb = ((edges[:, i] * edges[:, j]).sum(axis=1) for i, j in ((0, 0), (0, 1), (1, 1)))
    flat_area = np.sqrt(aa * bb - ab**2) / 2
    dots = np.einsum("tid,tjd->tij", edges @ metric, edges)
    values = dots * (factor / (4 * flat_area))[:, None, None]
    rows, cols = np.repeat(mesh.triangles, 3, axis=1), np.tile(mesh.triangles, 3)
    size = len(mesh.nodes)
    return sparse.csr_matrix((values.ravel(), (rows.ravel(), cols.ravel())), (size, size))
