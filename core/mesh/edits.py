"""Small changes to an outline that give land to the water and never let two shores meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .outline import Outline
from .proximity import Balls, crosses, gap
from .space import Tangent, bounding_balls, rows

_SHARPEST_LAND = np.radians(32)


class Edits(NamedTuple):
    """Each replaces the vertices ``first`` and ``last`` (the same, or neighbours) by ``point``.

    Where ``removes`` is set, the point is on the line between the vertices on either side and is
    not kept. ``clearance`` is the width of land that must remain.
    """

    first: Ints
    last: Ints
    point: Floats
    removes: Bools
    clearance: Floats


def independent(outline: Outline, first: Ints, last: Ints, random: np.random.RandomState) -> Ints:
    """A random choice among edits such that no two share a vertex or a neighbouring one."""
    spans = np.column_stack([outline.before[first], first, last, outline.after[last]])
    waiting, chosen = random.permutation(len(first)), []
    owner, taken = np.empty(len(outline), int), np.zeros(len(outline), bool)
    for _ in range(3):
        span = rows(spans, waiting)
        owner[span.ravel()] = np.repeat(waiting, 4)
        chosen.append(waiting[(owner[span] == waiting[:, None]).all(axis=1)])
        taken[spans[chosen[-1]]] = True
        waiting = waiting[~taken[span].any(axis=1)]
    return np.concatenate(chosen)


def allowed(outline: Outline, edits: Edits, scale: float) -> Bools:
    """Which independent edits keep clear of the rest of the outline and of each other."""
    count, points = len(edits.first), outline.points
    before, after = outline.before[edits.first], outline.after[edits.last]
    ends = [rows(points, index) for index in (before, edits.first, edits.last, after)]
    shapes = np.stack([*ends, edits.point], axis=1)
    flat = Tangent(edits.point[:, None]).flatten(shapes)
    good = _keeps_land_blunt(outline, before, after, flat, scale)

    centres, radii = bounding_balls(shapes)
    balls = Balls(centres, radii + edits.clearance)
    edit, edge = balls.overlaps(outline.balls())
    foreign = (edge != before[edit]) & (edge != edits.first[edit]) & (edge != edits.last[edit])
    edit, edge = edit[foreign], edge[foreign]
    starts, stops = rows(points, edge), rows(outline.ends, edge)

    one, other = balls.overlaps(balls)
    one, other = one[one < other], other[one < other]
    edit = np.concatenate([edit, one, one])
    starts = np.concatenate([starts, edits.point[other], ends[0][other]])
    stops = np.concatenate([stops, ends[3][other], edits.point[other]])
    view = Tangent(rows(edits.point, edit))
    # Land between nearby stretches of one shore separates nothing, and needs no width.
    obstacle = np.concatenate([edge, edits.first[other], edits.first[other]])
    nearby = outline.along_shore(edits.first[edit], obstacle) < 1.5 * scale
    clearance = edits.clearance[edit] * np.where(nearby, 0.2, 1)
    start, stop = view.flatten(starts), view.flatten(stops)
    clash = _clashes(rows(flat, edit), start, stop, clearance, edits.removes[edit])
    return good & (np.bincount(edit[clash], minlength=count) == 0)


def apply(outline: Outline, edits: Edits, chosen: Bools) -> tuple[Outline, Bools]:
    """The edited outline, and which of the old vertices it has kept or moved."""
    points, keep = outline.points.copy(), np.ones(len(outline), bool)
    points[edits.first[chosen]] = edits.point[chosen]
    keep[edits.last[chosen]] = False
    keep[edits.first[chosen]] = ~edits.removes[chosen]
    return Outline(points[keep], outline.ring[keep]), keep


def _keeps_land_blunt(
    outline: Outline, before: Ints, after: Ints, flat: np.ndarray, scale: float
) -> Bools:
    """A spike of land would force small angles on a barrier, and could fold over."""
    a, b, c, d, _ = flat.T
    good = np.ones(len(a), bool)
    for vertex, loss in ((before, np.angle((b - a) / -a)), (after, np.angle(-d / (c - d)))):
        # A short spike does no harm: it is the next thing to be cut off.
        least = np.where(np.abs(d - a) < 0.3 * scale, 0.02, _SHARPEST_LAND)
        good &= (loss < 1e-6) | (np.pi + outline.turns[vertex] - loss > least)
    return good


def _clashes(
    flat: np.ndarray, start: np.ndarray, stop: np.ndarray, clearance: Floats, removes: Bools
) -> Bools:
    """Whether a segment is in the way when the path a-b-c-d becomes a-0-d."""
    a, b, c, d, new = flat.T
    clash = crosses(a, new, start, stop) | crosses(new, d, start, stop)

    # What lies across water is further from the new path than from the old, and does not count.
    to_new = np.minimum(gap(start, a, new), gap(start, new, d))
    reach = clearance + np.minimum(np.abs(b), np.abs(c))
    near = np.flatnonzero((to_new <= reach) & (start != a) & (start != d))
    point, path, to_new = start[near], rows(flat, near), to_new[near]
    to_old = gap(point[:, None], path[:, :3], path[:, 1:4]).min(axis=1)
    offsets = path - point[:, None]
    winding = np.angle(offsets[:, [1, 2, 3, 4, 0]] * offsets.conj()).sum(axis=1)
    swallowed = np.abs(winding) > np.pi
    clash[near] |= swallowed | (to_new < np.minimum(0.99 * to_old, clearance[near]))

    to_new = gap(new, start, stop)
    near = np.flatnonzero((to_new < clearance) & ~removes)
    to_old = gap(flat[near, 1:3], start[near, None], stop[near, None]).min(axis=1)
    clash[near] |= to_new[near] < 0.99 * to_old
    return clash
