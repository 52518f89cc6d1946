"""The few operations in which plane and sphere differ.

Positions with two columns lie on the plane. Those with three lie on a sphere about the origin,
where a straight edge is a great-circle arc and a length is that of its chord.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..geometry.shapes import dot, norm


def rows(array: np.ndarray, index: np.ndarray) -> np.ndarray:
    """``array[index]``, several times faster than indexing."""
    return array.take(index, axis=0)


def cross(u: Floats, v: Floats) -> Floats:
    """The vector product in three dimensions, without the overhead of ``np.cross``."""
    x, y, z = u[..., 0], u[..., 1], u[..., 2]
    p, q, r = v[..., 0], v[..., 1], v[..., 2]
    return np.stack([y * r - z * q, z * p - x * r, x * q - y * p], axis=-1)


def wedge(u: Floats, v: Floats, at: Floats) -> Floats:
    """|u||v| sin(angle from u to v), seen from above the position ``at``."""
    if u.shape[-1] == 2:
        return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]
    return dot(cross(u, v), at) / norm(at)


def orientation(a: Floats, b: Floats, c: Floats) -> Floats:
    """Twice the area of the flat triangle abc: positive if it runs counter-clockwise."""
    return wedge(b - a, c - a, a)


def lift(points: Floats, like: Floats) -> Floats:
    """The points moved onto the surface on which the positions ``like`` lie."""
    if points.shape[-1] == 2:
        return points
    return points * (norm(like) / norm(points))[..., None]


def between(a: Floats, b: Floats, share: Floats | float = 0.5) -> Floats:
    """The point that divides the edge from a to b."""
    return lift(a + np.asarray(share)[..., None] * (b - a), a)


def side_lengths(corners: Floats) -> Floats:
    """Side k of each triangle runs from corner k to corner k + 1."""
    return norm(corners[:, [1, 2, 0]] - corners)


def smallest_angles(sides: Floats) -> Floats:
    """The smallest angle of each triangle in degrees, by the law of cosines."""
    a, b, c = np.sort(sides, axis=1).T
    return np.degrees(2 * np.arcsin(np.sqrt(np.maximum(a * a - (c - b) ** 2, 0) / (4 * b * c))))


def bounding_balls(corners: Floats) -> tuple[Floats, Floats]:
    """Centre and radius of a ball round each group of positions, shaped (n, k, d)."""
    centres = lift(np.einsum("nkd->nd", corners) / corners.shape[1], corners[:, 0])
    return centres, np.maximum.reduce(list(norm(corners - centres[:, None]).T))


class Tangent:
    """Flat views of the surface, one about each origin, with points as complex numbers.

    On the sphere the view is gnomonic, so that edges stay straight.
    """

    def __init__(self, origins: Floats) -> None:
        self.origins = origins
        self.curved = origins.shape[-1] == 3
        if self.curved:
            self.up = origins / norm(origins)[..., None]
            east = cross(np.eye(3)[np.abs(self.up).argmin(axis=-1)], self.up)
            self.east = east / norm(east)[..., None]
            self.north = cross(self.up, self.east)

    def flatten(self, points: Floats) -> np.ndarray:
        offset = points - self.origins
        if not self.curved:
            return offset[..., 0] + 1j * offset[..., 1]
        # Points beyond the horizon have no image: any distant place will do for them.
        height = np.maximum(dot(points, self.up) / dot(self.origins, self.up), 1e-3)
        return (dot(offset, self.east) + 1j * dot(offset, self.north)) / height

    def restore(self, flat: np.ndarray) -> Floats:
        if not self.curved:
            return self.origins + np.stack([flat.real, flat.imag], axis=-1)
        offset = flat.real[..., None] * self.east + flat.imag[..., None] * self.north
        return lift(self.origins + offset, self.origins)
