"""Cholesky factors in LAPACK's band storage: the least overhead, so the best for small meshes."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Floats, Ints
from .interface import Check, Factor, NotPositiveDefinite, Solver, carry_on, right_hand_side

BLOCK = 32


class BandSolver(Solver):
    """Stores entry (i, j) of the reordered matrix at ``[j, i - j]`` of an (n, width + 1) array."""

    name = "SciPy (band)"

    def __init__(self, rows: Ints, cols: Ints, order: Ints) -> None:
        self.entry_count = len(rows)
        self.size = len(order)
        self.order = order
        self.rank = np.argsort(order)
        column = np.minimum(self.rank[rows], self.rank[cols])
        depth = np.abs(self.rank[rows] - self.rank[cols])
        self.width = int(depth.max())
        self.slots = column * (self.width + 1) + depth

    def _factorize(self, values: Floats, check: Check) -> Factor:
        check()
        band = np.zeros((self.size, self.width + 1))
        band.ravel()[self.slots] = values
        lower, info = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if info:
            raise NotPositiveDefinite
        return BandFactor(self, lower)


class BandFactor(Factor):
    """L as LAPACK leaves it: (width + 1, n) in column-major order."""

    def __init__(self, solver: BandSolver, lower: Floats) -> None:
        self.solver = solver
        self.lower = lower
        self.logdet = 2.0 * float(np.log(lower[0]).sum())

    def solve_lower(self, b: Floats) -> Floats:
        return self._substitute(right_hand_side(b, self.solver.size)[self.solver.order], False)

    def solve_upper(self, z: Floats) -> Floats:
        return self._substitute(right_hand_side(z, self.solver.size), True)[self.solver.rank]

    def _substitute(self, x: Floats, transposed: bool) -> Floats:
        if x.ndim == 1:
            return blas.dtbsv(self.solver.width, self.lower, x, lower=1, trans=transposed)
        return lapack.dtbtrs(self.lower, x, uplo="L", trans="T" if transposed else "N")[0]

    def selected_inverse(self, check: Check = carry_on) -> Floats:
        size, width = self.solver.size, self.solver.width
        result = np.zeros((size, width + 1))
        known = np.zeros((0, 0))
        for start in reversed(range(0, size, BLOCK)):
            check()
            count = min(BLOCK, size - start)
            height = count + len(known)
            skewed = np.zeros(count * (count + width + 1))
            skewed.reshape(count, -1)[:, : width + 1] = self.lower.T[start : start + count]
            panel = skewed[: count * (count + width)].reshape(count, -1)
            inverse = lapack.dtrtri(panel[:, :count].T, lower=1)[0]
            weights = -inverse.T @ panel[:, count:height]
            front = np.empty((height, height))
            front[count:, count:] = known
            front[:count, count:] = cross = weights @ known
            front[count:, :count] = cross.T
            front[:count, :count] = inverse.T @ inverse + cross @ weights.T
            panel[:, :height] = front[:count]
            result[start : start + count] = skewed.reshape(count, -1)[:, : width + 1]
            known = front[:width, :width]
        return result.ravel()[self.solver.slots]
