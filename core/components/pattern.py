"""A fixed pattern of a sparse symmetric matrix, whose values are a plain vector."""

from __future__ import annotations

from functools import cached_property
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, pair_keys
from ..linalg import EmptyFactor, Factor, Solver, analyse


class Pattern:
    """The lower triangle of ``structure``, with the whole diagonal."""

    def __init__(self, structure: sparse.spmatrix, coordinates: Floats) -> None:
        self.size = len(coordinates)
        self.solver: Solver | None = None
        self._coordinates = coordinates
        whole = structure + sparse.identity(self.size) if self.size else structure
        lower = sparse.tril(whole, format="csr")
        lower.sort_indices()
        self.cols, self.starts = lower.indices, lower.indptr
        self.rows = np.repeat(np.arange(self.size, dtype=self.cols.dtype), np.diff(self.starts))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def multiplicity(self) -> Ints:
        """How often each entry stands in the whole matrix."""
        return np.where(self.rows == self.cols, 1, 2).astype(np.int8)

    def factorize(self, values: Floats, check: Callable[[], None] = lambda: None) -> Factor:
        """The Cholesky factor. The symbolic analysis is made once, on first use."""
        if not self.size:
            return EmptyFactor()
        if self.solver is None:
            self.solver = analyse(self.rows, self.cols, self._coordinates, check=check)
        return self.solver.factorize(values, check)

    def slots(self, rows: Ints, cols: Ints) -> Ints:
        """Where entries lie in the vector. Entries off the pattern get an arbitrary place."""
        keys = pair_keys(np.maximum(rows, cols), np.minimum(rows, cols), self.size)
        found = np.searchsorted(pair_keys(self.rows, self.cols, self.size), keys)
        return np.minimum(found, len(self) - 1).astype(np.int32)

    def values(self, matrix: sparse.spmatrix) -> Floats:
        """The vector of a symmetric matrix that is zero off the pattern."""
        entries = matrix.tocoo()
        lower = entries.row >= entries.col
        slots = self.slots(entries.row[lower], entries.col[lower])
        return np.bincount(slots, entries.data[lower], len(self))


class Symmetric:
    """The matrix of a vector on a pattern, which it shares: no upper triangle is stored."""

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self._lower = sparse.csr_matrix((values, pattern.cols, pattern.starts), (pattern.size,) * 2)
        self._upper, self._diagonal = self._lower.T, values[pattern.starts[1:] - 1]

    def __matmul__(self, vectors: Floats) -> Floats:
        return self._lower @ vectors + self._upper @ vectors - (vectors.T * self._diagonal).T
