"""A sparse stand-in for the lattice covariances that have no sparse inverse."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..linalg import Check
from .circulant import Circulant
from .component import Derivatives, Field, Stamp
from .correlation import innovations
from .pattern import Pattern
from .places import Places
from .priors import Hyperparameter, Values

_REACH = 4.5
# A Gaussian correlation is singular without it.
_NUGGET = 0.01


class Stencil(Field):
    """Each cell is regressed on the earlier cells near it (Vecchia 1988, JRSS B 50).

    Cells come coarse to fine, each grid halving the last, so that they are interpolated. In
    reading order they would be extrapolated, and a smooth field's errors would pile up.
    """

    def __init__(self, field: Circulant) -> None:
        self._field = field
        rows, columns = field.shape
        place = np.indices(field.shape).reshape(2, -1).T
        bits = place[:, 0] | place[:, 1] | 1 << max(field.shape).bit_length()
        stride = bits & -bits
        between_four = (place // stride[:, None] % 2).all(axis=1)
        rank = np.argsort(np.lexsort((~between_four, -stride)))
        span = range(-int(_REACH), int(_REACH) + 1)
        near = [(i, j) for i in span for j in span if 0 < np.hypot(i, j) <= _REACH]
        steps = np.array([*near, (0, 0)])
        self._distances = cdist(steps * field.sides, steps * field.sides)
        row, column = place.T[:, :, None] + stride[:, None] * steps.T[:, None]
        present = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        neighbour = (row * columns + column) * present
        present &= rank[neighbour] <= rank[:, None]
        keys = np.column_stack([stride, np.packbits(present, axis=1)])
        _, first, layout = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._layouts, self._strides, self._layout = present[first], stride[first], layout.ravel()
        self._cell, self._step = np.nonzero(present)
        self._neighbour = neighbour[present]
        self._known: dict[tuple[float, ...], Floats] = {}
        linked = self._root(np.ones(self._layouts.shape))
        self._pattern = Pattern(linked.T @ linked, self.sites)

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self._field.hyperparameters

    @property
    def sites(self) -> Floats:
        return self._field.sites

    @property
    def pattern(self) -> Pattern:
        return self._pattern

    def stamp(self, places: Places) -> Stamp:
        return self._field.stamp(places)

    def precision(self, values: Values) -> Floats:
        """RᵀR, where R turns the field into its standardised innovations."""
        key = tuple(values[each.name] for each in self.hyperparameters)
        if key not in self._known:  # Every fold asks for the same few.
            root = self._root(self._innovations(values))
            self._known[key] = self.pattern.values(root.T @ root)
        return self._known[key]

    def logdet(self, values: Values) -> float:
        return float(2 * np.log(self._innovations(values)[self._layout, -1]).sum())

    def derivatives(
        self, values: Values, field: Floats, covariance: Floats, check: Check
    ) -> Derivatives:
        raise TypeError("A stencil stands in at hyperparameters that are already known.")

    def _innovations(self, values: Values) -> Floats:
        """A row of R for each layout of neighbours. The cell itself comes last."""
        field, rows = self._field, np.zeros(self._layouts.shape)
        for stride in np.unique(self._strides):
            ratios = self._distances * stride / np.exp(values[field.reach.name])
            correlation = field.correlation(ratios) + _NUGGET * np.eye(len(ratios))
            some = self._strides == stride
            rows[some] = innovations(correlation, self._layouts[some])
        return rows * np.exp(-values[field.sigma.name])

    def _root(self, rows: Floats) -> sparse.csr_matrix:
        values = rows[self._layout[self._cell], self._step]
        return sparse.csr_matrix((values, (self._cell, self._neighbour)))
