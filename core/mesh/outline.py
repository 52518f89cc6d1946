"""Closed rings of positions. "Water" is the domain, on their left; "land" is all the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry.shapes import norm, runs
from .proximity import Balls, crosses, foot, turn_of
from .space import Tangent, between, rows


@dataclass(frozen=True, eq=False)
class Outline:
    """Vertices in order, ring after ring. Edge i runs from vertex i to the one ``after`` it."""

    points: Floats
    ring: Ints

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def firsts(self) -> Ints:
        """The first vertex of each ring."""
        return np.flatnonzero(np.diff(self.ring, prepend=-1))

    @cached_property
    def sizes(self) -> Ints:
        """The number of vertices in each ring."""
        return np.diff(self.firsts, append=len(self))

    @cached_property
    def after(self) -> Ints:
        after = np.arange(1, len(self) + 1)
        after[self.firsts + self.sizes - 1] = self.firsts
        return after

    @cached_property
    def before(self) -> Ints:
        before = np.arange(-1, len(self) - 1)
        before[self.firsts] = self.firsts + self.sizes - 1
        return before

    @cached_property
    def ends(self) -> Floats:
        return rows(self.points, self.after)

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.ends - self.points)

    @cached_property
    def arms(self) -> tuple[np.ndarray, np.ndarray]:
        """The previous and the next vertex, in the flat view about each vertex."""
        view = Tangent(self.points)
        return view.flatten(rows(self.points, self.before)), view.flatten(self.ends)

    @cached_property
    def turns(self) -> Floats:
        """The change of direction at each vertex in radians: positive where water is convex."""
        back, ahead = self.arms
        return np.angle(-ahead * back.conj())

    def along_shore(self, i: Ints, j: Ints) -> Floats:
        """The shorter way between vertices along their ring; infinite between rings."""
        travelled = np.cumsum(self.lengths) - self.lengths
        around = np.repeat(np.add.reduceat(self.lengths, self.firsts), self.sizes)[i]
        way = np.abs(travelled[i] - travelled[j])
        return np.where(self.ring[i] == self.ring[j], np.minimum(way, around - way), np.inf)

    def balls(self, margin: float = 0.0) -> Balls:
        """A ball round each edge."""
        return Balls((self.points + self.ends) / 2, self.lengths / 2 + margin)

    def only(self, keep: Bools) -> Outline:
        return Outline(self.points[keep], self.ring[keep])

    def divided(self, longest: Floats | float) -> Outline:
        """With each edge cut into equal parts no longer than this."""
        parts = self.lengths / longest - 1e-10
        if (parts <= 1).all():
            return self
        if self.points.shape[1] == 3:  # the chords of the parts add up to more than the whole
            parts[parts > 1] *= 1.02
        counts = np.maximum(np.ceil(parts), 1).astype(int)
        edge, step = runs(counts)
        return self._with(edge, step / counts[edge]).divided(
            np.broadcast_to(longest, len(self))[edge]
        )

    def with_even_corners(self, sharp: Bools, longest: float) -> Outline:
        """With equal edges, no longer than this, on both sides of the ``sharp`` vertices.

        Halving such edges gives concentric shells of nodes, which do not crowd each other.
        """
        leg = np.minimum(np.minimum(self.lengths, self.lengths[self.before]) * 0.4, longest)
        share = np.column_stack([0 * leg, leg / self.lengths, 1 - leg[self.after] / self.lengths])
        edge, slot = np.nonzero(np.column_stack([np.ones_like(sharp), sharp, sharp[self.after]]))
        return self._with(edge, share[edge, slot]) if sharp.any() else self

    def narrows(self, width: float) -> tuple[Bools, Bools]:
        """The vertices at which water, and those at which land, is narrower than this."""
        balls = self.balls(width / 2)
        i, j = balls.overlaps(balls)
        apart = (i != j) & (i != self.after[j])
        i, j = i[apart], j[apart]
        view = Tangent(rows(self.points, i))
        start, end = view.flatten(rows(self.points, j)), view.flatten(rows(self.ends, j))
        back, ahead = self.arms[0][i], self.arms[1][i]
        nearest = start + foot(np.zeros(1), start, end) * (end - start)
        crossing = crosses(0 * ahead, ahead, start, end)
        close = (np.abs(nearest) < width) | crossing
        left = turn_of(ahead, nearest) > 0, turn_of(nearest, back) > 0
        in_water = np.where(self.turns[i] > 0, left[0] & left[1], left[0] | left[1])
        found = np.zeros((2, len(self)), bool)
        for side, pairs in zip(found, (close & in_water, close & ~in_water)):
            side[i[pairs]] = side[j[pairs]] = side[self.after[j[pairs]]] = True
        return found[0], found[1]

    def _with(self, edge: Ints, share: Floats) -> Outline:
        points = between(rows(self.points, edge), rows(self.ends, edge), share)
        return Outline(points, self.ring[edge])
