"""Adds the vertices that keep a line in place when it moves to other coordinates."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .ellipsoid import wrap_longitude
from .shapes import distance_to_segments, divide, lengths
from .surface import Surface

_MOST_HALVINGS = 20


def follow_parallels(surface: Surface, sides: Floats, tolerance: Floats) -> tuple[Floats, Ints]:
    """Divide edges that are straight in longitude and latitude, until straight lines on the
    surface stray from them by less than each one's tolerance in metres.

    Also gives the edge that each piece came from.
    """
    sides, source = divide(sides, lengths(sides))  # one degree is near enough a parabola
    middle = surface.embed(surface.from_world(sides.mean(axis=1)))
    ends = surface.embed(surface.from_world(sides))
    sag = 2 * surface.triangle_areas(np.concatenate([ends, middle[:, None]], axis=1))
    sag /= np.maximum(lengths(ends), 1e-6)
    sides, piece = divide(sides, np.sqrt(sag / tolerance[source]))
    return sides, source[piece]


def trace(surface: Surface, sides: Floats, bend: float) -> tuple[Floats, Ints]:
    """World edges that follow straight edges between positions, and where each came from.

    Edges are halved until they stray by less than ``bend`` times their first length. Longitudes
    are not unwrapped. An edge and its reverse get the same vertices, so neighbours still meet.
    """
    source = np.arange(len(sides))
    world = surface.to_world(surface.chart(sides))
    if not surface.geographic:
        return world, source
    allowed = np.maximum(bend * lengths(sides), 1e-3)
    unsettled = np.arange(len(sides))
    for _ in range(_MOST_HALVINGS):
        straight = sides[unsettled]
        strays = _stray(surface, straight, world[unsettled]) > allowed[source[unsettled]]
        if not strays.any():
            break
        middle = surface.onto(straight[strays].mean(axis=1))
        copies = np.ones(len(sides), np.intp)
        copies[unsettled[strays]] = 2
        sides, world, source = (np.repeat(each, copies, axis=0) for each in (sides, world, source))
        second = np.cumsum(copies)[unsettled[strays]] - 1
        sides[second - 1, 1] = sides[second, 0] = middle
        world[second - 1, 1] = world[second, 0] = surface.to_world(surface.chart(middle))
        unsettled = np.column_stack([second - 1, second]).ravel()
    return world, source


def _stray(surface: Surface, straight: Floats, world: Floats) -> Floats:
    """How far edges drawn in longitude and latitude lie from the straight ones, in metres."""
    step = world[:, 1] - world[:, 0]
    step[:, 0] = wrap_longitude(step[:, 0])
    worst = np.zeros(len(world))
    for share in (0.25, 0.75):  # not the middle, where an edge across the equator is exact
        drawn = surface.embed(surface.from_world(world[:, 0] + share * step))
        if surface.curvature:
            area = surface.triangle_areas(np.concatenate([straight, drawn[:, None]], axis=1))
            gap = 2 * area / np.maximum(lengths(straight), 1e-6)
        else:
            gap = distance_to_segments(drawn, straight[:, 0], straight[:, 1] - straight[:, 0])
        worst = np.maximum(worst, gap)
    through_pole = np.abs(step[:, 0]) > 90
    at_pole = (np.abs(world[:, :, 1]) > 90 - 1e-9).any(axis=1)  # drawn along its meridian
    return np.where(at_pole, 0.0, np.where(through_pole, lengths(straight), worst))


def paths_of(sides: Floats, path: Ints) -> list[Floats]:
    """Vertex arrays from consecutive edges, split where the number of their path changes."""
    last = np.flatnonzero(np.append(np.diff(path) != 0, True))
    points = np.insert(sides[:, 0], last + 1, sides[last, 1], axis=0)
    return np.split(points, (last + np.arange(len(last)) + 2)[:-1])
