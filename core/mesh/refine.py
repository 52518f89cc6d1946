"""Delaunay refinement (Ruppert 1995; Shewchuk 2002), many triangles in each round."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry.shapes import dot, norm
from ..progress import Progress
from .proximity import tree_of
from .space import between, lift, rows, side_lengths, smallest_angles
from .topology import edges_of, following, preceding
from .triangulation import Triangulation

# Takes the corners, longest edges and labels of triangles.
TooLarge = Callable[[Floats, Floats, Ints], Bools]

_ROUNDS_FOR_ANGLES = 200
_OFFSET = 0.6


def refine(
    work: Triangulation, too_large: TooLarge, min_angle: float, scale: float, progress: Progress
) -> None:
    """Add nodes until no triangle is too large or has an angle below ``min_angle``.

    It always ends. Sizes are bounded below, and there is a budget of rounds for angles, and of
    nodes for angles in triangles far smaller than ``scale``, such as those in a hairline gap.
    """
    work.changed[:] = True
    budget = 2000 + len(work.nodes) // 2
    rounds = 0
    while True:
        rounds += 1
        progress.update(1 - 0.85**rounds)
        suspects = np.flatnonzero(work.changed[: work.count])
        work.changed[suspects] = False
        corners = work.corners(suspects)
        sides = side_lengths(corners)
        longest = np.maximum(np.maximum(sides[:, 0], sides[:, 1]), sides[:, 2])
        large = too_large(corners, longest, work.label[suspects])
        skinny = (smallest_angles(sides) < min_angle) & (rounds < _ROUNDS_FOR_ANGLES)
        skinny &= longest > scale * (1e-6 if budget > 0 else 1 / 8)
        bad = np.flatnonzero(large | skinny)
        triangles, sides, large, skinny = suspects[bad], sides[bad], large[bad], skinny[bad]

        edges = 3 * triangles + sides.argmax(axis=1)
        hosts, points = triangles.copy(), np.empty((len(bad), work.nodes.shape[1]))
        points[skinny] = _off_centres(corners[bad[skinny]], sides[skinny], min_angle)
        hosts[skinny], edges[skinny] = _places(work, points[skinny], triangles[skinny], min_angle)
        on_edge = np.flatnonzero(edges >= 0)
        ends = work.origin(edges[on_edge]), work.origin(following(edges[on_edge]))
        points[on_edge] = between(*ends, _shares(work, edges[on_edge], skinny[on_edge]))
        room = norm(points[:, None] - work.corners(hosts)).min(axis=1)

        useful = large | (room > 1e-7 * scale)
        useful[on_edge] &= large[on_edge] | ~_in_sharp_corner(work, edges[on_edge], min_angle)
        chosen = np.flatnonzero(useful)
        if not len(chosen):
            return
        work.changed[triangles[chosen]] = True
        # Outline first, then the worst angles: mending those often mends their neighbours too.
        urgency = work.random.rand(len(bad)) - smallest_angles(sides) / 10
        urgency[on_edge] += 10 * work.fixed[edges[on_edge]]
        chosen = chosen[np.argsort(urgency[chosen], kind="stable")]
        chosen = chosen[_spread_out(points[chosen], room[chosen])]
        chosen = chosen[work.unrivalled(hosts[chosen], edges[chosen])]
        budget -= np.count_nonzero(room[chosen] < scale / 16)
        work.insert(work.add_nodes(points[chosen]), hosts[chosen], edges[chosen])


def _shares(work: Triangulation, edges: Ints, skinny: Bools) -> Floats:
    """Where to split edges: in half, or, if they are merely too long, away from their older node.

    A node near the centre of a triangle of the seed lattice would make too long an edge in the
    next one, and so on across the whole domain.
    """
    from_older = work.start[edges] < work.start[following(edges)]
    return np.where(skinny | work.fixed[edges], 0.5, np.where(from_older, _OFFSET, 1 - _OFFSET))


def _off_centres(corners: Floats, sides: Floats, min_angle: float) -> Floats:
    """Circumcentres, drawn towards the shortest edge until they just mend it (Üngör 2004)."""
    index, first = np.arange(len(corners)), sides.argmin(axis=1)
    a, b, c = (corners[index, (first + k) % 3] for k in range(3))
    base, middle = b - a, (a + b) / 2
    length = norm(base)
    up = c - middle - base * (dot(c - middle, base) / length**2)[:, None]
    height = np.maximum(norm(up), 1e-100)
    to_centre = dot(c - a, c - b) / (2 * height)
    enough = 0.47 * length / np.tan(np.radians(max(min_angle, 1.0)) / 2)
    return lift(middle + up * (np.minimum(to_centre, enough) / height)[:, None], a)


def _places(
    work: Triangulation, points: Floats, triangles: Ints, min_angle: float
) -> tuple[Ints, Ints]:
    """The triangle that takes each point, and the edge (or -1) to halve instead.

    That is a fixed edge that hides the point, or that would form too flat a triangle with it.
    """
    hosts, edges, _ = work.walk(points, triangles)
    own = edges_of(hosts)
    twins = np.where(work.fixed[own], own, work.twin[own])
    nearby = np.column_stack([own, following(twins), preceding(twins)]).reshape(-1, 9)
    point, slot = np.nonzero(work.fixed[nearby] & ((edges < 0) | ~work.fixed[edges])[:, None])
    fixed, at = nearby[point, slot], rows(points, point)
    u, v = work.origin(fixed) - at, work.origin(following(fixed)) - at
    crowded = dot(u, v) < -np.cos(np.radians(2 * min_angle + 15)) * norm(u) * norm(v)
    edges[point[crowded]] = fixed[crowded]
    return np.where(edges >= 0, edges // 3, hosts), edges


def _in_sharp_corner(work: Triangulation, edges: Ints, min_angle: float) -> Bools:
    """Whether an edge meets another fixed one at an angle that no splitting could mend."""
    sharp = np.zeros(len(edges), bool)
    index = np.flatnonzero(work.fixed[edges])
    twins = work.twin[edges[index]]
    both = np.concatenate([edges[index], np.where(twins >= 0, twins, edges[index])])
    first = np.concatenate([both, following(both)])
    second = preceding(first)
    tip = work.origin(first)
    u, v = work.origin(following(first)) - tip, work.origin(second) - tip
    narrow = dot(u, v) > np.cos(np.radians(min_angle)) * norm(u) * norm(v)
    sharp[np.tile(index, 4)[narrow & work.fixed[first] & work.fixed[second]]] = True
    return sharp


def _spread_out(points: Floats, room: Floats) -> Bools:
    """Points that do not crowd each other, later ones taking precedence."""
    count = len(points)
    distance, other = tree_of(points).query(points, k=list(range(1, min(count, 8) + 1)))
    one, slot = np.nonzero((distance < 0.9 * room[:, None]) & (other != np.arange(count)[:, None]))
    low, high = np.minimum(one, other[one, slot]), np.maximum(one, other[one, slot])
    chosen, undecided = np.zeros(count, bool), np.ones(count, bool)
    for _ in range(3):
        winners = undecided.copy()
        winners[low[undecided[high]]] = False
        chosen |= winners
        undecided &= ~winners
        undecided[low[winners[high]]] = False
    return chosen
