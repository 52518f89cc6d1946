"""The whole posterior of the hyperparameters, as a weighted sample and as a few nodes."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .importance import importance_sample
from .kriging import krige, spread_out
from .laplace import Laplace
from .peak import find_peak
from .sample import Sample, log_student, student_points

_GAUSSIAN_SD = 0.05


def explore(laplace: Laplace) -> tuple[Sample, bool]:
    """A sample of the posterior, and whether the exploration settled."""
    start = np.array([hyper.start for hyper in laplace.model.hyperparameters])
    if len(start) == 0:
        laplace(start)
        return Sample(np.empty((1, 0)), np.ones(1)), True
    peak = find_peak(laplace, start)
    if peak.misfit < 0.3 and np.linalg.norm(peak.axes, axis=1).max() < _GAUSSIAN_SD:
        white = student_points(len(start))
        log_weights = -0.5 * (white**2).sum(axis=1) - log_student(white)
        return Sample.weighted(peak.centre + white @ peak.axes.T, log_weights), True
    sample = krige(laplace, peak) if len(start) <= 2 else None
    return importance_sample(laplace, peak) if sample is None else (sample, True)


def integration_nodes(sample: Sample) -> Sample:
    """A few weighted points with the sample's mean and covariance, to mix the field over."""
    dimension = sample.points.shape[1]
    if dimension == 0:
        return sample
    mean, root = sample.mean, sample.root
    if sample.narrow:
        white = np.sqrt(dimension) * np.vstack([np.eye(dimension), -np.eye(dimension)])
        return Sample(mean + white @ root, np.full(len(white), 1 / len(white)))
    clusters = _cluster(np.linalg.solve(root, (sample.points - mean).T).T, sample.weights)
    white = np.linalg.solve(clusters.root, (clusters.points - clusters.mean).T).T
    return Sample(mean + white @ root, clusters.weights)


def _cluster(white: Floats, weights: Floats) -> Sample:
    """Weighted k-means from spread-out starts."""
    lengths = np.linalg.norm(white, axis=1)
    centres = white[spread_out(white, -(lengths**2), lengths + 1, 4 + 4 * white.shape[1])]
    for _ in range(12):
        member = cdist(white, centres, "sqeuclidean").argmin(axis=1)
        mass = np.bincount(member, weights)
        sums = np.column_stack([np.bincount(member, weights * column) for column in white.T])
        centres = sums[mass > 1e-6] / mass[mass > 1e-6, None]
    return Sample(centres, mass[mass > 1e-6] / mass[mass > 1e-6].sum())
