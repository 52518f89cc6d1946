"""The ground searched from a line or a point."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString, Point, Polygon

from ..arrays import Floats
from ..geometry import Geometry, Plane, Surface, to_world_geometry
from ..geometry.curves import follow_parallels
from ..geometry.globe import rejoined
from ..geometry.shapes import edges, lengths, merge, parts, repaired, vertices

_FLAT_ENDS = 2
_STEPS_PER_QUARTER_TURN = 32
#: On the sphere each stretch of this many metres is widened on its own plane, true within 0.01%.
_STRETCH = 300_000.0


def strip(surface: Surface, line: Geometry, half_width: float) -> Geometry:
    """The ground within ``half_width`` metres of a chart line, with flat ends and round bends.

    A point gives a circular plot.
    """
    paths = [vertices(part) for part in parts(line)]
    if not surface.curvature:
        return merge(_on_plane(path, half_width) for path in paths)
    stretches = [run for path in rejoined(paths) for run in _stretches(surface, path, half_width)]
    return merge(_on_sphere(surface, path, half_width) for path in stretches)


def _on_plane(path: Floats, half_width: float) -> Geometry:
    if len(path) == 1:
        # Slightly enlarged, so that the polygon has the area of the circle.
        step = math.pi / 2 / _STEPS_PER_QUARTER_TURN
        radius = half_width * math.sqrt(step / math.sin(step))
        return Point(path[0]).buffer(radius, _STEPS_PER_QUARTER_TURN)
    if (path == path[0]).all():
        return Polygon()
    line = LineString(path)
    return repaired(line.buffer(half_width, _STEPS_PER_QUARTER_TURN, cap_style=_FLAT_ENDS))


def _on_sphere(surface: Surface, path: Floats, half_width: float) -> Geometry:
    longitude, latitude = surface.chart(surface.embed(path).mean(axis=0))
    plane = Plane((float(longitude), float(latitude)))
    return to_world_geometry(plane, _on_plane(plane.from_world(path), half_width))


def _stretches(surface: Surface, path: Floats, half_width: float) -> list[Floats]:
    """Runs of a path that overlap by one edge, so that every bend is inside one of them."""
    if len(path) == 1:
        return [path]
    sides = edges([path])
    sides = follow_parallels(surface, sides, np.full(len(sides), max(half_width / 1000, 0.01)))[0]
    length = lengths(surface.embed(sides))
    sides, length = sides[length > 0], length[length > 0]
    if not len(sides):
        return []
    path = np.vstack([sides[:, 0], sides[-1:, 1]])
    starts = np.flatnonzero(np.diff((np.cumsum(length) - length) // _STRETCH, prepend=-1))
    return [path[start : stop + 2] for start, stop in zip(starts, [*starts[1:], len(sides)])]
