"""Lines and polygons from a layer's CRS to world coordinates, keeping their shape."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, MultiLineString, MultiPolygon, Point, Polygon, box

from ...core.arrays import Floats
from ...core.geometry.shapes import merge, polygons, repaired
from .paths import Paths
from .projection import LayerProjection

# An edge may stray from its course in the layer's CRS by this fraction of the layer's size.
TOLERANCE = 1e-6
_MAX_HALVINGS = 24
_METRES_PER_DEGREE = 111_000


def world_paths(paths: Paths, projection: LayerProjection) -> Paths:
    """The paths in world coordinates, with edges halved until they are straight in both."""
    world = projection.inverse(paths.xy)
    if projection.in_degrees or not projection.on_earth or not len(world):
        return replace(paths, xy=world)
    xy, path = paths.xy, paths.path_of_vertex
    size = np.hypot(*np.ptp(xy, axis=0)) * projection.metres_per_unit
    tolerance = max(TOLERANCE * size, 1e-4) / _METRES_PER_DEGREE
    edges = np.flatnonzero(path[1:] == path[:-1])
    for _ in range(_MAX_HALVINGS):
        middle = (xy[edges] + xy[edges + 1]) / 2
        true_middle = projection.inverse(middle)
        step = _short_way(world[edges + 1] - world[edges])
        straight_middle = world[edges] + step / 2
        east, north = _short_way(true_middle - straight_middle).T
        stray = np.hypot(east * np.cos(np.radians(straight_middle[:, 1])), north)
        # An edge across the equator can bend both ways, and so be true at its middle alone.
        crosses = world[edges, 1] * world[edges + 1, 1] < 0
        curved = (stray > tolerance) | (crosses & (np.hypot(*step.T) > 1))
        edges = edges[curved]
        if not len(edges):
            break
        xy = np.insert(xy, edges + 1, middle[curved], axis=0)
        world = np.insert(world, edges + 1, true_middle[curved], axis=0)
        path = np.insert(path, edges + 1, path[edges])
        first_halves = edges + np.arange(len(edges))
        edges = np.column_stack([first_halves, first_halves + 1]).ravel()
    return replace(paths, xy=world, starts=np.searchsorted(path, np.arange(len(paths.starts))))


def world_lines(parts: list[list[Floats]], projection: LayerProjection) -> Any:
    """One feature's lines."""
    lines = [line for (line,) in parts if len(line) > 1]
    if projection.on_earth and not projection.in_degrees:
        lines = [_unwrapped(line) for line in lines]
    return LineString(lines[0]) if len(lines) == 1 else MultiLineString([*map(LineString, lines)])


def world_polygons(parts: list[list[Floats]], projection: LayerProjection) -> Any:
    """One feature's polygons, as QGIS draws them in the layer's own CRS."""
    found = []
    for rings in parts:
        if len(rings[0]) < 4:
            continue
        rings = [ring for ring in rings if len(ring) >= 4]
        if projection.on_earth and not projection.in_degrees:
            found += _unprojected(rings, projection)
        else:
            found.append(Polygon(rings[0], rings[1:]))
    return found[0] if len(found) == 1 else MultiPolygon(found)


def _unprojected(rings: list[Floats], projection: LayerProjection) -> list[Polygon]:
    """A projected polygon may lie astride the date line or round a pole."""
    rings = [_unwrapped(_open_at_poles(ring)) for ring in rings]
    if not any(_goes_round(ring) for ring in rings):
        shell, *holes = rings
        centre = _middle_longitude(shell)
        shifts = [360 * round((centre - _middle_longitude(hole)) / 360) for hole in holes]
        return [Polygon(shell, [hole + np.array([x, 0]) for hole, x in zip(holes, shifts)])]
    outer, *inner = (_enclosed(ring, projection) for ring in rings)
    return polygons(outer.difference(merge(inner)) if inner else outer)


def _enclosed(ring: Floats, projection: LayerProjection) -> Any:
    """What an unwrapped ring encloses, between longitudes −180 and 180."""
    if _goes_round(ring):
        turn = np.array([360 * np.sign(ring[-1, 0] - ring[0, 0]), 0])
        pole = _enclosed_pole(ring, projection)
        # Several turns, so that the cap's only cut is the one at the date line.
        ring = np.vstack([ring[:-1] + k * turn for k in range(-2, 3)])
        copies = [repaired(Polygon(np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])))]
    else:
        copies = [translate(repaired(Polygon(ring)), x) for x in (-360, 0, 360)]
    globe = box(-180, -90, 180, 90)
    return merge(piece for copy in copies for piece in polygons(copy.intersection(globe)))


def _enclosed_pole(ring: Floats, projection: LayerProjection) -> float:
    drawn = projection.forward(ring)
    outline = Polygon(drawn[np.isfinite(drawn).all(axis=1)])
    north, south = (
        outline.distance(Point(xy)) if np.isfinite(xy).all() else np.inf
        for xy in projection.forward(np.array([[0.0, 90.0], [0.0, -90.0]]))
    )
    return 90.0 if north <= south else -90.0


def _open_at_poles(ring: Floats) -> Floats:
    """A lone vertex on a pole has no longitude: give it those of its two neighbours."""
    polar = np.abs(ring[:-1, 1]) > 90 - 1e-9
    lone = np.flatnonzero(polar & ~np.roll(polar, 1) & ~np.roll(polar, -1))
    if not len(lone):
        return ring
    corners = ring[:-1].copy()
    leaving = np.column_stack([corners[(lone + 1) % len(corners), 0], corners[lone, 1]])
    corners[lone, 0] = corners[lone - 1, 0]
    corners = np.insert(corners, lone + 1, leaving, axis=0)
    return np.vstack([corners, corners[:1]])


def _short_way(steps: Floats) -> Floats:
    return steps - np.outer(np.round(steps[:, 0] / 360), [360, 0])


def _unwrapped(path: Floats) -> Floats:
    turns = np.concatenate([[0], np.cumsum(np.round(np.diff(path[:, 0]) / 360))])
    return np.column_stack([path[:, 0] - 360 * turns, path[:, 1]])


def _goes_round(ring: Floats) -> bool:
    return abs(ring[-1, 0] - ring[0, 0]) > 180


def _middle_longitude(ring: Floats) -> float:
    return float(ring[:, 0].min() + ring[:, 0].max()) / 2
