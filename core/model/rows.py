"""The sparse part of a design: which sites each point reads, and with what weights."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..components.basis import sparse_rows
from ..components.pattern import Pattern


class Rows:
    """A matrix A with a row for each point. Rows of the same ``group`` read the same ``sites``."""

    def __init__(self, sites: Ints, weights: Floats, group: Ints, width: int) -> None:
        self.sites, self.weights, self.group, self.width = sites, weights, group, width
        self._matrix = sparse_rows(weights, sites, width)
        self._transposed = self._matrix.T
        self._known: tuple[Pattern, sparse.csr_matrix] | None = None

    def take(self, index: Ints | Bools) -> Rows:
        """Some of the points."""
        return Rows(self.sites[index], self.weights[index], self.group[index], self.width)

    def in_full(self) -> Rows:
        """The same, with ``sites`` and ``weights`` for every point."""
        return self

    @cached_property
    def single(self) -> Rows:
        """The same in single precision."""
        return Rows(self.sites, self.weights.astype(np.float32), self.group, self.width)

    def times(self, at_sites: Floats) -> Floats:
        """A·at_sites."""
        return self._matrix @ at_sites

    def pull_back(self, values: Floats) -> Floats:
        """Aᵀ·values."""
        return self._transposed @ values

    def gram(self, values: Floats, pattern: Pattern) -> Floats:
        """Aᵀ·diag(values)·A on the pattern."""
        return self._products(pattern).T @ values

    def quadratic(self, entries: Floats, pattern: Pattern) -> Floats:
        """The diagonal of A·S·Aᵀ, for S on the pattern."""
        return self._products(pattern) @ (entries * pattern.multiplicity)

    def pairs(self) -> tuple[Ints, Ints]:
        """Groups × the pairs of sites that each reads together, as first and second."""
        first, second = np.tril_indices(self.sites.shape[1])
        distinct = self.sites[self._groups[0]]
        return distinct[:, first], distinct[:, second]

    def _products(self, pattern: Pattern) -> sparse.csr_matrix:
        """Rows × the pattern's entries: the product of the weights of each pair."""
        if self._known is None or self._known[0] is not pattern:
            first, second = np.tril_indices(self.sites.shape[1])
            slots = pattern.slots(*self.pairs())[self._groups[1]]
            values = np.empty(slots.shape)
            for column, (one, other) in enumerate(zip(first, second)):
                values[:, column] = self.weights[:, one] * self.weights[:, other]
            self._known = pattern, sparse_rows(values, slots, len(pattern))
        return self._known[1]

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        _, first, member = np.unique(self.group, return_index=True, return_inverse=True)
        return first, member


class SharedRows(Rows):
    """Many points to each of a few rows, which are kept only once.

    ``sites``, ``weights`` and ``group`` are those of the rows, and ``row`` is each point's.
    """

    def __init__(self, distinct: Rows, row: Ints) -> None:
        super().__init__(distinct.sites, distinct.weights, distinct.group, distinct.width)
        self._row = row

    def take(self, index: Ints | Bools) -> Rows:
        return SharedRows(self, self._row[index])

    def in_full(self) -> Rows:
        return super().take(self._row)

    @cached_property
    def single(self) -> Rows:
        weights = self.weights.astype(np.float32)
        return SharedRows(Rows(self.sites, weights, self.group, self.width), self._row)

    def times(self, at_sites: Floats) -> Floats:
        return super().times(at_sites).take(self._row, axis=0)

    def pull_back(self, values: Floats) -> Floats:
        return super().pull_back(self._adder @ values)

    def gram(self, values: Floats, pattern: Pattern) -> Floats:
        return super().gram(self._adder @ values, pattern)

    def quadratic(self, entries: Floats, pattern: Pattern) -> Floats:
        return super().quadratic(entries, pattern).take(self._row)

    @cached_property
    def _adder(self) -> sparse.csc_matrix:
        return sparse_rows(np.ones((len(self._row), 1)), self._row[:, None], len(self.sites)).T
