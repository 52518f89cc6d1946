"""Where a survey looked, and how hard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import Floats
from ..geometry import Geometry, Raster


@dataclass(frozen=True, eq=False)
class Effort:
    """A survey design, in chart coordinates. The default is the whole domain, evenly.

    ``features`` are surveyed polygons, or lines (or points) searched to ``half_width`` metres.
    Without ``values`` overlapping features count once; with one value each, their efforts add.
    Nothing in ``unsampled`` was surveyed. ``raster`` multiplies the effort, cell by cell.
    """

    features: Sequence[Geometry] = ()
    half_width: float | None = None
    values: Floats | None = None
    unsampled: Geometry | None = None
    raster: Raster | None = None
