"""A sparse stand-in for the lattice covariances that have no sparse inverse."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..model.circulant import CORRELATIONS, Circulant
from ..model.latent import Model
from ..model.lattice import LatticeSurvey
from ..model.pattern import Pattern
from ..posterior.fit import Fit

_REACH = 4.5
# A Gaussian correlation is singular without it.
_NUGGET = 0.01


class Stencil:
    """Each cell is regressed on the earlier cells near it (Vecchia 1988, JRSS B 50).

    Cells come coarse to fine, each grid halving the last, so that they are interpolated. In
    reading order they would be extrapolated, and a smooth field's errors would pile up.
    """

    def __init__(self, field: Circulant, sites: Floats, kind: str) -> None:
        self.hyperparameters, self._correlation = field.hyperparameters, CORRELATIONS[kind]
        rows, columns = field.shape
        place = np.indices(field.shape).reshape(2, -1).T
        bits = place[:, 0] | place[:, 1] | 1 << max(field.shape).bit_length()
        stride = bits & -bits
        between_four = (place // stride[:, None] % 2).all(axis=1)
        rank = np.argsort(np.lexsort((~between_four, -stride)))
        span = range(-int(_REACH), int(_REACH) + 1)
        near = [(i, j) for i in span for j in span if 0 < np.hypot(i, j) <= _REACH]
        steps = np.array([*near, (0, 0)])
        sides = np.linalg.norm(sites[[columns, 1]] - sites[0], axis=1)
        self._distances = cdist(steps * sides, steps * sides)
        row, column = place.T[:, :, None] + stride[:, None] * steps.T[:, None]
        present = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        neighbour = (row * columns + column) * present
        present &= rank[neighbour] <= rank[:, None]
        keys = np.column_stack([stride, np.packbits(present, axis=1)])
        _, first, layout = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._layouts, self._strides, self._layout = present[first], stride[first], layout.ravel()
        self._cell, self._step = np.nonzero(present)
        self._neighbour = neighbour[present]
        self._known: dict[bytes, Floats] = {}
        linked = self._root(np.ones(self._layouts.shape))
        self.pattern = Pattern(linked.T @ linked, sites)

    def precision(self, theta: Floats) -> Floats:
        """Q = RᵀR on the pattern, where R turns the field into its standardised innovations."""
        if theta.tobytes() not in self._known:  # Every fold asks for the same few.
            root = self._root(self._innovations(theta))
            self._known[theta.tobytes()] = self.pattern.values(root.T @ root)
        return self._known[theta.tobytes()]

    def logdet(self, theta: Floats) -> float:
        """log|Q|."""
        return float(2 * np.log(self._innovations(theta)[self._layout, -1]).sum())

    def _innovations(self, theta: Floats) -> Floats:
        """A row of R for each layout of neighbours. The cell itself comes last."""
        rows = np.zeros(self._layouts.shape)
        for row, present, stride in zip(rows, self._layouts, self._strides):
            distances = self._distances[np.ix_(present, present)] * stride
            correlation = self._correlation(distances / np.exp(theta[0]))
            last = np.linalg.inv(correlation + _NUGGET * np.eye(len(distances)))[-1]
            row[present] = last / np.sqrt(last[-1])
        return rows * np.exp(-theta[1])

    def _root(self, rows: Floats) -> sparse.csr_matrix:
        values = rows[self._layout[self._cell], self._step]
        return sparse.csr_matrix((values, (self._cell, self._neighbour)))


def sparse_model(fit: Fit) -> Model:
    """The fit's model, with a precision matrix that belongs to its own covariance."""
    model = fit.model()
    if isinstance(model.field, Circulant) and isinstance(fit.survey, LatticeSurvey):
        return replace(model, field=Stencil(model.field, model.basis.sites, fit.survey.covariance))
    return model
