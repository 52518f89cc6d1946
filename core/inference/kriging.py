"""Kriging from values and gradients, with a Matérn covariance of smoothness 7/2."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ..arrays import Floats

_SCALES = (0.55, 0.9, 1.4, 2.2, 3.5)
_NUGGET = 1e-4


class Kriged(NamedTuple):
    """An interpolant. A lower ``cost`` is more likely."""

    cost: float
    scale: float
    nodes: Floats
    weights: Floats

    def at(self, targets: Floats) -> Floats:
        """Its values."""
        nodes, targets, count = self.nodes / self.scale, targets / self.scale, len(self.nodes)
        of_slopes = self.weights[count:].reshape(nodes.shape)
        plain, first, _ = _correlations(cdist(targets, nodes))
        along = targets @ of_slopes.T - (nodes * of_slopes).sum(axis=1)
        return plain @ self.weights[:count] + (first * along).sum(axis=1)


def krige(nodes: Floats, values: Floats, gradients: Floats) -> Kriged:
    """The interpolant with the likeliest scale.

    A scale that is too long rings beside a cliff, and one that is too short learns little.
    """
    fits = []
    for scale in _SCALES:
        factor = cho_factor(_covariance(nodes / scale))
        data = np.append(values, gradients * scale)
        weights = cho_solve(factor, data)
        cost = np.log(np.diag(factor[0])).sum() - nodes.size * np.log(scale)
        cost += len(data) / 2 * np.log(data @ weights + 1e-12)
        fits.append(Kriged(float(cost), scale, nodes, weights))
    return min(fits, key=lambda fit: fit.cost)


def _covariance(nodes: Floats) -> Floats:
    """Of the values at the nodes, followed by the gradient at each."""
    count, dimension = nodes.shape
    offsets = nodes[:, None] - nodes
    plain, first, second = _correlations(np.linalg.norm(offsets, axis=2))
    mixed = (first[:, :, None] * offsets).reshape(count, -1)
    both = first[:, :, None, None] * np.eye(dimension)
    both -= second[:, :, None, None] * offsets[:, :, :, None] * offsets[:, :, None, :]
    both = both.transpose(0, 2, 1, 3).reshape(count * dimension, -1)
    matrix = np.block([[plain, mixed], [mixed.T, both]])
    matrix[np.diag_indices(len(matrix))] *= 1 + _NUGGET
    return matrix


def _correlations(r: Floats) -> tuple[Floats, Floats, Floats]:
    """k(r), then a = −k′/r, then −a′/r."""
    decay = np.exp(-r) / 15
    return (15 + r * (15 + r * (6 + r))) * decay, (3 + r * (3 + r)) * decay, (1 + r) * decay
