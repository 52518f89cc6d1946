"""Squares over the surveyed ground, or on the sphere the cubes that it passes through."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints

_MOST_STEPS = 2**20 - 8


@dataclass(frozen=True, eq=False)
class Cells:
    """``steps`` has a row for each cell, in sorted order: whole sides from ``origin``."""

    origin: Floats
    side: float
    steps: Ints

    def __len__(self) -> int:
        return len(self.steps)

    @cached_property
    def centres(self) -> Floats:
        """Their positions."""
        return self.origin + (self.steps + 0.5) * self.side

    def find(self, steps: Ints) -> Ints:
        """The cell at each row of steps, or −1."""
        keys = _keys(steps)
        found = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[found] == keys, found, -1)

    def holding(self, positions: Floats) -> Ints:
        """The cell that each position lies in, or else the nearest."""
        found = self.find(_steps((positions - self.origin) / self.side))
        if (found < 0).any():
            found[found < 0] = cKDTree(self.centres).query(positions[found < 0])[1]
        return found

    def around(self, positions: Floats) -> tuple[Ints, Floats]:
        """Positions × the nearest 4 or 8 cells, and the weights that blend them smoothly.

        The weights add up to 1 in the cells, and fade to 0 within half a side beyond them.
        """
        places = (positions - self.origin) / self.side - 0.5
        first = _steps(places)
        corners = np.array(list(product((0, 1), repeat=len(self.origin))))
        found = np.column_stack([self.find(first + corner) for corner in corners])
        weights = (found >= 0).astype(float)
        for axis, past in enumerate(np.nan_to_num(places - first).T):
            weights *= np.where(corners[:, axis], past[:, None], 1 - past[:, None])
        total = np.maximum(weights.sum(axis=1, keepdims=True), 2 / len(corners))
        return np.maximum(found, 0), weights / total

    @cached_property
    def _keys(self) -> Ints:
        return _keys(self.steps)


def cells_over(positions: Floats, most: int) -> Cells:
    """About the smallest cells of which no more than ``most`` hold all the positions."""
    origin, span = positions.min(axis=0), max(float(np.ptp(positions, axis=0).max()), 1e-9)
    low, high = span / min(100 * most, _MOST_STEPS), 2 * span
    while high > 1.05 * low:
        side = float(np.sqrt(low * high))
        enough = len(np.unique(_keys(_steps((positions - origin) / side)))) <= most
        low, high = (low, side) if enough else (side, high)
    steps = _steps((positions - origin) / high)
    return Cells(origin, high, steps[np.unique(_keys(steps), return_index=True)[1]])


def _steps(places: Floats) -> Ints:
    return np.floor(np.clip(np.nan_to_num(places), -4, _MOST_STEPS)).astype(np.int64)


def _keys(steps: Ints) -> Ints:
    return (steps + 8) @ (1 << 21 * np.arange(steps.shape[1], dtype=np.int64))[::-1]
