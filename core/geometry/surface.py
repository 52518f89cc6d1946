"""The plane and the sphere: the one place where their geometry differs.

There are three kinds of coordinates. *World* is WGS 84 longitude and latitude, or metres for data
without a CRS. The *chart* holds shapely geometry and events: metres on the plane, longitude and
latitude on the sphere. *Positions* are metres, in two dimensions on the plane and three on the
sphere. Every method takes any number of leading axes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Union

import numpy as np

from ..arrays import Floats
from . import ellipsoid
from .shapes import Geometry, dot, edges, norm, rings


@dataclass(frozen=True)
class Plane:
    """Lambert's azimuthal equal-area plane of WGS 84 about ``origin`` (Snyder 1987, chapter 24).

    Without an origin, world coordinates are metres already.
    """

    origin: tuple[float, float] | None = None
    curvature: ClassVar[float] = 0.0

    @property
    def geographic(self) -> bool:
        """Whether world coordinates are longitude and latitude."""
        return self.origin is not None

    def from_world(self, xy: Floats) -> Floats:
        """Chart coordinates of world points."""
        xy = np.asarray(xy, dtype=float)
        if self.origin is None:
            return xy
        axes, scales = _tangent_frame(self.origin)
        direction = ellipsoid.directions(xy)
        # The distance to the antipode, which keeps its digits where 1 + cos does not.
        stretch = 2 / np.maximum(norm(direction + axes[2]), 1e-300)
        chart = np.stack([dot(direction, axes[0]), dot(direction, axes[1])], axis=-1)
        chart *= stretch[..., None]
        chart[stretch > 1e9] = (2.0, 0.0)
        return chart * scales

    def to_world(self, chart: Floats) -> Floats:
        """World coordinates of chart points."""
        chart = np.asarray(chart, dtype=float)
        if self.origin is None:
            return chart
        axes, scales = _tangent_frame(self.origin)
        unit = chart / scales
        squared = np.minimum(dot(unit, unit), 4.0)[..., None]
        local = np.concatenate([unit * np.sqrt(1 - squared / 4), 1 - squared / 2], axis=-1)
        return ellipsoid.lonlat_of(local @ axes)

    def embed(self, chart: Floats) -> Floats:
        """Positions of chart points."""
        return np.asarray(chart, dtype=float)

    def chart(self, positions: Floats) -> Floats:
        """Chart coordinates of positions."""
        return np.asarray(positions, dtype=float)

    def onto(self, positions: Floats) -> Floats:
        """The nearest positions on the surface."""
        return positions

    def signed_areas(self, corners: Floats) -> Floats:
        """Areas of (m, 3, 2) triangles in m², negative where they run clockwise."""
        u, v = corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :]
        return (u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]) / 2

    def triangle_areas(self, corners: Floats) -> Floats:
        """Areas of (m, 3, 2) triangles in m²."""
        return np.abs(self.signed_areas(np.asarray(corners, dtype=float)))

    def homogeneous(self, corners: Floats, points: Floats) -> Floats:
        """Barycentric weights (m, k, 3) of k points for each of m triangles."""
        a, b, c = (corners[:, None, i] - points for i in range(3))
        weights = [
            u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
            for u, v in ((b, c - b), (c, a - c), (a, b - a))
        ]
        return np.stack(weights, axis=-1) / (2 * self.signed_areas(corners))[:, None, None]

    def area(self, geometry: Geometry) -> float:
        """The area of chart geometry in m²."""
        return float(geometry.area)

    def describe(self) -> dict[str, Any]:
        """The kind of surface and its parameters, as JSON."""
        origin = None if self.origin is None else [float(value) for value in self.origin]
        return {"kind": "plane", "origin": origin}


@dataclass(frozen=True)
class Sphere:
    """The authalic sphere of WGS 84, on which every area is the ellipsoid's."""

    radius: ClassVar[float] = ellipsoid.AUTHALIC_RADIUS
    curvature: ClassVar[float] = 1 / ellipsoid.AUTHALIC_RADIUS

    @property
    def geographic(self) -> bool:
        """Whether world coordinates are longitude and latitude."""
        return True

    def from_world(self, xy: Floats) -> Floats:
        """Chart coordinates of world points."""
        chart = np.array(xy, dtype=float)
        chart[..., 0] = ellipsoid.wrap_longitude(chart[..., 0])
        chart[..., 1] = np.clip(chart[..., 1], -90.0, 90.0)
        return chart

    def to_world(self, chart: Floats) -> Floats:
        """World coordinates of chart points."""
        return np.asarray(chart, dtype=float)

    def embed(self, chart: Floats) -> Floats:
        """Positions of chart points."""
        return self.radius * ellipsoid.directions(np.asarray(chart, dtype=float))

    def chart(self, positions: Floats) -> Floats:
        """Chart coordinates of positions, which need not lie on the sphere."""
        return ellipsoid.lonlat_of(np.asarray(positions, dtype=float))

    def onto(self, positions: Floats) -> Floats:
        """The nearest positions on the surface."""
        return positions * (self.radius / norm(positions))[..., None]

    def signed_areas(self, corners: Floats) -> Floats:
        """Areas of (m, 3, 3) great-circle triangles in m², negative where they run clockwise.

        tan(E/2) = a·(b × c) / (1 + a·b + b·c + c·a) (Van Oosterom and Strackee 1983).
        """
        unit = corners / norm(corners)[..., None]
        a, b, c = unit[..., 0, :], unit[..., 1, :], unit[..., 2, :]
        volume = dot(a, np.cross(b - a, c - a))
        return 2 * self.radius**2 * np.arctan2(volume, dot(a + b, a + c))

    def triangle_areas(self, corners: Floats) -> Floats:
        """Areas of (m, 3, 3) great-circle triangles in m²."""
        return np.abs(self.signed_areas(np.asarray(corners, dtype=float)))

    def homogeneous(self, corners: Floats, points: Floats) -> Floats:
        """Weights (m, k, 3) of the corners that add up to each of k points, for m triangles.

        Divided by their sum they are gnomonic barycentric weights, in which great circles are
        straight.
        """
        first = corners[:, 0]
        u, v = corners[:, 1] - first, corners[:, 2] - first
        normal = np.cross(u, v)
        duals = np.stack([normal, np.cross(v, first), np.cross(first, u)], axis=-1)
        weights = (points - first[:, None]) @ (duals / dot(first, normal)[:, None, None])
        weights[..., 0] += 1 - weights[..., 1] - weights[..., 2]
        return weights

    def area(self, geometry: Geometry) -> float:
        """The area in m² of chart geometry: −R² ∮ sin β dλ, with β the authalic latitude."""
        sides = edges(rings(geometry))
        if not len(sides):
            return 0.0
        nodes, weights = np.polynomial.legendre.leggauss(10)
        start, step = sides[:, 0], sides[:, 1] - sides[:, 0]
        sines = np.sin(ellipsoid.authalic_latitude(start[:, 1:] + step[:, 1:] * (nodes + 1) / 2))
        mean_sine = (sines - sines[0, 0]) @ weights / 2
        return float(-(self.radius**2) * np.sum(mean_sine * np.radians(step[:, 0])))

    def describe(self) -> dict[str, Any]:
        """The kind of surface and its parameters, as JSON."""
        return {"kind": "sphere"}


Surface = Union[Plane, Sphere]


def _tangent_frame(origin: tuple[float, float]) -> tuple[Floats, Floats]:
    """East, north and up at the origin, and the scales that make the plane true there."""
    longitude, latitude = np.radians(origin)
    up = ellipsoid.directions(np.array(origin, dtype=float))
    east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
    north = np.array([-up[2] * east[1], up[2] * east[0], math.hypot(up[0], up[1])])
    stretch = 1.0
    if abs(origin[1]) < 89.999:
        parallel = math.cos(latitude) / math.sqrt(
            1 - ellipsoid.ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        )
        stretch = ellipsoid.SEMI_MAJOR_AXIS * parallel / (ellipsoid.AUTHALIC_RADIUS * north[2])
    return np.array([east, north, up]), ellipsoid.AUTHALIC_RADIUS * np.array([stretch, 1 / stretch])
