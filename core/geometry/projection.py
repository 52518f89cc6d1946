"""The link between world coordinates and the CRS of a raster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Protocol

import numpy as np

from ..arrays import Floats


class Projection(Protocol):
    """Transforms (n, 2) points, giving NaN where it fails."""

    @property
    def crs(self) -> str:
        """Text from which a ``Projector`` makes this projection again."""

    def forward(self, world: Floats) -> Floats:
        """CRS coordinates of world points."""

    def inverse(self, xy: Floats) -> Floats:
        """World coordinates of points in the CRS."""


Projector = Callable[[str], Projection]


@dataclass(frozen=True)
class _Identity:
    crs: str = ""

    def forward(self, world: Floats) -> Floats:
        return np.asarray(world, dtype=float)

    def inverse(self, xy: Floats) -> Floats:
        return np.asarray(xy, dtype=float)


IDENTITY: Projection = _Identity()


class _Pyproj:
    def __init__(self, crs: str) -> None:
        # Imported late: inside QGIS, pyproj's CRS objects can crash worker threads.
        from pyproj import Transformer

        self.crs = crs
        self._transformer = Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def forward(self, world: Floats) -> Floats:
        return self._transform(world, "FORWARD")

    def inverse(self, xy: Floats) -> Floats:
        return self._transform(xy, "INVERSE")

    def _transform(self, points: Floats, direction: str) -> Floats:
        x, y = np.asarray(points, dtype=float).T
        if len(x) == 1:  # pyproj takes an array of one for a scalar, which NumPy deprecates
            x, y = x[0], y[0]
        result = np.column_stack(self._transformer.transform(x, y, direction=direction))
        result[~np.isfinite(result).all(axis=1)] = np.nan
        return result


def pyproj_projector(crs: str) -> Projection:
    """The projection to any CRS that pyproj reads, for use without QGIS."""
    return _Pyproj(crs) if crs else IDENTITY
