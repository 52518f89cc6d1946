"""A tree of balls round a mesh's triangles, so that the cost of a cut follows the polygon."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints, pair_keys
from ..geometry.shapes import distance_to_segments, lengths, norm, runs
from ..mesh import Mesh
from ..progress import Progress


@dataclass(frozen=True)
class Blocks:
    """Runs of a tree's leaves that the owner's outline does not enter: all in it, or all out."""

    owner: Ints
    first: Ints
    count: Ints


class BallTree:
    """Each ball holds four of the next level's. The last level's each hold one triangle."""

    def __init__(self, mesh: Mesh) -> None:
        corners = mesh.corners
        self.curvature, self.bundle_length = mesh.surface.curvature, mesh.typical_edge / 4
        self.middles = corners.mean(axis=1)
        count, depth = len(corners), 0
        while count > 16 * 4**depth:
            depth += 1
        top = -(-count // 4**depth)
        # Some triangles fill two leaves, so that every level is full.
        source = np.arange(top * 4**depth, dtype=np.int64) * count // (top * 4**depth)
        order = _spatial_order(self.middles[source], top)
        self.triangle = source[order]
        self.genuine = np.append(True, np.diff(source) != 0)[order]

        centre = self.middles[self.triangle]
        radius = norm(corners - self.middles[:, None]).max(axis=1)[self.triangle]
        radius = radius * (1 + 1e-6 + self.curvature * radius)  # the sphere bulges past the corners
        self.levels = [(centre, radius)]
        for _ in range(depth):
            centres, radii = centre.reshape(-1, 4, centre.shape[1]), radius.reshape(-1, 4)
            centre = centres.mean(axis=1)
            radius = (norm(centres - centre[:, None]) + radii).max(axis=1)
            self.levels.insert(0, (centre, radius))

    def search(
        self, segments: Floats, owner: Ints, progress: Progress
    ) -> tuple[Ints, Ints, Blocks]:
        """Pairs of a segment and a triangle that it may cross, and the blocks clear of them."""
        first, count, start, step, pad = self._bundles(segments, owner)
        top = len(self.levels[0][1])
        bundle, ball = runs(np.full(len(first), top))
        examined = np.arange((owner[-1] + 1) * top, dtype=np.int64)  # keys of owner and ball
        clear = []
        for level, (centre, radius) in enumerate(self.levels):
            progress.check()
            if level:
                bundle, ball = np.repeat(bundle, 4), _children(ball)
            gap = distance_to_segments(centre[ball], start[bundle], step[bundle])
            hit = gap <= radius[ball] + pad[bundle]
            bundle, ball = bundle[hit], ball[hit]
            touched = np.zeros(len(examined), bool)
            keys = pair_keys(owner[first[bundle]], ball, len(radius))
            touched[np.searchsorted(examined, keys)] = True
            whose, which = np.divmod(examined[~touched], len(radius))
            size = len(self.triangle) // len(radius)
            clear.append((whose, which * size, np.full(len(which), size)))
            examined = _children(examined[touched])
        bundle, ball = bundle[self.genuine[ball]], ball[self.genuine[ball]]
        pair, member = runs(count[bundle])
        blocks = Blocks(*(np.concatenate(column) for column in zip(*clear)))
        return first[bundle[pair]] + member, self.triangle[ball[pair]], blocks

    def members(self, first: Ints, count: Ints) -> tuple[Ints, Ints]:
        """The triangles in runs of leaves, after the number of the run that each is in."""
        block, step = runs(count)
        leaf = first[block] + step
        return block[self.genuine[leaf]], self.triangle[leaf[self.genuine[leaf]]]

    def _bundles(self, segments: Floats, owner: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Runs of short segments that go down the tree together, as a chord and a margin."""
        length = lengths(segments)
        stretch = np.floor(np.cumsum(length) / self.bundle_length)
        alone = length > self.bundle_length
        breaks = (np.diff(stretch) != 0) | (np.diff(owner) != 0) | alone[:-1]
        breaks |= (segments[1:, 0] != segments[:-1, 1]).any(axis=1)
        first = np.flatnonzero(np.append(True, breaks))
        count = np.diff(np.append(first, len(segments)))
        total = np.add.reduceat(length, first)
        start = segments[first, 0]
        pad = np.where(count > 1, total / 2, 0.0) + self.curvature * total**2 / 4
        return first, count, start, segments[first + count - 1, 1] - start, pad


_trees: WeakKeyDictionary[Mesh, BallTree] = WeakKeyDictionary()


def tree_of(mesh: Mesh) -> BallTree:
    """The mesh's tree, which is built once."""
    if mesh not in _trees:
        _trees[mesh] = BallTree(mesh)
    return _trees[mesh]


def _children(balls: Ints) -> Ints:
    return (4 * balls[:, None] + np.arange(4)).ravel()


def _spatial_order(points: Floats, top: int) -> Ints:
    """An order in which ``top`` equal runs, their halves, and so on, are compact."""
    order, axes = np.arange(len(points)), np.ascontiguousarray(points.T)
    size = len(points) // top
    pending = [(0, top)]
    while pending:
        first, last = pending.pop()
        if last - first > 1:
            middle, run = (first + last) // 2, order[first * size : last * size]
            along = axes[np.argmax(np.ptp(axes[:, run], axis=1)), run]
            run[:] = run[np.argpartition(along, (middle - first) * size)]
            pending += [(first, middle), (middle, last)]
    while size > 4:
        groups = order.reshape(-1, size)
        spread = np.take(axes, groups, axis=1)
        along = spread[np.argmax(np.ptp(spread, axis=2), axis=0), np.arange(len(groups))]
        size //= 2
        order = np.take_along_axis(groups, np.argpartition(along, size, axis=1), axis=1).ravel()
    return order
