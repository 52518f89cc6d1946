"""Points on a mesh, at which components are read."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from ..geometry import Raster
from ..linalg import Check
from ..mesh import Mesh

_AT_ONCE = 65_536


@dataclass(frozen=True, eq=False)
class Places:
    """Each point's triangle and barycentric place. A raster is read at them only once.

    ``beside`` are integration points that stand for the ground which these places lie in.
    """

    mesh: Mesh
    triangle: Ints
    barycentric: Floats
    beside: Places | None = None
    known: dict[Raster, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.triangle)

    @property
    def positions(self) -> Floats:
        """On the surface."""
        return self.mesh.point_at(self.triangle, self.barycentric)

    @property
    def spots(self) -> Floats:
        """The positions, each moved to the nearest point of ``beside``.

        Sorted into cells by these, an event always falls in a cell that has its share of area.
        """
        return self.positions if self.beside is None else self._nearest_beside

    @cached_property
    def _nearest_beside(self) -> Floats:
        points, own = cast(Places, self.beside).spots, self.positions
        order = np.argsort(own[:, 0])  # Queries that follow each other closely are faster.
        own[order] = points[cKDTree(points, balanced_tree=False).query(own[order])[1]]
        return own

    def read(self, rasters: tuple[Raster, ...]) -> dict[str, Floats]:
        """Each raster's values, by its name."""
        unread = [raster for raster in rasters if raster not in self.known]
        if unread:
            surface = self.mesh.surface
            self.known.update(sampled(unread, surface.to_world(surface.chart(self.positions))))
        return {raster.name: self.known[raster] for raster in rasters}

    def take(self, index: Ints | Bools | slice) -> Places:
        """Some of the places."""
        known = {raster: values[index] for raster, values in self.known.items()}
        return Places(self.mesh, self.triangle[index], self.barycentric[index], self.beside, known)

    def blocks(self, check: Check) -> Iterator[tuple[slice, Places]]:
        """A stretch at a time, for work that takes many numbers for each place."""
        for start in range(0, max(len(self), 1), _AT_ONCE):
            check()
            some = slice(start, start + _AT_ONCE)
            yield some, self.take(some)


def sampled(rasters: list[Raster] | tuple[Raster, ...], world: Floats) -> dict[Raster, Floats]:
    """The rasters' values at world points."""
    return {raster: np.asarray(raster.sample(world), float) for raster in rasters}
