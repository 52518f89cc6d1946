"""Squares over the surveyed ground, or on the sphere the cubes that it passes through."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints
from ..linalg import Check, carry_on

OCCUPIED_SHARE = 1 / 3
"""Of the cells in those blocks of 4 × 4 that hold any event, by their effort.

With smaller cells most counts are zero, which a lognormal fits badly: coefficients inflate.
"""

_RADIUS = 1.3
_FULL_WEIGHT = 0.8
_BLOCK = 4
_FEWEST_CELLS = 100
_MOST_STEPS = 2**20 - 8
_POSITIONS_AT_ONCE = 20_000


class CellWeights(NamedTuple):
    """Positions × cells, and the ``rest`` of each position that is left to unsurveyed ground."""

    cells: sparse.csr_matrix
    rest: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """``steps`` has a row for each cell, in sorted order: whole sides from ``origin``.

    They are taken along the rows of ``axes``, and so is ``origin``. ``effort`` is that in each and
    ``middles`` its centre of mass, which may not be surveyed. ``points`` has the nearest surveyed
    position.
    """

    axes: Floats
    origin: Floats
    side: float
    steps: Ints
    points: Floats
    effort: Floats
    middles: Floats

    def __len__(self) -> int:
        return len(self.steps)

    @cached_property
    def centres(self) -> Floats:
        """Their positions."""
        return (self.origin + (self.steps + 0.5) * self.side) @ self.axes

    def in_sides(self, positions: Floats) -> Floats:
        """Positions in the units of ``steps``."""
        return (positions @ self.axes.T - self.origin) / self.side

    def find(self, steps: Ints) -> Ints:
        """The cell at each row of steps, or −1."""
        return self._find_keys(_keys(steps))

    def holding(self, positions: Floats) -> Ints:
        """The cell that each position lies in, or else the nearest."""
        found = self.find(_steps(self.in_sides(positions)))
        if (found < 0).any():
            found[found < 0] = cKDTree(self.centres).query(positions[found < 0])[1]
        return found

    def blend(self, positions: Floats) -> CellWeights:
        """Smooth weights that add up to 1 on surveyed ground.

        They follow the effort and not the cells' edges, and fade to 0 about a side beyond it.
        """
        blocks = np.array_split(positions, 1 + len(positions) // _POSITIONS_AT_ONCE)
        weights = sparse.vstack([self._kernel(block) for block in blocks], "csr")
        weights.data *= self._strengths[weights.indices]
        totals = weights @ np.ones(len(self))
        divisors = np.maximum(totals, _FULL_WEIGHT)
        weights.data /= np.repeat(divisors, np.diff(weights.indptr))
        return CellWeights(weights, 1 - totals / divisors)

    @cached_property
    def _strengths(self) -> Floats:
        """Each cell's share of the effort round it."""
        return self.effort / (self._kernel(self.middles) @ self.effort)

    def _kernel(self, positions: Floats) -> sparse.csr_matrix:
        places = np.nan_to_num(self.in_sides(positions), nan=-4)
        keys, home = np.unique(_keys(_steps(places)), return_inverse=True)
        shifts = _keys(np.array(list(product((-1, 0, 1), repeat=len(self.origin)))))
        near = self._find_keys(keys[:, None] + (shifts - shifts[len(shifts) // 2]))[home]
        row, _ = found = np.nonzero(near >= 0)
        cell, squares = near[found], np.zeros(len(row))
        for here, there in zip(places.T.copy(), self.in_sides(self.middles).T):
            squares += (here[row] - there[cell]) ** 2
        kept = squares < _RADIUS**2
        starts = np.append(0, np.cumsum(np.bincount(row[kept], minlength=len(places))))
        weights = (1 - squares[kept] / _RADIUS**2) ** 2
        return sparse.csr_matrix((weights, cell[kept], starts), (len(places), len(self)))

    def _find_keys(self, keys: Ints) -> Ints:
        found = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[found] == keys, found, -1)

    @cached_property
    def _keys(self) -> Ints:
        return _keys(self.steps)


def cells_over(
    positions: Floats, effort: Floats, events: Floats, most: int, check: Check = carry_on
) -> Cells:
    """About the smallest cells over the positions, ``most`` at most, that are well occupied."""
    positions, effort = positions[effort > 0], effort[effort > 0]
    axes = np.eye(2) if positions.shape[1] == 2 else _own_axes(events)
    ground, events = positions @ axes.T, events @ axes.T
    origin, span = ground.min(axis=0), max(float(np.ptp(ground, axis=0).max()), 1e-9)

    def suits(side: float) -> bool:
        check()
        steps = _steps((ground - origin) / side)
        count = len(np.unique(_keys(steps)))
        if count > most or count <= _FEWEST_CELLS:
            return count <= most
        seen = _steps((events - origin) / side)
        in_cells, in_blocks = (
            effort @ _among(_keys(steps // size), _keys(seen // size)) for size in (1, _BLOCK)
        )
        return bool(in_cells >= OCCUPIED_SHARE * in_blocks)

    low, high = span / min(10 * most, _MOST_STEPS), 1.01 * span
    while high > 1.05 * low:
        side = float(np.sqrt(low * high))
        low, high = (low, side) if suits(side) else (side, high)
    steps = _steps((ground - origin) / high)
    _, first, cell = np.unique(_keys(steps), return_index=True, return_inverse=True)
    check()
    totals = np.bincount(cell, effort)
    middles = np.column_stack([np.bincount(cell, effort * axis) / totals for axis in positions.T])
    gaps = np.linalg.norm(positions - middles[cell], axis=1)
    nearest_first = np.argsort(gaps, kind="stable")
    points = positions[nearest_first[np.unique(cell[nearest_first], return_index=True)[1]]]
    return Cells(axes, origin, high, steps[first], points, totals, middles)


def _own_axes(points: Floats) -> Floats:
    """Principal axes, so that cubes lie flat on a region and do not depend on where it is."""
    offsets = points - points.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    return axes * np.where(((offsets @ axes.T) ** 3).sum(axis=0) < 0, -1, 1)[:, None]


def _among(keys: Ints, others: Ints) -> Bools:
    others = np.unique(others)
    return others[np.minimum(np.searchsorted(others, keys), len(others) - 1)] == keys


def _steps(places: Floats) -> Ints:
    return np.floor(np.clip(np.nan_to_num(places), -4, _MOST_STEPS)).astype(np.int64)


def _keys(steps: Ints) -> Ints:
    return (steps + 8) @ (1 << 21 * np.arange(steps.shape[1], dtype=np.int64))[::-1]
