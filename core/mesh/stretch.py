"""Meshes on the plane whose triangles are drawn out along a grain.

On round triangles a field cannot be much smoother one way than the other: a ripple across the
grain also rises and falls along it, from node to node, and is held down as if that were real.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from shapely.affinity import affine_transform

from ..arrays import Floats
from ..geometry import Geometry, Surface
from ..progress import Progress
from .build import build_mesh
from .mesh import DOMAIN, Mesh
from .options import MeshOptions


def stretched_mesh(
    surface: Surface, domain: Geometry, options: MeshOptions, rounding: Floats, progress: Progress
) -> Mesh:
    """The mesh whose triangles are ordinary ones after the map ``rounding``, which keeps areas."""
    rounded = affine_transform(domain, [*rounding.ravel(), 0, 0])
    mesh = build_mesh(surface, rounded, options, progress.muted())
    return replace(mesh, nodes=mesh.nodes @ np.linalg.inv(rounding).T)


def shape_after(mesh: Mesh, rounding: Floats) -> tuple[float, float]:
    """The typical edge after that map, and how many times longer than wide the triangles are."""
    inside = mesh.regions == DOMAIN
    corners = mesh.corners[inside if inside.any() else slice(None)] @ rounding.T
    edges = corners - np.roll(corners, 1, axis=1)
    scatter = np.einsum(
        "tka,tkb->ab", *2 * [edges / np.linalg.norm(edges, axis=(1, 2), keepdims=True)]
    )
    narrow, wide = np.linalg.eigvalsh(scatter)
    return float(np.median(np.linalg.norm(edges, axis=2).max(axis=1))), float(
        np.sqrt(wide / narrow)
    )
