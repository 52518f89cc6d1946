"""Triangular solves as batched products with the panels G = [L₁₁⁻¹; −L₂₁ L₁₁⁻¹]."""

from __future__ import annotations

from itertools import groupby
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .fronts import FrontTree
from .graph import ranges
from .interface import right_hand_side

# Right-hand sides are taken a few at a time to keep the work space near this many numbers.
WORK_SPACE = 8_000_000


class _Step(NamedTuple):
    """One batch of fronts."""

    shape: tuple[int, int, int]
    panels: slice  # in the store
    pivots: slice  # in the padded vector
    products: slice  # in the list of all fronts' rows
    rows: Ints  # each front's rows in the padded vector


class Substitution:
    """Solves on a padded vector that holds each batch's pivots side by side, then one zero."""

    def __init__(self, tree: FrontTree) -> None:
        self.size = tree.size
        members = np.concatenate([batch.members for batch in tree.batches])
        widths = tree.widths[members]
        heights = np.concatenate([[b.pivots + b.rows] * len(b.members) for b in tree.batches])
        pivot_starts, product_starts = np.empty((2, len(members)), np.intp)
        pivot_starts[members] = np.cumsum(widths) - widths
        product_starts[members] = np.cumsum(heights) - heights
        self.padded_size, self.product_size = int(widths.sum()) + 1, int(heights.sum())

        padded = ranges(pivot_starts, tree.counts)
        own = ranges(product_starts, tree.counts)
        below = ranges(product_starts + tree.widths, tree.row_counts)
        rows = np.full(self.product_size, self.padded_size - 1)
        rows[own], rows[below] = padded, padded[tree.keys % tree.size]
        self.by_node, self.by_rank, self.in_products = padded[tree.rank], padded, own
        sums = sparse.csr_matrix(
            (np.ones(len(below)), (rows[below], below)), (self.padded_size, self.product_size)
        )

        # For each height: its pivots, the sums of what lower fronts send them, and its batches.
        self.levels: list[tuple[slice, sparse.csr_matrix, list[_Step]]] = []
        for _, batches in groupby(tree.batches, key=lambda batch: batch.height):
            steps = []
            for batch in batches:
                first, count = batch.members[0], len(batch.members)
                height, width = batch.pivots + batch.rows, batch.pivots
                products = _span(product_starts[first], count * height)
                panels = _span(tree.offsets[first], count * height * width)
                pivots = _span(pivot_starts[first], count * width)
                front_rows = rows[products].reshape(count, height)
                steps.append(_Step((count, height, width), panels, pivots, products, front_rows))
            level = slice(steps[0].pivots.start, steps[-1].pivots.stop)
            self.levels.append((level, sums[level], steps))

    def lower(self, store: Floats, b: Floats) -> Floats:
        """L⁻¹ P b."""
        return self._by_columns(self._forward, store, b)

    def upper(self, store: Floats, z: Floats) -> Floats:
        """Pᵀ L⁻ᵀ z."""
        return self._by_columns(self._backward, store, z)

    def _by_columns(
        self, sweep: Callable[[Floats, Floats], Floats], store: Floats, b: Floats
    ) -> Floats:
        b = right_hand_side(b, self.size)
        if b.ndim == 1:
            return sweep(store, b)
        result = np.empty(b.shape)
        step = max(WORK_SPACE // self.product_size, 8)
        for start in range(0, b.shape[1], step):
            result[:, start : start + step] = sweep(store, b[:, start : start + step])
        return result

    def _pad(self, b: Floats, places: Ints) -> Floats:
        padded = np.zeros((self.padded_size, *b.shape[1:]))
        padded[places] = b
        return padded

    def _forward(self, store: Floats, b: Floats) -> Floats:
        x = self._pad(b, self.by_node)
        products = np.empty((self.product_size, *x.shape[1:]))
        for level, sums, steps in self.levels:
            if level.start:
                x[level] += sums @ products
            for (count, height, width), panels, pivots, out, _ in steps:
                np.matmul(
                    store[panels].reshape(count, height, width),
                    x[pivots].reshape(count, width, -1),
                    out=products[out].reshape(count, height, -1),
                )
        return products.take(self.in_products, axis=0)

    def _backward(self, store: Floats, z: Floats) -> Floats:
        x = self._pad(z, self.by_rank)
        for _, _, steps in reversed(self.levels):
            for (count, height, width), panels, pivots, _, rows in reversed(steps):
                np.matmul(
                    store[panels].reshape(count, height, width).swapaxes(1, 2),
                    x.take(rows, axis=0).reshape(count, height, -1),
                    out=x[pivots].reshape(count, width, -1),
                )
        return x.take(self.by_node, axis=0)


def _span(start: int, length: int) -> slice:
    return slice(int(start), int(start) + length)
