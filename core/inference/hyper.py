"""The whole posterior of the hyperparameters, as a weighted sample and as a few nodes."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .laplace import Laplace, Point
from .peak import Peak, peak_from
from .sample import Sample, log_student, student_points
from .surrogate import interpolate

_STEADY = 0.15
_REACH = 8
_TOLERANCE = 0.25
_MOST_ROUNDS = 12
_MOST_NODES = 12


def explore(laplace: Laplace, peak: Peak) -> tuple[Sample, bool]:
    """A sample of the posterior of θ, and whether the exploration settled.

    Each round evaluates where the interpolant has mass far from what is known, until that no
    longer changes its mean or its spread. Most posteriors have a long, bent ridge on which range
    and σ rise together, and it is followed outwards round by round.
    """
    dimension = len(peak.centre)
    if not dimension:
        return Sample(np.empty((1, 0)), np.ones(1)), True
    standard = student_points(dimension)
    white, log_proposal = (1 + 0.3 / dimension) * standard, log_student(standard)
    centre, root, error = peak.centre, peak.axes, np.inf
    for done in range(_MOST_ROUNDS + 1):
        scores = centre + white @ root.T
        within = np.clip(scores, laplace.scores.lowest, laplace.scores.highest)
        trend = peak._replace(curvature=peak_from(peak.point, laplace.points).curvature)
        predicted, gaps = interpolate(laplace.points, trend, root, within, laplace.scores)
        predicted[~laplace.scores.allow(scores)] = -np.inf
        sample = Sample.weighted(scores, predicted - log_proposal)
        change = np.linalg.solve(root, np.column_stack([sample.mean - centre, sample.root - root]))
        steady = bool(np.abs(change).max() < _STEADY)
        if (steady and error < _TOLERANCE) or done == _MOST_ROUNDS:
            break
        importance = np.exp((predicted - predicted.max()) / (_REACH + dimension))
        if done:
            centre, root, expected = sample.mean, sample.root, predicted
        else:  # If the peak's Gaussian passes the test, one round is enough.
            expected = peak.height - (white**2).sum(axis=1) / 2
        typical, error = predicted.max() - dimension / 2, 0.0
        for count, index in enumerate(_spread_out(white, importance, gaps, 2 + dimension), 1):
            error = max(error, _surprise(laplace(scores[index]), expected[index], typical))
            # The closer the predictions prove, the fewer it takes to trust the rest.
            if done and error < _TOLERANCE * count / (2 + dimension):
                break
    return Sample(laplace.scores.theta(sample.points), sample.weights), steady


def normal_about(laplace: Laplace, peak: Peak) -> Sample:
    """The same from the peak alone, where values are too dear and too rough to interpolate."""
    standard = student_points(len(peak.centre))
    scores = peak.centre + standard @ peak.axes
    logs = -(standard**2).sum(axis=1) / 2 - log_student(standard)
    allowed = laplace.scores.allow(scores)
    return Sample.weighted(laplace.scores.theta(scores[allowed]), logs[allowed])


def fewest_nodes(sample: Sample) -> Sample:
    """Hardly more weighted points than it takes to have the sample's mean and covariance."""
    return _matched(sample, sample.points.shape[1] + 2)


def integration_nodes(sample: Sample, with_tails: bool = False) -> Sample:
    """A few weighted points with the sample's mean and covariance, to mix the field over.

    ``with_tails`` gives them at least a normal's kurtosis. That matters if one of them moves the
    whole intensity, as the scale of detection does.
    """
    dimension = sample.points.shape[1]
    if dimension == 0:
        return sample
    mean, root = sample.mean, sample.root
    if sample.narrow:
        reach = max(dimension, 3 * with_tails)
        white = np.sqrt(reach) * np.vstack([np.eye(dimension), -np.eye(dimension), 0 * mean])
        weights = np.append(np.full(2 * dimension, 0.5 / reach), 1 - dimension / reach)
        return Sample((mean + white @ root)[weights > 0], weights[weights > 0])
    widest = np.linalg.norm(root, axis=0).max()
    count = max(min(round(24 * widest), 4 + 4 * dimension, _MOST_NODES), dimension + 2)
    return _matched(sample, count)


def _matched(sample: Sample, count: int) -> Sample:
    mean, root = sample.mean, sample.root
    clusters = _cluster(np.linalg.solve(root, (sample.points - mean).T).T, sample.weights, count)
    white = np.linalg.solve(clusters.root, (clusters.points - clusters.mean).T).T
    return Sample(mean + white @ root, clusters.weights)


def _surprise(found: Point | None, expected: float, typical: float) -> float:
    """Errors count by the root of the density against a typical one: tails are thin, but long."""
    logs = np.array([found.value if found else -np.inf, expected]) - typical
    return float(np.ptp(np.exp(np.minimum(logs, 10) / 2)))


def _spread_out(white: Floats, importance: Floats, gaps: Floats, count: int) -> list[int]:
    """Important points that are far from the evaluated ones and from each other."""
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int((importance * gaps).argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(white - white[chosen[-1]], axis=1))
    return chosen


def _cluster(white: Floats, weights: Floats, count: int) -> Sample:
    """Weighted k-means from spread-out starts."""
    lengths = np.linalg.norm(white, axis=1)
    centres = white[_spread_out(white, np.exp(-(lengths**2) / 8), lengths + 1, count)]
    for _ in range(12):
        member = cdist(white, centres, "sqeuclidean").argmin(axis=1)
        mass = np.bincount(member, weights)
        sums = np.column_stack([np.bincount(member, weights * column) for column in white.T])
        centres = sums[mass > 1e-6] / mass[mass > 1e-6, None]
    return Sample(centres, mass[mass > 1e-6] / mass[mass > 1e-6].sum())
