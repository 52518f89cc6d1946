"""Chooses between the sphere and a local plane."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from shapely.geometry import Point

from ..arrays import Floats
from ..errors import InputError
from ..progress import Progress
from .convert import HORIZON, dissolve
from .curves import follow_parallels
from .ellipsoid import directions, lonlat_of
from .shapes import Geometry, edges, norm, parts, polygons, rings, vertices
from .surface import Plane, Sphere, Surface

#: The share by which the automatic choice lets a plane distort distances.
DISTORTION_LIMIT = 0.01


def choose_surface(
    world_geometries: Iterable[Geometry],
    geographic: bool,
    kind: str = "automatic",
    progress: Progress | None = None,
) -> Surface:
    """The surface for a study area: ``kind`` is "automatic", "plane" or "sphere".

    At an angle c from its origin the plane scales distances by between cos(c/2) and its inverse
    (Snyder 1987, chapter 24), so 1% is reached at 1,790 km. The origin is the centre of area,
    to 0.01°, so that the same ground gets the same plane however it was digitised.
    """
    progress = progress or Progress()
    if kind not in ("automatic", "plane", "sphere"):
        raise InputError("SURFACE", f"{kind!r} is not known.", "Use automatic, plane or sphere.")
    if not geographic:
        if kind == "sphere":
            raise InputError(
                "SURFACE",
                "Layers without a CRS cannot be placed on the sphere.",
                "Set their CRS, or choose the plane.",
            )
        return Plane()
    if kind == "sphere":
        return Sphere()
    origin, angle = _centre_and_reach(list(world_geometries), progress.muted())
    distortion = 1 / max(math.cos(math.radians(angle) / 2), 1e-9) - 1
    if distortion <= DISTORTION_LIMIT:
        return Plane(origin)
    if kind == "automatic":
        progress.note("The study area is too large for a flat map, so the sphere is used.")
        return Sphere()
    if angle > HORIZON - 1:
        raise InputError(
            "SURFACE",
            "The study area reaches round half of the globe or more, so no plane can hold it.",
            "Choose the sphere or automatic.",
        )
    progress.warn(
        f"On a plane, distances at the edge of this study area are up to {distortion:.1%} out. "
        "Set SURFACE to the sphere or automatic to avoid that."
    )
    return Plane(origin)


def _centre_and_reach(
    geometries: list[Geometry], progress: Progress
) -> tuple[tuple[float, float], float]:
    """The centre of the ground, and the angle in degrees to its furthest point."""
    members = [part for geometry in geometries for part in parts(geometry)]
    if members and not any(polygons(member) for member in members):
        outline = directions(np.concatenate([vertices(member) for member in members]))
        origin = _rounded(outline.sum(axis=0))
    else:
        ground = dissolve(Sphere(), members, "DOMAIN", progress)
        sides = edges(rings(ground))
        tolerance = np.full(len(sides), max(0.01 * ground.area / ground.length, 1e-3))
        outline, ends = directions(follow_parallels(Sphere(), sides, tolerance)[0]).swapaxes(0, 1)
        # By Stokes' theorem ∫ p dA = ½ ∮ p × dp. Taking p from a vertex saves digits.
        origin = _rounded(np.cross(outline - outline[0], ends - outline).sum(axis=0))
        antipode = lonlat_of(-directions(np.array(origin)))
        if ground.intersects(Point(antipode)):
            return origin, 180.0
    chord = norm(outline - directions(np.array(origin))).max()
    return origin, math.degrees(2 * math.asin(min(chord / 2, 1.0)))


def _rounded(direction: Floats) -> tuple[float, float]:
    # The odd offset keeps the round centres of hand-drawn boxes away from ties.
    longitude, latitude = np.floor(lonlat_of(direction) * 100 + 0.5137) / 100
    if abs(latitude) > 89.9:
        return 0.0, math.copysign(90.0, latitude)
    return 180.0 if longitude == -180 else float(longitude), float(latitude)
