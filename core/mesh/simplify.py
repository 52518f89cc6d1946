"""Simplifies an outline outwards, so that the mesh follows its scale and not its vertices.

Every step gives land to the water, as in the progressive hulls of Sander et al. (2000), and none
lets two shores meet. So the result covers the domain and joins no waters.
"""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point, Polygon

from ..arrays import Bools, Floats
from ..progress import Progress
from .edits import Edits, allowed, apply, independent
from .outline import Outline
from .proximity import Balls, foot, gap, turn_of
from .space import Tangent, between, rows

# All in units of the scale.
_DETAIL = 0.1  # an outline with no edge or gap below this is simple
_SHORT = 0.45  # shorter edges are merged
_SHIFT = 1 / 3  # the furthest that one merge moves the outline
_NARROW = 0.22  # narrower water is widened
_ISLET = 0.5  # smaller islands are meshed over
_SLIGHT = 2e-3  # a bend that only reprojection can have made

_CLEARANCE = 2  # the land left between two shores, in multiples of the last change to either
_SPIKE = np.radians(152)  # a turn that leaves less than 28°


def straighten(outline: Outline, scale: float, progress: Progress) -> tuple[Outline, bool]:
    """The outline without needless vertices on its sides, and whether it is then simple."""
    if not len(outline):
        return outline, True
    outline = _without_collinear(outline, scale).divided(scale)
    most = 3 * outline.lengths.sum() / scale + 4 * len(outline.firsts) + 16
    if np.count_nonzero(np.abs(outline.turns) > 0.1) > most:
        return outline, False
    outline = _merge(outline, scale, _SLIGHT, progress).divided(scale)
    return outline, len(outline) <= most and not np.any(outline.narrows(_DETAIL * scale))


def simplify(outline: Outline, scale: float, progress: Progress) -> Outline:
    """An outline with few edges or channels much shorter or narrower than ``scale``."""
    rings = len(outline.firsts)
    outline = _without_islets(outline, scale)
    for sweep in range(3):
        progress.update(sweep / 3)
        outline = _without_islets(_merge(outline, scale, _SHIFT, progress), scale)
        if sweep < 2 and len(outline):
            outline = outline.divided(scale)
            outline = outline.with_even_corners(outline.turns > _SPIKE, 0.3 * scale)
            outline = _widen(outline, scale, progress)
    if len(outline.firsts) < rings:
        progress.note(
            f"Islands or holes too small for the mesh to resolve: {rings - len(outline.firsts):,}. "
            "They are meshed over, but carry no weight."
        )
    return outline


def blunt_land(outline: Outline, scale: float) -> Outline:
    """Cut the tips off spikes of land, which would force small angles on a barrier."""
    outline = outline.with_even_corners(outline.turns < -_SPIKE, _SHIFT * scale)
    tips = np.flatnonzero(outline.turns < -_SPIKE)
    if not len(tips):
        return outline
    point = between(outline.points[outline.before[tips]], outline.ends[tips])
    edits = Edits(tips, tips, point, np.ones(len(tips), bool), np.full(len(tips), 1e-6 * scale))
    return apply(outline, edits, allowed(outline, edits, scale))[0]


def _without_collinear(outline: Outline, scale: float) -> Outline:
    """Drop the vertices of exactly straight sides, so that these can be divided evenly."""
    corner = np.abs(outline.turns) > 1e-7
    if corner.all() or outline.points.shape[1] == 3:
        return outline
    if np.add.reduceat(corner, outline.firsts).min() < 3:
        return outline
    sides = outline.only(corner)
    side = np.maximum(np.cumsum(corner) - 1, 0)
    wrapped = (sides.ring[side] != outline.ring) | (np.cumsum(corner) == 0)
    side[wrapped] = np.repeat(sides.firsts + sides.sizes - 1, outline.sizes)[wrapped]
    view = Tangent(outline.points)
    offset = gap(np.zeros(1), view.flatten(sides.points[side]), view.flatten(sides.ends[side]))
    rounding = 1e-11 * scale + 2e-15 * np.abs(outline.points).max()
    return outline.only(corner | np.isin(side, side[offset > rounding]))


def _without_islets(outline: Outline, scale: float) -> Outline:
    """Drop small islands, except those with water of their own."""
    if not len(outline):
        return outline
    firsts, sizes = outline.firsts, outline.sizes
    low, high = (way.reduceat(outline.points, firsts) for way in (np.minimum, np.maximum))
    extent = np.linalg.norm(high - low, axis=1)
    view = Tangent(rows(outline.points, np.repeat(firsts, sizes)))
    flat = view.flatten(outline.points)
    land = -np.add.reduceat(turn_of(flat, flat[outline.after]), firsts) / 2
    drop = (land > 0) & (extent < np.where(land < (_DETAIL * scale) ** 2, 2, 1) * _ISLET * scale)
    islets, ponds = np.flatnonzero(drop), np.flatnonzero((land <= 0) & (extent < scale))
    centres = (low + high) / 2
    pairs = Balls(centres[islets], extent[islets]).overlaps(Balls(centres[ponds], 0.0))
    for islet, pond in zip(islets[pairs[0]], ponds[pairs[1]]):
        shore = flat[firsts[islet] : firsts[islet] + sizes[islet]]
        spot = Tangent(outline.points[firsts[islet]]).flatten(outline.points[firsts[pond]])
        if Polygon(np.column_stack([shore.real, shore.imag])).contains(Point(spot.real, spot.imag)):
            drop[islet] = False
    return outline.only(~np.repeat(drop, sizes))


def _merge(outline: Outline, scale: float, shift: float, progress: Progress) -> Outline:
    """Merge short edges, gentlest changes first, each moving the outline by ``shift`` at most."""
    random = np.random.RandomState(0)
    blocked, count_when_freed = np.zeros(len(outline), bool), len(outline)
    while len(outline):
        progress.check()
        removes, flat, moved = _merges(outline, _SHORT * scale)
        cost = np.where(blocked | (moved > shift * scale), np.inf, moved)
        nearby = cost
        for _ in range(2):
            nearby = np.minimum(nearby, np.minimum(nearby[outline.before], nearby[outline.after]))
        first = np.flatnonzero(np.isfinite(cost) & (cost <= 4 * nearby + 1e-5 * scale))
        if not len(first):
            if len(outline) == count_when_freed or not blocked.any():
                break
            blocked[:], count_when_freed = False, len(outline)  # what was in the way may have gone
            continue
        last = np.where(removes[first], first, outline.after[first])
        chosen = independent(outline, first, last, random)
        first, last = first[chosen], last[chosen]
        point = Tangent(outline.points[first]).restore(flat[first])
        clearance = np.maximum(np.minimum(_CLEARANCE * moved[first], _SHIFT * scale), 1e-6 * scale)
        edits = Edits(first, last, point, removes[first], clearance)
        good = allowed(outline, edits, scale)
        blocked[first[~good]] = True
        for vertex in (outline.before[first[good]], outline.after[last[good]]):
            blocked[vertex] = blocked[outline.before[vertex]] = False
        outline, kept = apply(outline, edits, good)
        blocked = blocked[kept]
    return outline


def _merges(outline: Outline, short: float) -> tuple[Bools, np.ndarray, Floats]:
    """For each vertex: whether it would go, the new point, and how far the outline would move.

    A headland is cut off. The edge after any other vertex gives way to the meeting point of the
    edges on either side of it.
    """
    (back, ahead), turn = outline.arms, outline.turns
    # Measured in this vertex's view, since on the sphere angles differ from view to view.
    beyond = Tangent(outline.points).flatten(rows(outline.ends, outline.after))
    next_turn = np.angle((beyond - ahead) * ahead.conj())
    removes = turn < 1e-10
    sharpest = np.radians(np.where(outline.lengths < short / 3, 135, 100))
    joins = ~removes & (next_turn > 0) & (turn + next_turn < sharpest)
    share = np.sin(next_turn) / np.where(joins, np.sin(turn + next_turn), 1)
    meeting = -back / np.abs(back) * np.abs(ahead) * share
    cut = back + foot(np.zeros(1), back, ahead) * (ahead - back)
    moved = np.where(removes, np.abs(cut), gap(meeting, 0 * ahead, ahead))
    is_short = outline.lengths < short
    possible = np.where(removes, is_short | is_short[outline.before], joins & is_short)
    possible &= np.repeat(outline.sizes > 3, outline.sizes)
    return (
        removes,
        np.where(removes, (back + ahead) / 2, meeting),
        np.where(possible, moved, np.inf),
    )


def _widen(outline: Outline, scale: float, progress: Progress) -> Outline:
    """Push the banks of narrow water inland, as far as the land behind them allows."""
    random = np.random.RandomState(0)
    step = np.where(outline.narrows(_NARROW * scale)[0], _NARROW * scale, 0.0)
    while step.any():
        progress.check()
        first = np.flatnonzero(step)
        first = first[independent(outline, first, first, random)]
        ahead, turn = outline.arms[1][first], outline.turns[first]
        inland = -1j * ahead / np.abs(ahead) * np.exp(-0.5j * turn)
        point = Tangent(outline.points[first]).restore(step[first] * inland)
        edits = Edits(first, first, point, np.zeros(len(first), bool), step[first])
        good = allowed(outline, edits, scale)
        # A headland that is pushed in must stay within its old flanks.
        flank = np.minimum(outline.lengths[first], outline.lengths[outline.before[first]])
        good &= (turn > -0.5) | (step[first] < flank)
        step[first] = np.where(good | (step[first] < scale / 50), 0, step[first] / 3)
        outline = apply(outline, edits, good)[0]
    return outline
