"""The straight effect of a continuous layer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..wording import number
from .component import Effect, Profile

_PROFILE_VALUES = 41
# An integration rule never quite reaches a raster's extremes.
_SLACK = 0.05
_NOTABLE_SHARE = 0.002


@dataclass(frozen=True, eq=False)
class Linear(Effect):
    """One column, (value − centre)/scale. ``lowest`` and ``highest`` span the surveyed values."""

    layer: str
    term: str
    centre: float = 0.0
    scale: float = 1.0
    lowest: float = 0.0
    highest: float = 1.0

    beyond = "The map is an extrapolation there"

    @property
    def terms(self) -> tuple[str, ...]:
        return (self.term,)

    def columns(self, values: Floats) -> Floats:
        return ((values - self.centre) / self.scale)[:, None]

    def to_natural(self) -> Floats:
        return np.outer([-self.centre / self.scale, 1 / self.scale], np.eye(1, self.size))

    def profile(self) -> Profile:
        """Against the effect at the mean of the surveyed values."""
        values = np.union1d(np.linspace(self.lowest, self.highest, _PROFILE_VALUES), [self.centre])
        contrasts = self.columns(values) - self.columns(np.array([self.centre]))
        return Profile([self.term] * len(values), values, contrasts)

    def unseen(self, values: Floats) -> Bools:
        slack = _SLACK * (self.highest - self.lowest)
        return (values < self.lowest - slack) | (values > self.highest + slack)

    def unseen_warning(self, share: float) -> str | None:
        if share <= _NOTABLE_SHARE:
            return None
        return (
            f"“{self.layer}” is outside its fitted range ({number(self.lowest)} to "
            f"{number(self.highest)}) on {number(100 * share, 2)}% of the map. {self.beyond}: read "
            "it with care, or clip the domain."
        )
