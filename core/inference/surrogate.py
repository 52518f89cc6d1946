"""The posterior of the hyperparameters, interpolated from a few values and gradients."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .kriging import krige
from .laplace import Point
from .peak import Peak
from .scores import Scores

_TAILS_BEGIN = 0.25
"""In squared sds for each hyperparameter."""

_TRUSTED_GAP = 1.3
_MARGIN = 2.0
_DEEPEST = 20.0


def interpolate(
    known: Sequence[Point], peak: Peak, root: Floats, targets: Floats, scale: Scores
) -> tuple[Floats, Floats]:
    """The log density at some scores, and how far each is from a known point in units of ``root``.

    What is kriged is √(depth below the peak), which stays tame where the density falls off a
    cliff. Away from the known points it returns to the prior times a likelihood that is Gaussian
    at the peak and has exponential tails. A freely fitted trend's slightest optimism there could
    hold more mass than the peak does.
    """
    dimension = len(root)
    scores, values, gradients = (np.array(part) for part in list(zip(*known))[:3])
    top = values.max() + 2
    near = top - values <= _DEEPEST + dimension
    depths, whiten = np.sqrt(top - values[near]), np.linalg.inv(root).T
    slopes = -gradients[near] / (2 * depths[:, None])
    usual, usual_slopes = _usual_depth(peak, top, scores[near])
    nodes, cliffs, white = scores[near] @ whiten, scores[~near] @ whiten, targets @ whiten
    kriged = krige(nodes, depths - usual, (slopes - usual_slopes) @ root)
    depth = _usual_depth(peak, top, targets)[0] + kriged.at(white)
    distances = cdist(white, nodes)
    gaps = distances.min(axis=1)
    depth = np.maximum(np.maximum(depth, 1), depths[distances.argmin(axis=1)] - gaps)
    doubt = np.maximum(gaps - _TRUSTED_GAP * np.sqrt(dimension), 0) ** 2
    # Neither the prior's tails nor the ground beside a point known to be far down can hold mass.
    likeliest = (values - scale.log_prior(scores).sum(axis=1)).max()
    likeliest += _MARGIN + np.abs(scale.prior_slopes(peak.centre)[1] @ peak.axes).sum()
    predicted = np.minimum(top - depth**2 - doubt, likeliest + scale.log_prior(targets).sum(axis=1))
    if len(cliffs):
        predicted[2 * cdist(white, cliffs).min(axis=1) < gaps] = -np.inf
    return predicted, gaps


def _usual_depth(peak: Peak, top: float, scores: Floats) -> tuple[Floats, Floats]:
    """And its gradient."""
    sizes, axes = np.linalg.eigh(peak.curvature)
    offsets, begin = (scores - peak.centre) @ axes, _TAILS_BEGIN * len(sizes)
    of_prior, of_data = offsets * np.minimum(sizes, 1), offsets * np.maximum(sizes - 1, 0)
    longer = np.sqrt(1 + (of_data * offsets).sum(axis=1) / begin)
    squares = (of_prior * offsets).sum(axis=1) / 2 + begin * (longer - 1)
    depth = np.sqrt(max(top - peak.height, 1) + squares)
    return depth, (of_prior + of_data / longer[:, None]) @ axes.T / (2 * depth[:, None])
