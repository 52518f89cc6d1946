"""Moves shapely geometry between world coordinates and a surface's chart."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from shapely.geometry import (
    GeometryCollection,
    LineString,
    MultiLineString,
    MultiPoint,
    MultiPolygon,
    Point,
    Polygon,
)

from ..arrays import Floats
from ..errors import InputError
from ..progress import Progress
from .curves import follow_parallels, paths_of, trace
from .ellipsoid import AUTHALIC_RADIUS
from .globe import Layout, rejoined
from .shapes import Geometry, edges, merge, parts, polygonal, polygons, vertices
from .surface import Surface

#: Polygons are cut off this many degrees from a plane's origin, lest they turn inside out.
HORIZON = 89.0
#: Straightening edges changes a polygon's area by less than this share.
_AREA_TOLERANCE = 1e-6
_METRES_PER_DEGREE = 111_000.0


def to_chart(
    surface: Surface, world_geometry: Geometry, subject: str, progress: Progress | None = None
) -> Geometry:
    """Points, lines or polygons in the chart. Polygons come back valid, and repairs are logged."""
    layout = Layout(surface.geographic)
    geometry = _project(surface, _lay_out(layout, parts(world_geometry), subject, progress))
    _report(layout, subject, progress)
    return geometry


def dissolve(
    surface: Surface,
    world_polygons: Iterable[Geometry],
    subject: str,
    progress: Progress | None = None,
) -> Geometry:
    """The union of polygons, in the chart."""
    layout = Layout(surface.geographic)
    found = [polygon for geometry in world_polygons for polygon in polygons(geometry)]
    # Neighbours are joined first: projected one by one, their shared edges would part.
    union = polygonal(_project(surface, _lay_out(layout, found, subject, progress)))
    _report(layout, subject, progress)
    if union.is_empty:
        raise InputError(
            subject, "It has no polygon with an area.", "Choose a layer that has polygons."
        )
    return union


def to_world_geometry(surface: Surface, chart_geometry: Geometry) -> Geometry:
    """Chart geometry in world coordinates, cut at the date line so that it draws correctly."""
    if surface.curvature or not surface.geographic:
        return chart_geometry
    layout = Layout(short_way=True)
    members: list[Geometry] = []
    for part in parts(chart_geometry):
        if isinstance(part, Point):
            members.append(Point(surface.to_world(vertices(part))[0]))
            continue
        paths = _paths(part)
        sides, source = trace(surface, edges(paths), bend=1e-6)
        paths = paths_of(sides, _path_numbers(paths)[source])
        members += [layout.polygon(paths)] if isinstance(part, Polygon) else layout.lines(paths[0])
    return _collect(members)


def _paths(part: Geometry) -> list[Floats]:
    members = [part.exterior, *part.interiors] if isinstance(part, Polygon) else [part]
    return [vertices(member) for member in members]


def _path_numbers(paths: list[Floats]) -> Floats:
    return np.repeat(np.arange(len(paths)), [len(path) - 1 for path in paths])


def _collect(members: list[Geometry], progress: Progress | None = None) -> Geometry:
    """One geometry of the simplest type that holds them all, with polygons dissolved."""
    areas = [member for member in members if isinstance(member, (Polygon, MultiPolygon))]
    others = [member for member in members if not isinstance(member, (Polygon, MultiPolygon))]
    if not others:
        return merge(areas, progress)
    if len(members) == 1:
        return members[0]
    for single, multiple in ((Point, MultiPoint), (LineString, MultiLineString)):
        if all(isinstance(member, single) for member in members):
            return multiple(members)
    return GeometryCollection(polygons(merge(areas)) + others)


def _lay_out(
    layout: Layout, found: list[Geometry], subject: str, progress: Progress | None
) -> Geometry:
    """Single parts as one valid geometry in world coordinates, on the map."""
    members: list[Geometry] = []
    for part in found:
        if progress is not None:
            progress.check()
        paths = _paths(part)
        _check_coordinates(np.concatenate(paths), layout.geographic, subject)
        if isinstance(part, Polygon):
            members.append(layout.polygon(paths))
        else:
            members += [Point(paths[0][0])] if isinstance(part, Point) else layout.lines(paths[0])
    return _collect(members, progress)


def _check_coordinates(xy: Floats, geographic: bool, subject: str) -> None:
    if not np.isfinite(xy).all():
        raise InputError(
            subject,
            "Some of its coordinates are not numbers, or cannot be placed on the Earth.",
            "Check the layer's CRS, and remove or redraw the broken features.",
        )
    if geographic and (np.abs(xy).max(axis=0) > (1080, 90.001)).any():
        x, y = xy[np.argmax(np.abs(xy / (1080, 90)).max(axis=1))]
        raise InputError(
            subject,
            f"It has a vertex at longitude {x:g}, latitude {y:g}, which is not on the Earth.",
            "Check the layer's CRS, and that longitude and latitude are not swapped.",
        )


def _report(layout: Layout, subject: str, progress: Progress | None) -> None:
    if progress is None:
        return
    if layout.faults:
        progress.note(
            f"{subject}: invalid polygons were repaired, keeping the area that their rings "
            "enclose. The tool Check Validity shows where they are."
        )
    if layout.guessed_date_line:
        progress.note(
            f"{subject}: edges that span most of the world's longitudes were read as crossing "
            "the date line. If they do go the long way round, add vertices along them."
        )


def _project(surface: Surface, geometry: Geometry) -> Geometry:
    """Geometry that is already on the map, in the chart."""
    if not surface.geographic:
        return geometry
    found = parts(geometry)
    points = [Point(surface.from_world(vertices(p))[0]) for p in found if isinstance(p, Point)]
    if surface.curvature:
        return (
            _collect(points + [p for p in found if not isinstance(p, Point)])
            if points
            else geometry
        )
    lines = [
        LineString(
            surface.from_world(_densify(surface, [path], 1e-7 * np.ptp(path, axis=0).max())[0])
        )
        for path in rejoined([vertices(part) for part in found if isinstance(part, LineString)])
    ]
    areas = polygonal(geometry)
    return _collect(points + lines + ([] if areas.is_empty else _project_polygons(surface, areas)))


def _project_polygons(plane: Surface, areas: Geometry) -> list[Geometry]:
    if not _near_side(plane).contains(areas.envelope):
        areas = polygonal(areas.intersection(_near_side(plane)))
    groups = [_paths(polygon) for polygon in polygons(areas)]
    if not groups:
        return []
    tolerance = max(_AREA_TOLERANCE * areas.area / areas.length, 1e-10 * areas.length)
    dense = _match_date_line(
        _densify(plane, [path for group in groups for path in group], tolerance)
    )
    paths = iter(np.split(plane.from_world(np.vstack(dense)), np.cumsum(list(map(len, dense)))))
    # The cuts at the date line close up here. That needs a repair, but the user's data did not.
    return [Layout(geographic=False).polygon([next(paths) for _ in group]) for group in groups]


def _densify(plane: Surface, paths: list[Floats], tolerance_degrees: float) -> list[Floats]:
    sides = edges(paths)
    tolerance = np.full(len(sides), max(tolerance_degrees * _METRES_PER_DEGREE, 1e-4))
    sides, source = follow_parallels(plane, sides, tolerance)
    return paths_of(sides, _path_numbers(paths)[source])


def _match_date_line(paths: list[Floats]) -> list[Floats]:
    """Give both sides of the date line the same vertices, so that they meet exactly."""
    shared = np.unique(np.concatenate([path[np.abs(path[:, 0]) == 180, 1] for path in paths]))
    matched = []
    for path in paths:
        along = np.flatnonzero((np.abs(path[:-1, 0]) == 180) & (path[:-1, 0] == path[1:, 0]))
        where, added = [], []
        for index in along:
            (longitude, start), (_, end) = path[index : index + 2]
            between = shared[(shared > min(start, end)) & (shared < max(start, end))]
            added += [(longitude, latitude) for latitude in between[:: 1 if end > start else -1]]
            where += [index + 1] * len(between)
        matched.append(np.insert(path, where, added, axis=0) if added else path)
    return matched


@lru_cache(maxsize=8)
def _near_side(plane: Surface) -> Geometry:
    """The ground within the horizon of a plane's origin, in world coordinates."""
    radius = 2 * AUTHALIC_RADIUS * np.sin(np.radians(HORIZON) / 2)
    angles = np.radians(np.arange(361) % 360 + 0.5)
    circle = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    sides, source = trace(plane, edges([circle]), bend=0.01)
    return Layout(short_way=True).polygon(paths_of(sides, np.zeros_like(source)))
