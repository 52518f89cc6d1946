"""The ground that a survey sampled, and the effort at any point of it."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon
from shapely.prepared import prep

from ..arrays import Floats
from ..doubts.effort import doubt_merging
from ..errors import InputError
from ..geometry import Geometry, Surface, covers
from ..geometry.outline import Outline
from ..geometry.shapes import (
    divide,
    edges,
    merge,
    norm,
    parts,
    polygonal,
    repaired,
    rings,
    vertices,
)
from ..progress import Progress
from ..wording import metres
from .effort import Effort
from .strips import strip

Patches = tuple[list[Geometry], Floats]

#: One fit asks for the same survey's patches several times, and strips are slow to make.
_recent: deque[tuple[Surface, Geometry, Effort, Patches]] = deque(maxlen=2)


def sampled_region(
    surface: Surface, domain: Geometry, effort: Effort, progress: Progress | None = None
) -> Geometry:
    """The part of the domain that was surveyed, before any effort raster is applied."""
    return merge(patches(surface, domain, effort, progress or Progress())[0], progress)


def effort_at(
    surface: Surface,
    domain: Geometry,
    effort: Effort,
    chart_points: Floats,
    tolerance: float = 0.0,
    progress: Progress | None = None,
) -> Floats:
    """The effort at each point: 0 further than ``tolerance`` metres from the sampled area."""
    points = np.asarray(chart_points, dtype=float).reshape(-1, 2)
    progress = progress or Progress()
    polygons, values = patches(surface, domain, effort, progress.part(0.0, 0.3))
    if len(polygons) == 1:
        result = values[0] * covers(
            surface, polygons[0], points, tolerance, progress.part(0.3, 1.0)
        )
    else:
        result = _summed(surface, polygons, values, points, tolerance, progress)
    if effort.raster is not None:
        seen = np.flatnonzero(result)
        # A point that is only just in the sampled area may lie in an empty cell beside it.
        multiplier = np.nan_to_num(effort.raster.nearest(surface.to_world(points[seen])))
        result[seen] *= np.maximum(multiplier, 0.0)
    return result


def patches(surface: Surface, domain: Geometry, effort: Effort, progress: Progress) -> Patches:
    """Polygons inside the domain, and the positive effort that each adds."""
    for known_surface, known_domain, known_effort, known in tuple(_recent):
        if known_effort is effort and known_domain is domain and known_surface == surface:
            return known
    check_effort(effort)
    if effort.half_width:
        check_reach("HALF_WIDTH", effort.half_width, surface, domain, effort.features)
    searchable = domain
    if effort.unsampled is not None and not effort.unsampled.is_empty:
        searchable = polygonal(domain.difference(_unsampled(effort.unsampled)))
        if searchable.area <= 1e-12 * domain.area:
            raise InputError(
                "UNSAMPLED",
                "It covers the whole study area, so nothing was sampled.",
                "Give only the polygons that were not surveyed.",
            )
    found: Patches = [searchable], np.ones(1)
    if len(effort.features):
        found = _surveyed(surface, searchable, effort, progress)
    _recent.append((surface, domain, effort, found))
    return found


def span(surface: Surface, domain: Geometry, transects: Sequence[Geometry]) -> float:
    """The width in metres of a circle round the domain and the nearest corner of a transect.

    It is the longest way across, since one can see far along a river, and it reaches a transect,
    since one can watch an islet from a boat.
    """
    sides = edges(rings(domain))
    if surface.curvature:  # A side of the chart can run round the globe.
        sides = divide(sides, norm(sides[:, 1] - sides[:, 0]))[0]
    places = surface.embed(sides[:, 0])
    paths = [vertices(p) for line in transects for p in parts(line) if not isinstance(p, Polygon)]
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    nearest = norm(surface.embed(np.vstack(paths)) - middle).min() if paths else 0.0
    return 2 * float(max(norm(places - middle).max(), nearest))


def check_reach(
    subject: str, reach: float, surface: Surface, domain: Geometry, transects: Sequence[Geometry]
) -> None:
    """Refuse a distance from the transects that is longer than the whole study area."""
    if reach > (across := span(surface, domain, transects)):
        raise InputError(
            subject,
            f"It reaches {metres(reach)} from the transects, which is wider than the whole study "
            f"area: that is only {metres(across)} across.",
            "If the area is really larger, the layers' CRS is wrong, as when kilometres are "
            "labelled as metres: set the CRS that the coordinates are in (Layer Properties, "
            "Source), or convert them to metres. Otherwise check that this distance is in metres, "
            "whatever the CRS, and is no further than the survey looked.",
        )


def _surveyed(
    surface: Surface, searchable: Geometry, effort: Effort, progress: Progress
) -> Patches:
    polygons = []
    for index, feature in enumerate(effort.features):
        progress.update(0.5 * index / len(effort.features))
        if effort.half_width:
            polygons.append(strip(surface, feature, effort.half_width))
        else:
            polygons.append(merge(repaired(part) for part in parts(feature)))
    if effort.values is None:
        apart = sum(polygon.area for polygon in polygons)
        polygons, values = [merge(polygons, progress)], np.ones(1)
        doubt_merging(apart, polygons[0].area, progress)
    else:
        values = np.asarray(effort.values, dtype=float)
    prepared = prep(searchable)
    for index, polygon in enumerate(polygons):
        progress.update(0.5 + 0.5 * index / len(polygons))
        if polygon.is_empty or not prepared.intersects(polygon):
            polygons[index] = Polygon()
        elif not prepared.covers(polygon):
            polygons[index] = polygonal(polygon.intersection(searchable))
    kept = [i for i, polygon in enumerate(polygons) if polygon.area > 0 and values[i] > 0]
    if not kept:
        raise InputError(
            "EFFORT",
            "None of its surveyed ground is in the study area"
            + ("." if effort.unsampled is None else " and outside the unsampled polygons."),
            "Check that the layers belong together and that their CRSs are right.",
        )
    return [polygons[i] for i in kept], values[kept]


def _unsampled(geometry: Geometry) -> Geometry:
    members = parts(geometry)
    if not all(isinstance(member, Polygon) for member in members):
        raise InputError(
            "UNSAMPLED", "It has lines or points, which cover no ground.", "Use a polygon layer."
        )
    return merge(repaired(member) for member in members)


def check_effort(effort: Effort) -> None:
    """Refuse a design whose features, half-width and values do not belong together."""
    is_area = {isinstance(part, Polygon) for feature in effort.features for part in parts(feature)}
    width = effort.half_width
    if width is not None and not 0 <= width < np.inf:
        raise InputError(
            "HALF_WIDTH",
            f"A half-width of {width:g} m is not possible.",
            "Give the distance searched on each side of the line, in metres.",
        )
    if len(is_area) == 2:
        raise InputError(
            "EFFORT",
            "It mixes polygons with lines or points.",
            "Buffer the lines into polygons first, or use a layer with one kind of geometry.",
        )
    if False in is_area and not width:
        raise InputError(
            "HALF_WIDTH",
            "Transects cover no ground without a half-width.",
            "Give the distance searched on each side of the line, in metres.",
        )
    if width and (True in is_area or not len(effort.features)):
        raise InputError(
            "HALF_WIDTH",
            "A half-width applies to transect lines, and the survey effort has none.",
            "Leave the half-width empty, or choose the layer of transect lines as the effort.",
        )
    if effort.values is not None:
        _check_values(np.asarray(effort.values, dtype=float), len(effort.features))


def _check_values(values: Floats, count: int) -> None:
    if values.shape != (count,) or not count:
        raise InputError(
            "EFFORT_FIELD",
            f"There are {values.size} effort values for {count} surveyed features.",
            "Choose the layer of plots or transects that the values belong to.",
        )
    for fault, bad in (("missing", ~np.isfinite(values)), ("negative", values < 0)):
        if bad.any():
            raise InputError(
                "EFFORT_FIELD",
                f"The effort is {fault} for {bad.sum()} of {count} features, first for feature "
                f"number {np.argmax(bad) + 1}.",
                "Give every feature an effort of zero or more, or remove those features.",
            )
    if not values.any():
        raise InputError(
            "EFFORT_FIELD",
            "The effort is zero for every feature, so nothing was sampled.",
            "Choose the field that holds the effort, or leave it empty for equal effort.",
        )


def _summed(
    surface: Surface,
    polygons: list[Geometry],
    values: Floats,
    points: Floats,
    tolerance: float,
    progress: Progress,
) -> Floats:
    """The sum of the values of the polygons over each point.

    A point on the line between two plots is not in both, so the polygons that only border on a
    point count when no other holds it, and then the largest value does.
    """
    total, bordering = np.zeros(len(points)), np.zeros(len(points))
    order = np.argsort(points[:, 1])
    x, y = points[order].T
    # Metres to chart units. Longitude has no such bound, so on the sphere only latitude narrows.
    margin = tolerance * (1e-5 if surface.curvature else 1.0) + 1e-6
    for polygon, value in zip(polygons, values):
        progress.check()
        west, south, east, north = polygon.bounds
        band = slice(*np.searchsorted(y, [south - margin, north + margin]))
        near = order[band]
        if not surface.curvature:
            near = near[(x[band] >= west - margin) & (x[band] <= east + margin)]
        if len(near):
            outline = Outline(surface, polygon)
            near = near[outline.covers(points[near], tolerance)]
            total[near[outline.holds(points[near])]] += value
            bordering[near] = np.maximum(bordering[near], value)
    return np.where(total > 0, total, bordering)
