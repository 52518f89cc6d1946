"""Divides triangles along the segments that cross them.

Everything here is in barycentric coordinates, where every triangle is the same and, on the sphere
too, every segment is straight. Nothing here decides what is inside a polygon, so outlines that run
along edges or through nodes need no special care: at worst they leave a piece with no area.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, pair_keys
from ..geometry.shapes import runs
from .pieces import QUARTERS

_ON_EDGE = 1e-13
_THINNEST = 1e-14
#: A triangle is quartered first if its segments lie deeper than this, since each slab costs that.
_DEEPEST = 16
_MOST_QUARTERINGS = 10
_BATCH = 30_000
_INTO_QUARTERS = np.round(np.linalg.inv(QUARTERS))


def clip(ends: Floats) -> tuple[Floats, Ints]:
    """The parts of (k, 2 ends, 3 weights) segments that cross their triangle, and which did."""
    beyond = (ends[:, 0] <= _ON_EDGE) & (ends[:, 1] <= _ON_EDGE)
    kept = np.flatnonzero(~(beyond[:, 0] | beyond[:, 1] | beyond[:, 2]))
    start, end = ends[kept, 0], ends[kept, 1]
    zero = start / np.where(start == end, 1.0, start - end)
    enter = np.where(start < 0, zero, 0.0).max(axis=1, keepdims=True)
    leave = np.where(end < 0, zero, 1.0).min(axis=1, keepdims=True)
    clipped = np.stack([(1 - t) * start + t * end for t in (enter, leave)], axis=1)
    clipped[clipped < _THINNEST] = 0.0
    crosses = (enter < leave)[:, 0] & (clipped.max(axis=1) > _ON_EDGE).all(axis=1)
    clipped = clipped[crosses]
    return clipped / clipped.sum(axis=2, keepdims=True), kept[crosses]


def trapezoids(ends: Floats, cell: Ints, count: int) -> Iterator[tuple[Floats, Ints]]:
    """Tile ``count`` triangles with trapezoids that none of their clipped segments cross.

    Gives batches of (k, 4 corners, 3 weights) trapezoids, each with the number of its triangle.
    """
    pending = [(ends, cell, np.arange(count), np.tile(np.eye(3), (count, 1, 1)), 0)]
    while pending:
        ends, cell, source, frame, depth = pending.pop()
        load = np.bincount(cell, minlength=len(source))
        crowded = _crowded(ends[:, :, 1], cell, load) & (depth < _MOST_QUARTERINGS)
        batch = np.cumsum(load + 2) // _BATCH
        group = 2 * batch + crowded
        for number in np.unique(group):
            chosen = group == number
            mine = chosen[cell]
            local_ends, local_cell = ends[mine], (np.cumsum(chosen) - 1)[cell[mine]]
            if number % 2:
                parts, kept = clip((local_ends[:, None] @ _INTO_QUARTERS).reshape(-1, 2, 3))
                frames = (QUARTERS @ frame[chosen, None]).reshape(-1, 3, 3)
                quarter = 4 * local_cell[kept // 4] + kept % 4
                pending.append((parts, quarter, np.repeat(source[chosen], 4), frames, depth + 1))
                yield np.empty((0, 4, 3)), np.empty(0, np.intp)  # a chance to cancel
            else:
                corners, within = _sweep(local_ends[:, :, 1:], local_cell, int(chosen.sum()))
                yield corners @ frame[chosen][within], source[chosen][within]


def _crowded(x: Floats, cell: Ints, load: Ints) -> Bools:
    """Whether a triangle's segments, which span these x, would each be cut by many slabs."""
    mean, mean_square, span = (
        np.bincount(cell, each, len(load)) / np.maximum(load, 1)
        for each in (x[:, 0], x[:, 0] ** 2, np.abs(x[:, 1] - x[:, 0]))
    )
    width = np.sqrt(12 * np.maximum(mean_square - mean**2, 0))  # were they evenly spread
    return (load > 4 * _DEEPEST) & (load * span > _DEEPEST * width)


def _sweep(ends: Floats, cell: Ints, count: int) -> tuple[Floats, Ints]:
    """Trapezoids in the triangles (0, 0), (1, 0), (0, 1), from slabs between the ends' x."""
    floor_and_roof = np.array([[[0.0, 0.0], [1.0, 0.0]], [[0.0, 1.0], [1.0, 0.0]]])
    ends = np.concatenate([ends, np.tile(floor_and_roof, (count, 1, 1))])
    cell = np.concatenate([cell, np.repeat(np.arange(count), 2)])
    ends = np.where((ends[:, 0, 0] > ends[:, 1, 0])[:, None, None], ends[:, ::-1], ends)

    x, x_cell = ends[:, :, 0].ravel(), np.repeat(cell, 2)
    order = np.lexsort((x, x_cell))
    new = np.append(True, (np.diff(x[order]) != 0) | (np.diff(x_cell[order]) != 0))
    walls, wall = x[order][new], np.empty(len(x), np.intp)
    wall[order] = np.cumsum(new) - 1
    left, right = wall[::2], wall[1::2]
    (x0, y0), (x1, y1) = ends.transpose(1, 2, 0)

    def height(segment: Ints, at: Floats) -> Floats:
        along = (at - x0[segment]) / (x1[segment] - x0[segment])
        return (1 - along) * y0[segment] + along * y1[segment]

    segment, step = runs(right - left)
    slab = left[segment] + step
    order = np.lexsort((height(segment, walls[slab]) + height(segment, walls[slab + 1]), slab))
    segment, slab = segment[order], slab[order]
    stacked = slab[:-1] == slab[1:]
    below, above, slab = segment[:-1][stacked], segment[1:][stacked], slab[1:][stacked]

    # Rejoin neighbours between the same two segments, unless an upright one may part them.
    order = np.argsort(pair_keys(below, above, len(ends)), kind="stable")
    below, above, slab = below[order], above[order], slab[order]
    upright = np.zeros(len(walls), bool)
    upright[left[left == right]] = True
    apart = (np.diff(below) != 0) | (np.diff(above) != 0) | (np.diff(slab) != 1) | upright[slab[1:]]
    first, last = np.flatnonzero(np.append(True, apart)), np.flatnonzero(np.append(apart, True))
    below, above = below[first], above[first]
    west, east = walls[slab[first]], walls[slab[last] + 1]

    xs = np.column_stack([west, east, east, west])
    ys = height(np.column_stack([below, below, above, above]), xs)
    sides = ys[:, 2:] - ys[:, 1::-1]
    ys[:, 2:] = np.where(sides > _THINNEST, ys[:, 2:], ys[:, 1::-1])
    solid = (east - west > _THINNEST) & (sides > _THINNEST).any(axis=1)
    corners = np.stack([np.maximum(1 - xs - ys, 0.0), xs, ys], axis=-1)
    return corners[solid], cell[below[solid]]
