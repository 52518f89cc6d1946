"""Points on a mesh, at which components are read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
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

    ``beside`` are integration points that stand for the ground which these places lie in. Over
    time, each place has a ``period``.
    """

    mesh: Mesh
    triangle: Ints
    barycentric: Floats
    beside: Places | None = None
    known: dict[Raster, Floats] = field(default_factory=dict)
    period: Ints | None = None

    def __len__(self) -> int:
        return len(self.triangle)

    @property
    def periods(self) -> Ints:
        """``period``, or zeros without time."""
        return np.zeros(len(self), int) if self.period is None else self.period

    def during(self, period: int) -> Places:
        """The same places in one period."""
        known = {raster: values for raster, values in self.known.items() if raster.periods is None}
        return replace(self, known=known, period=np.full(len(self), period))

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
            world = surface.to_world(surface.chart(self.positions))
            self.known.update(sampled(unread, world, self.period))
        return {raster.name: self.known[raster] for raster in rasters}

    def take(self, index: Ints | Bools | slice) -> Places:
        """Some of the places."""
        known = {raster: values[index] for raster, values in self.known.items()}
        own = (self.triangle[index], self.barycentric[index], self.beside, known)
        return Places(self.mesh, *own, None if self.period is None else self.period[index])

    def blocks(self, check: Check) -> Iterator[tuple[slice, Places]]:
        """A stretch at a time, for work that takes many numbers for each place."""
        for start in range(0, max(len(self), 1), _AT_ONCE):
            check()
            some = slice(start, start + _AT_ONCE)
            yield some, self.take(some)


def sampled(
    rasters: Sequence[Raster], world: Floats, period: Ints | None = None
) -> dict[Raster, Floats]:
    """The rasters' values at world points, each in its period or else in the last."""
    found = {}
    for raster in rasters:
        if raster.periods is None or period is None:
            found[raster] = np.asarray(raster.sample(world), float)
            continue
        found[raster] = np.empty(len(world))
        for each in np.unique(period):
            found[raster][period == each] = raster.during(each).sample(world[period == each])
    return found
