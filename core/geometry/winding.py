"""Points in polygons, for many points and many polygons at once."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from .shapes import runs


def inside(
    sides: Floats, points: Floats, side_owner: Ints | None = None, point_owner: Ints | None = None
) -> Bools:
    """Whether closed rings, as (n, 2, 2) ``sides``, wind round each point.

    With owners (0, 1, 2, …, the sides sorted by theirs) each point sees only its owner's rings.
    A point within rounding of a ring may fall either way.

    Each polygon is cut into columns. A ray from the point crosses the few sides in its own column;
    all those further right are summed up by where the rings cross the column's right edge.
    """
    if not len(sides) or not len(points):
        return np.zeros(len(points), bool)
    if side_owner is None or point_owner is None:
        side_owner, point_owner = np.zeros(len(sides), np.intp), np.zeros(len(points), np.intp)
    ends, spots = _in_columns(sides, points, side_owner, point_owner)
    column, start, end, leaves = _split_at_columns(ends)

    # One sortable number, column + height, finds the points level with each piece.
    keys = np.floor(spots[:, 0]) + spots[:, 1]
    order = np.argsort(keys)
    keys, x = keys[order], spots[order, 0]
    start_key, end_key = column + start[:, 1], column + end[:, 1]
    first, last = np.searchsorted(keys, start_key), np.searchsorted(keys, end_key)
    piece, step = runs(np.abs(last - first))
    point = np.minimum(first, last)[piece] + step
    rise = (end_key - start_key)[piece]
    along = (keys[point] - start_key[piece]) / rise
    crossed = start[piece, 0] + along * (end[:, 0] - start[:, 0])[piece] > x[point]
    winding = np.bincount(point, np.sign(rise) * crossed, len(keys))

    crossing = np.flatnonzero(leaves)
    level = np.where(leaves[crossing] > 0, last[crossing], first[crossing + 1])
    winding = winding + np.cumsum(np.bincount(level, leaves[crossing], len(keys) + 1))[:-1]
    result = np.empty(len(points), bool)
    result[order] = winding != 0
    return result


def _in_columns(
    sides: Floats, points: Floats, side_owner: Ints, point_owner: Ints
) -> tuple[Floats, Floats]:
    """Set the polygons side by side, in columns of width 1 and with heights inside (0, 1)."""
    firsts = np.searchsorted(side_owner, np.arange(side_owner[-1] + 1))
    low = np.minimum.reduceat(sides[:, 0], firsts)
    size = np.maximum(np.maximum.reduceat(sides[:, 0], firsts) - low, 1e-100)
    travel = np.add.reduceat(np.abs(sides[:, 1] - sides[:, 0]), firsts) / size + 1
    # This many columns balance the cost of cutting sides against that of testing points.
    point_count = np.bincount(point_owner, minlength=len(firsts))
    count = np.clip(np.sqrt(point_count * travel[:, 1] / travel[:, 0]).astype(np.intp), 1, 2048)
    scale = np.column_stack([count - 0.5, np.full(len(count), 0.5)])
    offset = np.column_stack([np.cumsum(count) - count, np.zeros(len(count))]) + 0.25

    def place(xy: Floats, owner: Ints) -> Floats:
        scaled = (xy - low[owner]) * (scale / size)[owner]
        return np.clip(scaled, -0.125, scale[owner] + 0.125) + offset[owner]

    return place(sides, side_owner[:, None]), place(points, point_owner)


def _split_at_columns(ends: Floats) -> tuple[Ints, Floats, Floats, Ints]:
    """Each piece's column, start and end, and the way (±1, or 0) it leaves its column."""
    first, last = np.floor(ends[:, :, 0]).astype(np.intp).T
    side, step = runs(np.abs(last - first) + 1)
    way = np.sign(last - first)[side]
    column = first[side] + way * step
    leaves = way * (column != last[side])
    start, end = ends[side, 0], ends[side, 1]
    cut = np.flatnonzero(leaves)
    x = column[cut] + (way[cut] > 0)
    span = end[cut] - start[cut]
    y = start[cut, 1] + (x - start[cut, 0]) / span[:, 0] * span[:, 1]
    end[cut] = start[cut + 1] = np.column_stack([x, y])
    return column, start, end, leaves
