"""One integration weight for each node of a mesh."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..mesh import Mesh
from ..progress import Progress
from .pieces import by_nearest_corner
from .shards import Shards

_BLOCK = 50_000


def node_weights(
    mesh: Mesh, shards: Shards, method: str = "basis", progress: Progress | None = None
) -> Floats:
    """Effort-weighted m² at each node. By either method they add up to ∫ effort.

    "basis" is ∫ effort · φᵢ for the node's basis function φᵢ (Flagg and Hoegh), which is linear on
    a shard and so averages its corner values. "dual" is ∫ effort over the node's dual cell
    (Simpson et al. 2016), the ground where φᵢ is the largest of the basis functions.
    """
    if method not in ("basis", "dual"):
        raise InputError("METHOD", f"{method!r} is not known.", "Use basis or dual.")
    progress = progress or Progress()
    split = shards.corners.mean(axis=1)
    if method == "dual":
        # A whole triangle gives a third to each corner by both methods.
        partial = np.flatnonzero((shards.corners != np.eye(3)).any(axis=(1, 2)))
        for start in range(0, len(partial), _BLOCK):
            progress.update(start / len(partial))
            block = partial[start : start + _BLOCK]
            split[block] = _dual_shares(shards.corners[block])
    mass = split * (shards.area * shards.effort)[:, None]
    nodes = mesh.triangles[shards.triangle]
    return np.bincount(nodes.ravel(), mass.ravel(), len(mesh.nodes)).astype(float)


def _dual_shares(corners: Floats) -> Floats:
    """The share of each shard that lies in the dual cell of each corner of its mesh triangle."""
    count = len(corners)
    pieces = by_nearest_corner(Shards(np.arange(count), corners, np.ones(count), np.ones(count)))
    nearest = np.argmax(pieces.corners.sum(axis=1), axis=1)
    return np.bincount(3 * pieces.triangle + nearest, pieces.area, 3 * count).reshape(count, 3)
