"""The posterior of the hyperparameters, interpolated from a few values and gradients."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .laplace import Point
from .peak import Peak

_KRIGING_SCALE = 2.2
_TAILS_BEGIN = 10.0
_TRUSTED_GAP = 1.3
_MARGIN = 2.0
_DEEPEST = 20.0
_NUGGET = 1e-5


def interpolate(
    known: Sequence[Point], peak: Peak, root: Floats, targets: Floats
) -> tuple[Floats, Floats]:
    """The log density at some scores, and how far each is from a known point in units of ``root``.

    This is kriging (Matérn, smoothness 7/2) of √(depth below the peak) and of its gradient, which
    stay tame where the density falls off a cliff. Away from the known points it returns to the
    peak's Gaussian with somewhat longer tails. A fitted trend's slightest optimism there could
    hold more mass than the peak does.
    """
    dimension = len(root)
    scores, values, gradients = (np.array(part) for part in list(zip(*known))[:3])
    top = values.max() + 2
    near = top - values <= _DEEPEST + dimension
    cliffs, nodes, depths = scores[~near], scores[near], np.sqrt(top - values[near])
    usual, usual_slopes = _usual_depth(peak, top, nodes)
    slopes = (-gradients[near] / (2 * depths[:, None]) - usual_slopes) @ root * _KRIGING_SCALE
    whiten = np.linalg.inv(root).T
    nodes, white, cliffs = nodes @ whiten, targets @ whiten, cliffs @ whiten
    distances = cdist(white, nodes)
    gaps = distances.min(axis=1)
    depth = _usual_depth(peak, top, targets)[0]
    depth += _krige(nodes / _KRIGING_SCALE, depths - usual, slopes, white / _KRIGING_SCALE)
    depth = np.maximum(np.maximum(depth, 1), depths[distances.argmin(axis=1)] - gaps)
    doubt = np.maximum(gaps - _TRUSTED_GAP * np.sqrt(dimension), 0) ** 2
    # Neither the prior's tails nor the ground beside a point known to be far down can hold mass.
    likeliest = (values + (scores**2).sum(axis=1) / 2).max()
    slack = _MARGIN + np.abs(gradients + scores)[values.argmax()] @ np.abs(peak.axes).sum(axis=1)
    predicted = np.minimum(top - depth**2 - doubt, likeliest + slack - (targets**2).sum(axis=1) / 2)
    if len(cliffs):
        predicted[2 * cdist(white, cliffs).min(axis=1) < gaps] = -np.inf
    return predicted, gaps


def _usual_depth(peak: Peak, top: float, scores: Floats) -> tuple[Floats, Floats]:
    """And its gradient."""
    offsets, begin = scores - peak.centre, _TAILS_BEGIN * len(peak.centre)
    pulls = offsets @ peak.curvature
    longer = np.sqrt(1 + (pulls * offsets).sum(axis=1) / begin)
    depth = np.sqrt(max(top - peak.height, 1) + begin * (longer - 1))
    return depth, pulls / (2 * depth * longer)[:, None]


def _krige(nodes: Floats, values: Floats, slopes: Floats, targets: Floats) -> Floats:
    count, dimension = nodes.shape
    offsets = nodes[:, None] - nodes
    plain, first, second = _correlations(np.linalg.norm(offsets, axis=2))
    mixed = (first[:, :, None] * offsets).reshape(count, -1)
    both = first[:, :, None, None] * np.eye(dimension)
    both -= second[:, :, None, None] * offsets[:, :, :, None] * offsets[:, :, None, :]
    both = both.transpose(0, 2, 1, 3).reshape(count * dimension, -1)
    matrix = np.block([[plain, mixed], [mixed.T, both]])
    matrix[np.diag_indices(len(matrix))] *= 1 + _NUGGET
    weights = np.linalg.solve(matrix, np.append(values, slopes))
    of_slopes = weights[count:].reshape(count, dimension)
    plain, first, _ = _correlations(cdist(targets, nodes))
    along = targets @ of_slopes.T - (nodes * of_slopes).sum(axis=1)
    return plain @ weights[:count] + (first * along).sum(axis=1)


def _correlations(r: Floats) -> tuple[Floats, Floats, Floats]:
    """k(r), then a = −k′/r, then −a′/r."""
    decay = np.exp(-r) / 15
    return (15 + r * (15 + r * (6 + r))) * decay, (3 + r * (3 + r)) * decay, (1 + r) * decay
