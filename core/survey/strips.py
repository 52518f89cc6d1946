"""The ground searched from a line or a point."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import LineString, Point, Polygon

from ..arrays import Floats
from ..geometry import Geometry, Plane, Surface, to_world_geometry
from ..geometry.curves import follow_parallels
from ..geometry.shapes import edges, lengths, merge, parts, repaired, vertices

_FLAT_ENDS = 2
_STEPS_PER_QUARTER_TURN = 32
#: On the sphere each stretch of this many metres is widened on its own plane, true within 0.01%.
_STRETCH = 300_000.0


def strip(surface: Surface, line: Geometry, half_width: float) -> Geometry:
    """The ground within ``half_width`` metres of a chart line, with flat ends and round bends.

    A point gives a circular plot.
    """
    widen = _on_sphere if surface.curvature else _on_plane
    return merge(widen(surface, part, half_width) for part in parts(line))


def _on_plane(surface: Surface, part: Geometry, half_width: float) -> Geometry:
    if isinstance(part, Point):
        # Slightly enlarged, so that the polygon has the area of the circle.
        step = math.pi / 2 / _STEPS_PER_QUARTER_TURN
        return part.buffer(half_width * math.sqrt(step / math.sin(step)), _STEPS_PER_QUARTER_TURN)
    if part.length == 0:
        return Polygon()
    return repaired(part.buffer(half_width, _STEPS_PER_QUARTER_TURN, cap_style=_FLAT_ENDS))


def _on_sphere(surface: Surface, part: Geometry, half_width: float) -> Geometry:
    stretches = (
        [vertices(part)] if isinstance(part, Point) else _stretches(surface, part, half_width)
    )
    widened = []
    for path in stretches:
        longitude, latitude = surface.chart(surface.embed(path).mean(axis=0))
        plane = Plane((float(longitude), float(latitude)))
        local = plane.from_world(path)
        shape = Point(local[0]) if len(local) == 1 else LineString(local)
        widened.append(to_world_geometry(plane, _on_plane(plane, shape, half_width)))
    return merge(widened)


def _stretches(surface: Surface, line: Geometry, half_width: float) -> list[Floats]:
    """Runs of a line that overlap by one edge, so that every bend is inside one of them."""
    sides = edges([vertices(line)])
    sides = follow_parallels(surface, sides, np.full(len(sides), max(half_width / 1000, 0.01)))[0]
    length = lengths(surface.embed(sides))
    sides, length = sides[length > 0], length[length > 0]
    if not len(sides):
        return []
    path = np.vstack([sides[:, 0], sides[-1:, 1]])
    starts = np.flatnonzero(np.diff((np.cumsum(length) - length) // _STRETCH, prepend=-1))
    return [path[start : stop + 2] for start, stop in zip(starts, [*starts[1:], len(sides)])]
