"""Cholesky factors in LAPACK's band storage: the least overhead, so the best for small meshes."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..arrays import Floats, Ints
from .graph import projections, ranks
from .interface import Check, Factor, NotPositiveDefinite, Solver, carry_on, right_hand_side

BLOCK = 32
# From here on it pays to invert the diagonal blocks and solve by matrix products.
MANY_COLUMNS = 10


class BandSolver(Solver):
    """Stores entry (i, j) of the reordered matrix at ``[j, i - j]`` of an (n, width + 1) array."""

    name = "SciPy (band)"

    def __init__(self, rows: Ints, cols: Ints, order: Ints) -> None:
        self.entry_count = len(rows)
        self.size = len(order)
        self.order = order
        self.rank = ranks(order)
        column = np.minimum(self.rank[rows], self.rank[cols])
        depth = np.abs(self.rank[rows] - self.rank[cols])
        self.width = int(depth.max())
        self.slots = column * (self.width + 1) + depth
        self.panel_slots = column * (self.width + BLOCK) + column % BLOCK + depth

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
        if x.shape[1] >= MANY_COLUMNS:
            return self._substitute_blocks(x, transposed)
        result = np.empty(x.shape)
        for column in range(x.shape[1]):
            result[:, column] = self._substitute(x[:, column], transposed)
        return result

    def _substitute_blocks(self, b: Floats, transposed: bool) -> Floats:
        height = BLOCK + self.solver.width
        x = np.zeros((len(b) + height, b.shape[1]))
        x[: len(b)] = b
        blocks = list(zip(range(0, len(b), BLOCK), self._panels))
        if transposed:
            for start, panel in reversed(blocks):
                x[start : start + BLOCK] = panel @ x[start : start + height]
        else:
            for start, panel in blocks:
                product = panel.T @ x[start : start + BLOCK]
                x[start : start + BLOCK] = product[:BLOCK]
                x[start + BLOCK : start + height] += product[BLOCK:]
        return x[: len(b)]

    @cached_property
    def _panels(self) -> Floats:
        """[L₁₁⁻ᵀ, Wᵀ] with W = −L₂₁ L₁₁⁻¹, for each block of columns; padded with the identity."""
        size, width = self.solver.size, self.solver.width
        whole = size // BLOCK
        panels = np.zeros((-(-size // BLOCK), BLOCK, BLOCK + width))
        block, row, item = panels.strides
        band = as_strided(panels, (len(panels), BLOCK, width + 1), (block, row + item, item))
        band[-1, :, 0] = 1.0
        band[:whole] = self.lower.T[: whole * BLOCK].reshape(whole, BLOCK, width + 1)
        band[whole:, : size % BLOCK] = self.lower.T[whole * BLOCK :]
        for panel in panels:
            inverse = lapack.dtrtri(panel[:, :BLOCK].T, lower=1)[0].T
            panel[:, BLOCK:] = -inverse @ panel[:, BLOCK:]
            panel[:, :BLOCK] = inverse
        return panels

    def selected_inverse(self, check: Check = carry_on) -> Floats:
        """From the last block up: Z₂₁ = Z₂₂ W and Z₁₁ = L₁₁⁻ᵀ L₁₁⁻¹ + Wᵀ Z₂₁ (Takahashi)."""
        width, panels = self.solver.width, self._panels
        height = BLOCK + width
        result = np.empty(panels.shape)
        # Z is only needed on a window, which slides up this buffer and then jumps back.
        last = BLOCK * (width // BLOCK + 1)
        buffer = np.zeros((last + height, last + height))
        at = last
        for panel, columns in zip(panels[::-1], result[::-1]):
            check()
            window = buffer[at : at + height, at : at + height]
            columns[:, :BLOCK] = panel[:, :BLOCK]
            np.matmul(panel[:, BLOCK:], window[BLOCK:, BLOCK:], out=columns[:, BLOCK:])
            corner = panel @ columns.T
            # Rounding errors that are not symmetric would grow from block to block.
            columns[:, :BLOCK] = 0.5 * (corner + corner.T)
            window[:BLOCK], window[:, :BLOCK] = columns, columns.T
            at -= BLOCK
            if at < 0:
                buffer[last + BLOCK :, last + BLOCK :] = window[:width, :width]
                at = last
        return result.take(self.solver.panel_slots)


def narrow_order(graph: sparse.csr_matrix, coordinates: Floats) -> tuple[Ints, int]:
    """An order that keeps neighbours close, and its half bandwidth.

    A straight sweep suits even meshes, and reverse Cuthill-McKee graded or winding ones.
    """
    orders = [reverse_cuthill_mckee(graph, symmetric_mode=True).astype(np.intp)]
    orders += list(np.argsort(projections(coordinates)))
    widths = [
        int((np.maximum.reduceat(rank.take(graph.indices), graph.indptr[:-1]) - rank).max())
        for rank in map(ranks, orders)
    ]
    return orders[int(np.argmin(widths))], min(widths)
