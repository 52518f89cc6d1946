"""A constrained Delaunay triangulation that takes many insertions and flips at a time.

Changes that share no triangle are made together in array operations, and Lawson's flips then
restore the Delaunay property.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry.shapes import dot, norm
from .space import orientation, rows, wedge
from .topology import edges_of, find_twins, following, preceding

_FLAT = 1e-9  # a triangle this thin for its length has no reliable orientation


class Triangulation:
    """Per half-edge: ``start`` node, ``twin``, and whether it is ``fixed`` (part of an outline).

    Per triangle: a ``label`` that its pieces inherit, and whether it has ``changed``. These arrays
    have spare room beyond the first ``count`` triangles.
    """

    def __init__(self, nodes: Floats, triangles: Ints) -> None:
        self.nodes = nodes
        self.count = len(triangles)
        self.start = triangles.astype(np.intp).ravel()
        self.twin = find_twins(triangles)
        self.fixed = np.zeros(3 * self.count, bool)
        self.label = np.zeros(self.count, np.int8)
        self.changed = np.ones(self.count, bool)
        self.random = np.random.RandomState(0)  # the one stream that NumPy promises never to alter
        self._scratch = np.empty(3 * self.count, np.intp)

    @property
    def triangles(self) -> Ints:
        return self.start[: 3 * self.count].reshape(-1, 3)

    def origin(self, edges: Ints) -> Floats:
        """The position at which each half-edge starts."""
        return rows(self.nodes, self.start[edges])

    def corners(self, triangles: Ints) -> Floats:
        return rows(self.nodes, rows(self.triangles, triangles))

    def keep(self, wanted: Bools) -> None:
        """Drop the other triangles."""
        kept = np.flatnonzero(wanted)
        edges = edges_of(kept)
        renumbered = np.full(3 * self.count + 1, -1, np.intp)
        renumbered[edges] = np.arange(len(edges))
        self.start, self.fixed = self.start[edges], self.fixed[edges]
        self.twin = renumbered[self.twin[edges]]
        self.label, self.changed, self.count = self.label[kept], self.changed[kept], len(kept)

    def add_nodes(self, points: Floats) -> Ints:
        self.nodes = np.concatenate([self.nodes, points])
        return np.arange(len(self.nodes) - len(points), len(self.nodes))

    def walk(self, points: Floats, triangles: Ints) -> tuple[Ints, Ints, Bools]:
        """Go from each triangle towards its point, never over a fixed edge.

        Gives the last triangle, the half-edge on or behind which the point lies (else -1), and
        whether the point is behind it.
        """
        triangles = triangles.copy()
        edge, behind = np.full(len(points), -1, np.intp), np.zeros(len(points), bool)
        walking, steps = np.arange(len(points)), 0
        while len(walking):
            corners = self.corners(triangles[walking])
            sides = corners[:, [1, 2, 0]] - corners
            heights = wedge(sides, rows(points, walking)[:, None] - corners, corners)
            heights /= dot(sides, sides)
            steps += 1
            if steps > 32:  # a greedy walk can circle where the triangles are not Delaunay
                heights[heights < -_FLAT] *= 10 ** (12 * self.random.rand((heights < -_FLAT).sum()))
            side = heights.argmin(axis=1)
            lowest, through = heights[np.arange(len(side)), side], 3 * triangles[walking] + side
            edge[walking], behind[walking] = np.where(lowest < _FLAT, through, -1), lowest < -_FLAT
            onward = (lowest < -_FLAT) & ~self.fixed[through] & (self.twin[through] >= 0)
            walking = walking[onward]
            triangles[walking] = self.twin[through[onward]] // 3
        return triangles, edge, behind

    def unrivalled(self, triangles: Ints, edges: Ints) -> Bools:
        """A set of changes that share no triangle.

        Each needs its triangle and the one across its edge (if >= 0). Later ones take precedence.
        """
        twins = np.where(edges >= 0, self.twin[edges], -1)
        needs = np.column_stack([triangles, np.where(twins >= 0, twins // 3, triangles)])
        rank = np.arange(len(needs))
        self._scratch[needs.ravel()] = np.repeat(rank, 2)
        return (self._scratch[needs[:, 0]] == rank) & (self._scratch[needs[:, 1]] == rank)

    def insert(self, nodes: Ints, triangles: Ints, edges: Ints) -> None:
        """Join unrivalled nodes to the triangle they lie in, or the edge (if >= 0) they lie on."""
        on_edge = edges >= 0
        suspects = [
            self._split_triangles(nodes[~on_edge], triangles[~on_edge]),
            self._split_edges(nodes[on_edge], edges[on_edge]),
        ]
        self.legalise(np.concatenate(suspects))

    def legalise(self, edges: Ints) -> None:
        """Flip these edges, and those they disturb, until all are Delaunay."""
        while len(edges):
            edges = edges[(self.twin[edges] >= 0) & ~self.fixed[edges]]
            a, b, c, d = self._quadrilaterals(edges)
            # The angles at c and d exceed 180° together if the sine of their sum is negative.
            # On the sphere this is exactly the test of d against the plane through a, b and c.
            ca, cb, da, db = a - c, b - c, a - d, b - d
            sine = dot(ca, cb) * wedge(db, da, d) + dot(da, db) * wedge(ca, cb, c)
            scale = dot(ca, ca) * dot(cb, cb) * dot(da, da) * dot(db, db)
            edges = edges[sine < -_FLAT * np.sqrt(scale)]
            edges = self.random.permutation(edges[self.flippable(edges)])
            now = self.unrivalled(edges // 3, edges)
            edges = np.concatenate([edges[~now], self.flip(edges[now])])
            self._scratch[edges] = np.arange(len(edges))
            edges = edges[self._scratch[edges] == np.arange(len(edges))]

    def flippable(self, edges: Ints) -> Bools:
        """Whether the two triangles at each edge form a convex quadrilateral."""
        a, b, c, d = self._quadrilaterals(edges)
        diagonal = norm(d - c)
        least = diagonal * (1e-12 * diagonal + 2e-15 * norm(a))  # what rounding can account for
        return (orientation(c, a, d) > least) & (orientation(d, b, c) > least)

    def flip(self, edges: Ints) -> Ints:
        """Swap unrivalled edges for the other diagonal. Gives the half-edges round them."""
        twins = self.twin[edges]
        bc, ca, ad, db = following(edges), preceding(edges), following(twins), preceding(twins)
        c, d = self.start[ca], self.start[db]
        self._move(np.concatenate([ad, bc]), np.concatenate([edges, twins]))
        self.start[bc], self.start[ad] = d, c
        self._join(bc, ad, False)
        self.changed[edges // 3] = self.changed[twins // 3] = True
        return np.concatenate([edges, twins, ca, db])

    def _quadrilaterals(self, edges: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The ends a, b of each edge, and the corners c on its left and d on its right."""
        twins = self.twin[edges]
        at = self.origin
        return at(edges), at(twins), at(preceding(edges)), at(preceding(twins))

    def _split_triangles(self, nodes: Ints, triangles: Ints) -> Ints:
        ab = 3 * triangles
        bc, ca = self._new_triangles(triangles), self._new_triangles(triangles)
        self._move(np.concatenate([ab + 1, ab + 2]), np.concatenate([bc, ca]))
        bases, onward = np.concatenate([ab, bc, ca]), np.concatenate([bc, ca, ab])
        self.start[bases + 1], self.start[bases + 2] = self.start[onward], np.tile(nodes, 3)
        self._join(bases + 1, onward + 2, False)
        return bases

    def _split_edges(self, nodes: Ints, edges: Ints) -> Ints:
        paired = np.flatnonzero(self.twin[edges] >= 0)
        ab = np.concatenate([edges, self.twin[edges[paired]]])
        middle = np.concatenate([nodes, nodes[paired]])
        bc, ca = following(ab), preceding(ab)
        mb = self._new_triangles(ab // 3)
        self._move(bc, mb + 1)
        self.start[mb], self.start[mb + 2], self.start[bc] = middle, self.start[ca], middle
        self._join(bc, mb + 2, False)
        self.twin[mb], self.fixed[mb] = -1, self.fixed[ab]
        fixed = self.fixed[edges[paired]]
        self._join(ab[paired], mb[len(edges) :], fixed)
        self._join(mb[paired], ab[len(edges) :], fixed)
        return np.concatenate([ca, mb + 1])

    def _new_triangles(self, parents: Ints) -> Ints:
        """Room for one more piece of each triangle. Gives the first half-edge of each piece."""
        new = np.arange(self.count, self.count + len(parents))
        self.count += len(parents)
        if self.count > len(self.label):
            room = self.count + self.count // 4
            self.label, self.changed = np.resize(self.label, room), np.resize(self.changed, room)
            self.start, self.twin = np.resize(self.start, 3 * room), np.resize(self.twin, 3 * room)
            self.fixed = np.resize(self.fixed, 3 * room)
            self._scratch = np.empty(3 * room, np.intp)
        self.label[new] = self.label[parents]
        self.changed[new] = self.changed[parents] = True
        return 3 * new

    def _move(self, old: Ints, new: Ints) -> None:
        """Give half-edges other numbers, even if their twins move at the same time."""
        twins = self.twin[old]
        paired = twins >= 0
        self._scratch[twins[paired]] = twins[paired]
        self._scratch[old] = new
        twins = np.where(paired, self._scratch[twins], -1)
        self.start[new], self.fixed[new], self.twin[new] = self.start[old], self.fixed[old], twins
        self.twin[twins[paired]] = new[paired]

    def _join(self, one: Ints, other: Ints, fixed: Bools | bool) -> None:
        self.twin[one], self.twin[other] = other, one
        self.fixed[one] = self.fixed[other] = fixed
