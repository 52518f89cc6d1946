"""A region cut into small triangles, each inside one triangle of the mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Shards:
    """The shards of Flagg and Hoegh. A wholly covered mesh triangle is one shard.

    ``corners`` holds barycentric weights in the mesh's ``triangle``, as (shard, corner, weight).
    ``area`` is true m². Integrate with it, not with the size of the corners: a shard that stands
    for ground just off the mesh, or for many raster cells, can be smaller than that ground. Such
    shards, and those of features whose efforts add, may overlap others.
    """

    triangle: Ints
    corners: Floats
    area: Floats
    effort: Floats

    def __len__(self) -> int:
        return len(self.triangle)

    def take(self, index: Ints | slice) -> Shards:
        """The shards that an index, a mask or a slice picks."""
        return Shards(
            self.triangle[index], self.corners[index], self.area[index], self.effort[index]
        )

    @staticmethod
    def join(groups: Sequence[Shards]) -> Shards:
        """The shards of all the groups, in order."""
        if not groups:
            return Shards(np.empty(0, np.intp), np.empty((0, 3, 3)), np.empty(0), np.empty(0))
        return Shards(
            np.concatenate([group.triangle for group in groups]),
            np.concatenate([group.corners for group in groups]),
            np.concatenate([group.area for group in groups]),
            np.concatenate([group.effort for group in groups]),
        )
