"""World points and polygons in the output CRS, so that they draw correctly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import box

from ...core.arrays import Floats
from ...core.geometry.shapes import merge, polygons, repaired
from ...core.progress import Progress
from .paths import Paths, multipolygon_wkb
from .projection import LayerProjection

# Degrees by which a vertex stays clear of a projection's seam, where it could land on either side.
_SEAM_CLEARANCE = 1e-8
_BATCH = 5000


@dataclass(frozen=True)
class OutputCrs:
    """A projection, and the longitude at which the map starts. A 0-360 layer starts at 0."""

    projection: LayerProjection
    west: float = -180.0

    @classmethod
    def around(cls, projection: LayerProjection, extent: Sequence[float]) -> OutputCrs:
        """The output CRS for a study area with this extent (xmin, ymin, xmax, ymax)."""
        if not projection.on_earth:
            return cls(projection)
        if not projection.in_degrees:
            return cls(projection, projection.central_meridian - 180)
        beyond = extent[0] < -180.001 or extent[2] > 180.001
        return cls(projection, (extent[0] + extent[2]) / 2 - 180 if beyond else -180.0)

    def points(self, world: Floats) -> Floats:
        """Layer coordinates; NaN for points that the CRS cannot show."""
        if self.projection.on_earth:
            world = np.array(world, dtype=float)
            off_map = np.abs(world[:, 0] - self.west - 180) > 180
            world[off_map, 0] = (world[off_map, 0] - self.west) % 360 + self.west
        return self.projection.forward(world)

    def polygons(self, world: Sequence[Any], progress: Progress) -> list[bytes | None]:
        """Multipolygon WKB, cut at the map's seam; None for those that the CRS cannot show."""
        found = []
        for start in range(0, len(world), _BATCH):
            progress.update(start / len(world))
            found += self._polygons(world[start : start + _BATCH])
        return found

    def _polygons(self, world: Sequence[Any]) -> list[bytes | None]:
        wkbs = [polygon.wkb for polygon in world]
        paths = Paths.from_wkb(wkbs)
        if self.projection.on_earth:
            paths = self._on_map(paths, wkbs, world)
        paths = replace(paths, xy=self.projection.forward(paths.xy))
        lost = set(paths.feature[paths.path_of_vertex[np.isnan(paths.xy[:, 0])]].tolist())
        return [
            multipolygon_wkb(parts) if parts and index not in lost else None
            for index, parts in enumerate(paths.parts(len(wkbs)))
        ]

    def _on_map(self, paths: Paths, wkbs: list[bytes], world: Sequence[Any]) -> Paths:
        """Move each polygon into the map's 360° by whole turns, cutting those on the seam."""
        feature = paths.feature[paths.path_of_vertex]
        turn = (paths.xy[:, 0] - self.west) / 360
        first, last = np.full(len(wkbs), np.inf), np.full(len(wkbs), -np.inf)
        np.minimum.at(first, feature, np.floor(turn + 1e-12))
        np.maximum.at(last, feature, np.floor(turn - 1e-12))
        on_seam = np.flatnonzero(last > first)
        if len(on_seam):
            wkbs = list(wkbs)
            for index in on_seam:
                wkbs[index] = self._cut(world[index], int(first[index]), int(last[index])).wkb
            first[on_seam] = 0
            paths = Paths.from_wkb(wkbs)
            feature = paths.feature[paths.path_of_vertex]
        clearance = 0 if self.projection.in_degrees else _SEAM_CLEARANCE
        longitude = paths.xy[:, 0] - 360 * first[feature]
        longitude = np.clip(longitude, self.west + clearance, self.west + 360 - clearance)
        return replace(paths, xy=np.column_stack([longitude, paths.xy[:, 1]]))

    def _cut(self, polygon: Any, first: int, last: int) -> Any:
        """Also joins the halves of a polygon that came cut at a date line in mid-map."""
        window = box(self.west, -90, self.west + 360, 90)
        return merge(
            piece
            for part in polygons(repaired(polygon))
            for turn in range(first, last + 1)
            for piece in polygons(translate(part, -360 * turn).intersection(window))
        )
