"""Integration points inside the sampled part of each triangle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..mesh import Mesh
from ..progress import Progress
from .shards import Shards

POINT_BUDGET = 400_000
"""Rasters are resolved by about this many points at most; a triangle always gets three or more."""

_SHARDS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Quadrature:
    """∫ effort·f ≈ Σ weight·f(point), each point given by its triangle and barycentric place.

    In a survey over time, each has a ``period`` too.
    """

    triangle: Ints
    barycentric: Floats
    weight: Floats
    period: Ints | None = None

    def during(self, period: int) -> Quadrature:
        """The same rule in one period."""
        return replace(self, period=np.full(len(self.weight), period))

    @staticmethod
    def join(parts: list[Quadrature]) -> Quadrature:
        """The rule that adds up several rules."""
        periods = [part.period for part in parts if part.period is not None]
        return Quadrature(
            np.concatenate([np.empty(0, int), *(part.triangle for part in parts)]),
            np.concatenate([np.empty((0, 3)), *(part.barycentric for part in parts)]),
            np.concatenate([np.empty(0), *(part.weight for part in parts)]),
            np.concatenate(periods) if periods else None,
        )


def affordable_spacing(area: float, resolution: float) -> float:
    """The distance between points that resolves the rasters, or that the budget allows."""
    return max(resolution, 1.2 * float(np.sqrt(area / POINT_BUDGET)))


def centroid_rule(shards: Shards) -> Quadrature:
    """One point a shard: exact for anything linear on each triangle."""
    return Quadrature(shards.triangle, shards.corners.mean(axis=1), shards.area * shards.effort)


def fine_rule(
    mesh: Mesh, shards: Shards, spacing: float, least_order: Ints, progress: Progress
) -> Quadrature:
    """Points about ``spacing`` apart, and at least ``least_order``² of them in a triangle.

    The weights are positive, and the rule is exact for quadratics on the sampled part of each
    triangle. Centroids alone would not do: they hide a tenth of the field's variation across a
    narrow strip, which shortens the fitted range by more than that.
    """
    order = np.maximum(np.ceil(np.sqrt(mesh.areas) / spacing), least_order).astype(int)
    used = shards.area * shards.effort > 0
    whole = used & (shards.corners == np.eye(3)).all(axis=(1, 2))
    parts = [
        _whole_triangles(shards.take(whole & (order[shards.triangle] == k)), int(k))
        for k in np.unique(order[shards.triangle[whole]])
    ]
    cut = np.flatnonzero(used & ~whole)
    cut = cut[np.argsort(shards.triangle[cut], kind="stable")]
    order = (order + 1) // 2  # Each part of a cut triangle gets three points.
    for start in range(0, len(cut), _SHARDS_AT_ONCE):
        progress.update(start / len(cut))
        some = shards.take(cut[start : start + _SHARDS_AT_ONCE])
        parts.append(_merge(_tile(mesh, some, order), order))
    return Quadrature.join(parts)


@lru_cache(maxsize=32)
def equal_weight_points(order: int) -> Floats:
    """Centroids of order² similar sub-triangles, spread out to restore the second moments."""
    i, j = (index.ravel() for index in np.indices((order, order)))
    upright = np.column_stack([i + 1 / 3, j + 1 / 3])[i + j < order]
    inverted = np.column_stack([i + 2 / 3, j + 2 / 3])[i + j < order - 1]
    two = np.vstack([upright, inverted]) / order
    centroids = np.column_stack([two, 1 - two.sum(axis=1)])
    return 1 / 3 + (centroids - 1 / 3) / np.sqrt(1 - order**-2.0)


def _whole_triangles(shards: Shards, order: int) -> Quadrature:
    points = equal_weight_points(order)
    return Quadrature(
        np.repeat(shards.triangle, len(points)),
        np.tile(points, (len(shards.triangle), 1)),
        np.repeat(shards.area * shards.effort / len(points), len(points)),
    )


def _tile(mesh: Mesh, shards: Shards, order: Ints) -> Quadrature:
    """Split each shard into two right triangles and grid each along its legs, 2 × 2 Gauss a cell.

    A long thin shard then costs points in proportion to its length, not to its square.
    """
    nodes = mesh.nodes[mesh.triangles[shards.triangle]]
    places = shards.corners @ nodes
    opposite = np.linalg.norm(np.roll(places, -1, axis=1) - np.roll(places, 1, axis=1), axis=2)
    turn = (opposite.argmax(axis=1)[:, None] + np.arange(3)) % 3
    row = np.arange(len(turn))[:, None]
    corners, places = shards.corners[row, turn], places[row, turn]
    base = np.maximum(opposite.max(axis=1), np.finfo(float).tiny ** 0.25)
    along = ((places[:, 0] - places[:, 1]) * (places[:, 2] - places[:, 1])).sum(axis=1)
    split = np.clip(along / base**2, 0, 1)
    foot = corners[:, 1] + split[:, None] * (corners[:, 2] - corners[:, 1])

    # Half h of shard s is entry 2s + h.
    share = np.column_stack([split, 1 - split]).ravel()
    step = np.sqrt(mesh.areas[shards.triangle]) / order[shards.triangle]
    slabs = np.ceil(share * np.repeat(base / step, 2)).astype(int)
    height = np.linalg.norm(np.einsum("sw,swd->sd", corners[:, 0] - foot, nodes), axis=1)
    rows = np.repeat(np.maximum(np.ceil(height / step).astype(int), 1), 2)
    counts = slabs * rows
    half = np.repeat(np.arange(len(counts)), counts)
    slab, across = np.divmod(np.arange(len(half)) - (np.cumsum(counts) - counts)[half], rows[half])
    gauss = 0.5 + np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]) / np.sqrt(12)
    u = ((slab[:, None] + gauss[0]) / slabs[half, None])[..., None]
    v = ((across[:, None] + gauss[1]) / rows[half, None])[..., None]
    shard = half // 2
    far_side = (1 - v) * foot[shard, None] + v * corners[shard, 0][:, None]
    points = (1 - u) * corners[shard, 1 + half % 2][:, None] + u * far_side
    weight = (shards.area * shards.effort)[shard] * share[half] / counts[half] / 2
    return Quadrature(
        np.repeat(shards.triangle[shard], 4),
        points.reshape(-1, 3),
        (weight[:, None] * u[..., 0]).ravel(),
    )


def _merge(rule: Quadrature, order: Ints) -> Quadrature:
    """Replace the points in each sub-triangle by three with the same mean and covariance.

    A coastline of a thousand shards then costs no more than a straight edge.
    """
    place = np.floor(np.maximum(rule.barycentric, 0) * order[rule.triangle, None]).astype(np.int64)
    side = int(order.max()) + 1
    key = ((rule.triangle.astype(np.int64) * side + place[:, 0]) * side + place[:, 1]) * 2
    _, first, group = np.unique(key + place.sum(axis=1) % 2, return_index=True, return_inverse=True)
    weight = np.bincount(group, rule.weight)
    share = rule.weight / np.maximum(weight, np.finfo(float).tiny)[group]
    means = [np.bincount(group, share * b) for b in rule.barycentric.T[:2]]
    a, b = (rule.barycentric[:, k] - means[k][group] for k in (0, 1))
    aa, ab, bb = (np.bincount(group, share * product) for product in (a * a, a * b, b * b))
    # The Cholesky factor of each covariance carries an equilateral triangle of unit variance.
    root_a = np.sqrt(aa)
    mixed = np.clip(ab / np.maximum(root_a, 1e-150), -np.sqrt(bb), np.sqrt(bb))
    root_b = np.sqrt(np.maximum(bb - mixed**2, 0))
    x, y = np.array([[2, -1, -1], [0, 1, -1]]) * np.sqrt([[0.5], [1.5]])
    one = (means[0][:, None] + np.outer(root_a, x)).ravel()
    two = (means[1][:, None] + np.outer(mixed, x) + np.outer(root_b, y)).ravel()
    kept = np.repeat(weight > 0, 3)
    return Quadrature(
        np.repeat(rule.triangle[first], 3)[kept],
        np.column_stack([one, two, 1 - one - two])[kept],
        np.repeat(weight / 3, 3)[kept],
    )
