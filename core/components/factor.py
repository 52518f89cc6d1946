"""The effect of a layer of classes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..wording import number
from .component import Effect, Profile


@dataclass(frozen=True, eq=False)
class Factor(Effect):
    """A column for each class but the first, which the others are compared with."""

    layer: str
    names: tuple[str, ...]
    levels: tuple[float, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        return self.names[1:]

    def columns(self, values: Floats) -> Floats:
        return (values[:, None] == np.array(self.levels[1:])).astype(float)

    def profile(self) -> Profile:
        levels = np.array(self.levels)
        return Profile(list(self.names), levels, self.columns(levels))

    def unseen(self, values: Floats) -> Bools:
        return ~np.isin(values, self.levels)

    def unseen_warning(self, share: float) -> str | None:
        if not share:
            return None
        return (
            f"“{self.layer}” has classes that the fit never saw on {number(100 * share, 2)}% of "
            "the map. They are mapped as the reference class: reclassify them to a fitted class."
        )
