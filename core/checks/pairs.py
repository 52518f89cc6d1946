"""Pairs of events by distance, and the inhomogeneous K function."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..geometry import Surface


class Pairs:
    """The pairs in each ring between evenly spaced ``radii``. A point holds ``count`` events."""

    def __init__(self, surface: Surface, positions: Floats, count: Floats, radii: Floats) -> None:
        self._count, self._rings = count, len(radii) - 1
        tree = cKDTree(positions, balanced_tree=False)
        first, second = tree.query_pairs(radii[-1], output_type="ndarray").T.copy()
        distance = np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in positions.T.copy()))
        if surface.curvature:
            half_chord = np.minimum(distance * surface.curvature / 2, 1)
            distance = 2 * np.arcsin(half_chord) / surface.curvature
        # Ring 0 and the last are bins for what is too near or too far.
        steps = (distance - radii[0]) / (radii[1] - radii[0]) + 1
        self._ring = np.clip(steps, 0, len(radii)).astype(np.intp)
        self._first, self._second, self._from_zero = first, second, radii[0] == 0

    def shares(self, weight: Floats | float = 1.0) -> Floats:
        """The share of all pairs in each ring, a pair counting as the product of its weights."""
        mass = self._count * weight
        products = mass[self._first] * mass[self._second]
        sums = 2.0 * np.bincount(self._ring, products, self._rings + 2)[1:-1]
        own = float(np.sum(mass * weight))
        if self._from_zero:
            sums[0] += max(mass @ mass - own, 0)
        return sums / max(mass.sum() ** 2 - own, 1e-300)


def disc_areas(surface: Surface, radii: Floats) -> Floats:
    """πr², or on the sphere the area of a cap."""
    return np.pi * (radii * np.sinc(radii * surface.curvature / (2 * np.pi))) ** 2


def k_function(surface: Surface, shares: Floats, even_shares: Floats, radii: Floats) -> Floats:
    """K at each ring's outer radius (Baddeley, Møller and Waagepetersen 2000).

    ``shares`` weighs events by 1/intensity. ``even_shares`` is the same for points spread like
    the effort, so dividing by it corrects for edges, holes and uneven effort at once: on a plain
    window it is the isotropised set covariance. Rings with no possible pair count as Poisson.
    """
    ratio = np.divide(shares, even_shares, out=np.ones_like(shares), where=even_shares > 0)
    discs = disc_areas(surface, radii)
    return discs[0] + np.cumsum(ratio * np.diff(discs))
