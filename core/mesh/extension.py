"""The outer edge of a mesh that reaches beyond its domain."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..geometry.shapes import dot, norm
from ..progress import Progress
from .outline import Outline
from .region import Region
from .sizing import LONGEST_ARC, metres
from .space import Tangent, lift

_SIDES = 16


def diameter(points: Floats) -> float:
    """The greatest distance between the points, to within a few per cent."""
    far = points[norm(points - points[0]).argmax()]
    further = points[norm(points - far).argmax()]
    return float(norm(points - further).max())


def rim_of(
    inside: Region,
    shore: Outline | None,
    width: float,
    scale: float,
    coarse: float,
    progress: Progress,
) -> tuple[Outline | None, float]:
    """The outer edge of the extension, if it has one, and the longest edge within it."""
    width = max(width, scale)
    longest = max(width, 3 * coarse)
    if inside.sphere_radius:
        longest = min(longest, LONGEST_ARC * inside.sphere_radius)
    points = inside.samples if shore is None else shore.points
    rim = None
    # A small outline on the sphere may be that of an island, with the domain all round it.
    if len(points) and not (inside.sphere_radius and inside.holds(-points[:1])[0]):
        rim = _surround(points, width + (scale if shore is None else 0.0))
    if rim is None:
        progress.note("The mesh covers the whole globe.")
        return None, longest
    progress.note(f"The mesh reaches at least {metres(width)} beyond the domain.")
    return rim.divided(longest), longest


def _surround(points: Floats, width: float) -> Outline | None:
    """A convex ring at least ``width`` beyond the points, with no sharp corner or short side.

    None if it would take up so much of the sphere that the mesh may as well cover it all.
    """
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    if points.shape[1] == 3:
        radius = norm(points[0])
        if norm(centre) < radius / 2:
            return None
        centre = lift(centre, points[0])
        furthest = np.arccos(min(dot(points, centre).min() / radius**2, 1)) + width / radius
        if furthest > 1:
            return None
        width /= np.cos(furthest) ** 2  # the tangent view stretches the rim
    view = Tangent(centre)
    flat = view.flatten(points)
    facing = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES)
    reach = np.array([(flat * way.conjugate()).real.max() for way in facing]) + width
    # Where each of these supporting lines meets the next.
    step = 2 * np.pi / _SIDES
    corners = facing * (reach + 1j * (np.roll(reach, -1) - reach * np.cos(step)) / np.sin(step))
    return Outline(view.restore(corners), np.zeros(_SIDES, int))
