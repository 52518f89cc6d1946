"""A fixed pattern of a sparse symmetric matrix, whose values are a plain vector."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..linalg import Solver, analyse


class Pattern:
    """The lower triangle of ``structure``, with the whole diagonal."""

    def __init__(self, structure: sparse.spmatrix, coordinates: Floats) -> None:
        self.size = len(coordinates)
        self._coordinates = coordinates
        self._full = sparse.csr_matrix(structure + sparse.identity(self.size))
        self._full.sort_indices()
        entries = self._full.tocoo()
        lower = entries.row >= entries.col
        self.rows, self.cols = entries.row[lower], entries.col[lower]
        self._keys = self.rows.astype(np.int64) * self.size + self.cols
        self._mirror = self.slots(entries.row, entries.col)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def solver(self) -> Solver:
        """The symbolic factorisation, made once."""
        return analyse(self.rows, self.cols, self._coordinates)

    def slots(self, rows: Ints, cols: Ints) -> Ints:
        """Where entries lie in the vector. Entries off the pattern get an arbitrary place."""
        keys = np.maximum(rows, cols).astype(np.int64) * self.size + np.minimum(rows, cols)
        return np.minimum(np.searchsorted(self._keys, keys), len(self) - 1).astype(np.int32)

    def values(self, matrix: sparse.spmatrix) -> Floats:
        """The vector of a symmetric matrix that is zero off the pattern."""
        lower = sparse.tril(matrix, format="coo")
        return np.bincount(self.slots(lower.row, lower.col), lower.data, len(self))

    def matrix(self, values: Floats) -> sparse.csr_matrix:
        """The symmetric matrix of a vector."""
        parts = (values[self._mirror], self._full.indices, self._full.indptr)
        return sparse.csr_matrix(parts, self._full.shape)
