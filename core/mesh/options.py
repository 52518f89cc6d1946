"""What a user may choose about a mesh."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import InputError
from ..limits import LARGEST_MIN_ANGLE
from .mesh import BOUNDARIES


@dataclass
class MeshOptions:
    """Lengths are metres and angles degrees. Whatever is None is chosen from the domain."""

    max_edge: float | None = None
    min_angle: float = 21.0
    boundary: str = "automatic"
    coarse_edge: float | None = None
    extension: float | None = None

    def validate(self) -> None:
        for name, length in (
            ("MAX_EDGE", self.max_edge),
            ("COARSE_EDGE", self.coarse_edge),
            ("EXTENSION", self.extension),
        ):
            if length is not None and not (math.isfinite(length) and length > 1e-12):
                raise InputError(
                    name,
                    f"It is {length:g}, but must be a length above zero.",
                    "Give it in metres, or leave it empty to have it chosen from the domain.",
                )
        if not 0 <= self.min_angle <= LARGEST_MIN_ANGLE:
            raise InputError(
                "MIN_ANGLE",
                f"A mesh cannot be built with a minimum angle of {self.min_angle:g}°.",
                f"Choose an angle from 0° to {LARGEST_MIN_ANGLE:g}°; 21° suits most studies.",
            )
        if self.boundary not in ("automatic", *BOUNDARIES):
            raise InputError(
                "BOUNDARY",
                f"There is no boundary called {self.boundary!r}.",
                f"Choose one of automatic, {', '.join(BOUNDARIES)}.",
            )
