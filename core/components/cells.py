"""Squares over the surveyed ground, or on the sphere the cubes that it passes through."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints

OCCUPIED_SHARE = 1 / 3
"""Of the cells in those blocks of 4 × 4 that hold any event, by their effort.

With smaller cells most counts are zero, which a lognormal fits badly: coefficients inflate.
"""

_BLOCK = 4
_FEWEST_CELLS = 100
_MOST_STEPS = 2**20 - 8


@dataclass(frozen=True, eq=False)
class Cells:
    """``steps`` has a row for each cell, in sorted order: whole sides from ``origin``.

    ``points`` has a surveyed position in each, as near its centre as there is one.
    """

    origin: Floats
    side: float
    steps: Ints
    points: Floats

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


def cells_over(positions: Floats, effort: Floats, events: Floats, most: int) -> Cells:
    """About the smallest cells over the positions, ``most`` at most, that are well occupied."""
    origin, span = positions.min(axis=0), max(float(np.ptp(positions, axis=0).max()), 1e-9)

    def effort_beside_events(side: float) -> tuple[int, float]:
        keys, cell = np.unique(_keys(_steps((positions - origin) / side)), return_inverse=True)
        occupied = np.isin(keys, _keys(_steps((events - origin) / side)))
        return len(keys), float(effort @ occupied[cell])

    def suits(side: float) -> bool:
        count, in_cells = effort_beside_events(side)
        if count > most or count <= _FEWEST_CELLS:
            return count <= most
        return in_cells >= OCCUPIED_SHARE * effort_beside_events(_BLOCK * side)[1]

    low, high = span / min(10 * most, _MOST_STEPS), 2 * span
    while high > 1.05 * low:
        side = float(np.sqrt(low * high))
        low, high = (low, side) if suits(side) else (side, high)
    places = (positions - origin) / high
    nearest_first = np.argsort(((places % 1 - 0.5) ** 2).sum(axis=1))
    steps = _steps(places[nearest_first])
    first = np.unique(_keys(steps), return_index=True)[1]
    return Cells(origin, high, steps[first], positions[nearest_first[first]])


def _steps(places: Floats) -> Ints:
    return np.floor(np.clip(np.nan_to_num(places), -4, _MOST_STEPS)).astype(np.int64)


def _keys(steps: Ints) -> Ints:
    return (steps + 8) @ (1 << 21 * np.arange(steps.shape[1], dtype=np.int64))[::-1]
