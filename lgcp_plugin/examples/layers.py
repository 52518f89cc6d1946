"""What an example data set consists of."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core.arrays import Floats


@dataclass(frozen=True)
class ExampleLayer:
    """Shapely geometries of one type, with attribute columns."""

    name: str
    shapes: list[Any]
    columns: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Example:
    """Layers by the name of the parameter that they suit, and their CRS ("" for none)."""

    credit: str
    crs: str
    layers: dict[str, ExampleLayer]
    covariates: tuple[Path, ...] = ()
    numbers: dict[str, float] = field(default_factory=dict)
