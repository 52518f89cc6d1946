"""How large triangles may be, and how many nodes that will take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..geometry import Geometry, Sphere, Surface
from .lattice import area_per_node
from .mesh import DOMAIN
from .proximity import tree_of
from .region import Region
from .space import bounding_balls
from .tracing import chart_edges, path_lengths

NODE_LIMIT = 2_500_000
COARSENING = 3  # the default edge where nobody surveyed, in maximum edges
LONGEST_ARC = 0.3  # in radii of the sphere: flat triangles must stay close to it
# Seeds lie a little closer than the limit, which leaves the nodes next to them some play.
SEED_SPACING = 0.98

_NODES_PER_SHORE_EDGE = 1.5  # those on the shore, and those that join it to the lattice
_NEIGHBOURS = 16
_MOST_EVENTS = 50_000


class Crowding:
    """Shorter edges where events are over twice as dense as on average, down to a quarter.

    Nodes then follow the density of events, so they grow by a bounded factor however many events
    there are.
    """

    def __init__(self, events: Floats, area: float) -> None:
        if len(events) > _MOST_EVENTS:
            events = events[np.random.RandomState(0).permutation(len(events))[:_MOST_EVENTS]]
        self.tree = tree_of(events)
        # Twice the average density puts that many events within this distance.
        self.distance = np.sqrt(_NEIGHBOURS * area / (2 * np.pi * max(len(events), 1)))

    def factor(self, positions: Floats) -> Floats:
        found = self.tree.query(positions, [_NEIGHBOURS], distance_upper_bound=self.distance)[0]
        return np.clip(found[:, 0] / self.distance, 0.25, 1)


@dataclass(frozen=True)
class Sizes:
    """The longest edges allowed where surveyed, elsewhere in the domain, and outside it.

    ``domain`` is given when the triangles' labels do not yet tell which lie in it, and
    ``surveyed`` when that is only part of the domain.
    """

    fine: float
    coarse: float
    outer: float
    domain: Region | None
    surveyed: Region | None
    crowding: Crowding | None

    def too_large(self, corners: Floats, longest: Floats, labels: Ints) -> Bools:
        longest = longest * (1 - 1e-9)
        inside = labels == DOMAIN
        if self.domain is not None:
            inside = longest > self.fine
            inside[inside] = self.domain.touches(corners[inside])
        large = longest > np.where(inside, self.coarse, self.outer)
        if self.surveyed is not None:
            doubtful = inside & ~large & (longest > self.fine)
            large[doubtful] = self.surveyed.touches(corners[doubtful])
        if self.crowding is not None:
            doubtful = ~large & (longest > self.fine / 4) & (labels == DOMAIN)
            factor = self.crowding.factor(bounding_balls(corners[doubtful])[0])
            large[doubtful] = (factor < 1) & (longest[doubtful] > factor * self.fine)
        return large


@dataclass(frozen=True)
class Extent:
    """The area and perimeter of a polygon, from which its number of nodes follows."""

    area: float
    perimeter: float
    curved: bool

    @classmethod
    def of(cls, surface: Surface, polygon: Geometry) -> Extent:
        perimeter = path_lengths(surface, chart_edges(surface, polygon)).sum()
        return cls(surface.area(polygon), float(perimeter), isinstance(surface, Sphere))

    def nodes(self, edge: float) -> float:
        return (
            self.area / area_per_node(SEED_SPACING * edge, self.curved)
            + _NODES_PER_SHORE_EDGE * self.perimeter / edge
        )

    def edge_for(self, nodes: float) -> float:
        """The inverse of ``nodes``."""
        inner = self.area / area_per_node(SEED_SPACING, self.curved)
        shore = _NODES_PER_SHORE_EDGE * self.perimeter
        return float(shore + np.sqrt(shore**2 + 4 * nodes * inner)) / (2 * nodes)


def default_max_edge(surface: Surface, domain: Geometry, node_count: int = 2000) -> float:
    """The edge that puts about that many nodes in the domain, to three digits."""
    extent = Extent.of(surface, domain)
    edge = extent.edge_for(node_count)
    if extent.perimeter / edge > 0.15 * node_count:  # wiggles below the edge will be smoothed away
        sides = chart_edges(surface, domain)
        ends, lengths = surface.embed(sides), path_lengths(surface, sides)
        for _ in range(3):
            cells = np.floor(ends / edge)
            leaves = (cells[:, 0] != cells[:, 1]).any(axis=1) & (lengths < edge)
            visited = len(np.unique(cells[leaves, 0], axis=0))
            smooth = min(lengths[lengths >= edge].sum() + visited * edge, extent.perimeter)
            edge = Extent(extent.area, smooth, extent.curved).edge_for(node_count)
    return float(f"{edge:.3g}")


def check_node_count(
    fine: Extent, whole: Extent, edge: float, coarse: float | None, extra: float
) -> None:
    """Refuse a mesh beyond NODE_LIMIT. ``extra`` is a factor for refinement round events."""

    def nodes(edge: float) -> float:
        rest = 0.0 if whole is fine else whole.nodes(max(coarse or COARSENING * edge, edge))
        return extra * fine.nodes(edge) + rest

    if nodes(edge) <= NODE_LIMIT:
        return
    low, high = 1.0, 2 * nodes(edge) / NODE_LIMIT
    for _ in range(60):
        factor = np.sqrt(low * high)
        fits = nodes(factor * edge) <= 0.9 * NODE_LIMIT
        low, high = (low, factor) if fits else (factor, high)
    digit = 10 ** (np.floor(np.log10(high * edge)) - 1)
    raise InputError(
        "MAX_EDGE",
        f"Edges of {metres(edge)} would need about {nodes(edge):,.0f} nodes, "
        f"and the limit is {NODE_LIMIT:,}.",
        f"Set MAX_EDGE to {metres(np.ceil(high * edge / digit) * digit)} or more. "
        "It is in metres, whatever the layer's CRS.",
    )


def metres(length: float) -> str:
    """A length for a message, in a form that can be typed back."""
    return np.format_float_positional(length, 4, fractional=False, trim="-") + " m"
