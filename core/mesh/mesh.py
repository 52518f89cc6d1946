"""A triangulation of part of the plane or the sphere."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import Surface
from .locate import Locator
from .space import lift, rows, side_lengths, smallest_angles
from .topology import find_twins, following

DOMAIN, EXTENSION, BARRIER = 0, 1, 2
BOUNDARIES = ("extend", "no-flux", "barrier", "fixed")


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes as positions, and triangles that run counter-clockwise seen from outside.

    ``regions`` holds DOMAIN, EXTENSION or BARRIER for each triangle, and ``boundary`` is one of
    BOUNDARIES. On the sphere the edges are great-circle arcs.
    """

    surface: Surface
    nodes: Floats
    triangles: Ints
    regions: Ints
    boundary: str

    @property
    def corners(self) -> Floats:
        """The positions of each triangle's corners, shaped (m, 3, d)."""
        return rows(self.nodes, self.triangles)

    @cached_property
    def areas(self) -> Floats:
        """True areas in m²."""
        return self.surface.triangle_areas(self.corners)

    @cached_property
    def edge_lengths(self) -> Floats:
        """Column k is the edge from corner k to corner k + 1: its chord, on the sphere."""
        return side_lengths(self.corners)

    @cached_property
    def smallest_angle(self) -> float:
        """In degrees."""
        return float(smallest_angles(self.edge_lengths).min())

    @cached_property
    def typical_edge(self) -> float:
        """The median longest edge of the DOMAIN triangles."""
        longest, inside = self.edge_lengths.max(axis=1), self.regions == DOMAIN
        return float(np.median(longest[inside] if inside.any() else longest))

    @cached_property
    def typical_width(self) -> float:
        """The same for equilateral triangles as narrow as these: less, if they are drawn out."""
        widths, inside = self.areas / self.edge_lengths.max(axis=1), self.regions == DOMAIN
        return float(np.median(widths[inside] if inside.any() else widths)) * 4 / np.sqrt(3)

    @cached_property
    def twins(self) -> Ints:
        """For edge k of triangle t, at 3t + k: the same edge in the next triangle, or -1."""
        return find_twins(self.triangles)

    @cached_property
    def boundary_edges(self) -> Ints:
        """The pairs of nodes on the border, with the mesh on their left."""
        border = np.flatnonzero(self.twins < 0)
        return self.triangles.ravel()[np.column_stack([border, following(border)])]

    @cached_property
    def boundary_nodes(self) -> Ints:
        """The sorted numbers of the nodes on the border."""
        return np.unique(self.boundary_edges)

    def locate(self, positions: Floats, reach: float = 0.0) -> tuple[Ints, Floats]:
        """The triangle under each position (-1 off the mesh), and its barycentric coordinates.

        These are gnomonic on the sphere. A position within ``reach`` metres of the mesh goes to
        the nearest point on it.
        """
        positions = np.asarray(positions, float).reshape(-1, self.nodes.shape[1])
        return self._locator.locate(positions, reach)

    def point_at(self, triangle: Ints, barycentric: Floats) -> Floats:
        """The positions with these coordinates: the inverse of ``locate``."""
        corners = rows(self.nodes, rows(self.triangles, triangle))
        return lift(np.einsum("...k,...kd->...d", barycentric, corners), self.nodes[0])

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.nodes, self.triangles, self.twins)
