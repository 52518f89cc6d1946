"""Equal-area projections that show a study area whole, wherever on Earth it lies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import Plane, Sphere, Surface

# Equal Earth's y as a polynomial in θ (Šavrič, Patterson and Jenny 2018).
_HEIGHT = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
_SLOPE = _HEIGHT.deriv()
_SINE = np.sqrt(3) / 2
_WIDEST_AZIMUTHAL = np.radians(65)


@dataclass(frozen=True)
class Azimuthal:
    """A plane in true metres, as a ``Projection``."""

    plane: Plane
    crs: str = ""

    def forward(self, world: Floats) -> Floats:
        return self.plane.from_world(world)

    def inverse(self, xy: Floats) -> Floats:
        return self.plane.to_world(xy)


@dataclass(frozen=True)
class EqualEarth:
    """The world about a central meridian, in Earth radii. NaN beyond its edge."""

    meridian: float
    crs: str = ""

    def forward(self, world: Floats) -> Floats:
        turn = world[:, 0] - self.meridian
        turn = np.where(np.abs(turn) > 180 + 1e-6, (turn + 180) % 360 - 180, turn)
        theta = np.arcsin(_SINE * np.sin(np.radians(world[:, 1])))
        x = np.radians(turn) * np.cos(theta) / (_SINE * _SLOPE(theta))
        return np.column_stack([x, _HEIGHT(theta)])

    def inverse(self, xy: Floats) -> Floats:
        thetas = np.linspace(-np.pi / 3, np.pi / 3, 2001)
        theta = np.interp(xy[:, 1], _HEIGHT(thetas), thetas, np.nan, np.nan)
        turn = np.degrees(xy[:, 0] * _SINE * _SLOPE(theta) / np.cos(theta))
        latitude = np.degrees(np.arcsin(np.clip(np.sin(theta) / _SINE, -1, 1)))
        world = np.column_stack([turn + self.meridian, latitude])
        world[~(np.abs(turn) <= 180)] = np.nan
        return world


MapProjection = Union[Azimuthal, EqualEarth]


def choose_projection(surface: Surface, outline: Floats, area: float) -> MapProjection:
    """The fit's own plane; on the sphere a plane about the outline, or else a world map.

    ``outline`` is closely spaced chart points on the border of a domain of ``area`` m².
    """
    if not isinstance(surface, Sphere):
        return Azimuthal(surface)
    directions = surface.embed(outline) / surface.radius
    middle = directions.min(axis=0) + directions.max(axis=0)
    reach = np.linalg.norm(middle) * np.cos(_WIDEST_AZIMUTHAL)
    # A small outline may also be that of an island in a world of water.
    if area < 2 * np.pi * surface.radius**2 and (directions @ middle > reach).all():
        longitude, latitude = surface.chart(middle).tolist()
        if abs(latitude) > 85:
            longitude, latitude = 0.0, float(np.copysign(90, latitude))
        return Azimuthal(Plane((longitude, latitude)))
    longitudes = np.unique(outline[:, 0])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    if gaps.max() < 5:
        return EqualEarth(0.0)
    return EqualEarth(float(np.round(longitudes[gaps.argmax()] + gaps.max() / 2)) % 360 - 180)
