"""Ways to divide triangles that are given by their barycentric corners."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..mesh import Mesh
from .shards import Shards

#: The four triangles between a triangle's corners and the middles of its edges.
QUARTERS = (
    np.array(
        [
            [[2, 0, 0], [1, 1, 0], [1, 0, 1]],
            [[1, 1, 0], [0, 2, 0], [0, 1, 1]],
            [[1, 0, 1], [0, 1, 1], [0, 0, 2]],
            [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        ]
    )
    / 2
)


def shares(corners: Floats) -> Floats:
    """The share of its mesh triangle that each piece takes, were the triangle flat."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return u[:, 1] * v[:, 2] - u[:, 2] * v[:, 1]


def positions(mesh: Mesh, triangle: Ints, barycentric: Floats) -> Floats:
    """The positions of (k, n, 3) points, n in each of k mesh triangles."""
    return mesh.surface.onto(barycentric @ mesh.nodes[mesh.triangles[triangle]])


def measured(mesh: Mesh, triangle: Ints, corners: Floats, effort: Floats) -> Shards:
    """Shards with their true areas, leaving out those that have none."""
    share = shares(corners)
    if mesh.surface.curvature:
        area = mesh.surface.signed_areas(positions(mesh, triangle, corners))
    else:
        area = share * mesh.areas[triangle]
    return Shards(triangle, corners, area, effort).take((area > 0) & (share > 0))


def quartered(shards: Shards) -> Shards:
    """Each shard as four, which share its area equally."""
    corners = (QUARTERS @ shards.corners[:, None]).reshape(-1, *shards.corners.shape[1:])
    triangle, area, effort = (
        np.repeat(column, 4) for column in (shards.triangle, shards.area / 4, shards.effort)
    )
    return Shards(triangle, corners, area, effort)


def split(corners: Floats, height: Floats) -> tuple[Floats, Ints]:
    """Cut triangles where a linear function, given by its (k, 3) corner values, is zero.

    Gives the pieces, which keep their sense of rotation, and the triangle each came from. The
    corners may carry any number of columns, and all are interpolated.
    """
    crossed = (height.min(axis=1) < 0) & (height.max(axis=1) > 0)
    whole, cut = np.flatnonzero(~crossed), np.flatnonzero(crossed)
    above = height[cut] > 0
    lone = np.argmax(above == (above.sum(axis=1) == 1)[:, None], axis=1)
    turn = (lone[:, None] + np.arange(3)) % 3
    a, b, c = corners[cut[:, None], turn].swapaxes(0, 1)
    height = height[cut[:, None], turn]
    along = height[:, :1] / (height[:, :1] - height[:, 1:])
    p = (1 - along[:, :1]) * a + along[:, :1] * b
    q = (1 - along[:, 1:]) * a + along[:, 1:] * c
    past_p, past_q = (along < 1).T  # the cut may pass through a corner
    pieces = [
        corners[whole],
        np.stack([a, p, q], axis=1),
        np.stack([p, b, c], axis=1)[past_p],
        np.stack([p, c, q], axis=1)[past_q],
    ]
    return np.concatenate(pieces), np.concatenate([whole, cut, cut[past_p], cut[past_q]])


def refined(shards: Shards, corners: Floats, source: Ints) -> Shards:
    """Pieces of shards, which share each shard's area by their size."""
    size = np.maximum(shares(corners), 1e-200)  # a sliver whose pieces round to nothing survives
    total = np.bincount(source, size, len(shards))[source]
    area = shards.area[source] * (size / total)
    return Shards(shards.triangle[source], corners, area, shards.effort[source])


def by_nearest_corner(shards: Shards) -> Shards:
    """Shards cut along the medians of their mesh triangle, so that each is in one dual cell."""
    corners, source = shards.corners, np.arange(len(shards))
    for first, second in ((0, 1), (1, 2), (2, 0)):
        corners, piece = split(corners, corners[:, :, first] - corners[:, :, second])
        source = source[piece]
    return refined(shards, corners, source)
