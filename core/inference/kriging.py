"""The posterior of one or two hyperparameters, interpolated from a few dozen evaluations."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from .laplace import Laplace
from .peak import Peak
from .sample import Sample, log_student, student_points

_TOLERANCE = 0.05
_STEADY = 0.15
_KRIGING_SCALE = 1.8
_TAILS_BEGIN = 10.0
_TRUSTED_GAP = 1.8
_MARGIN = 3.0
_MOST_ROUNDS = 15
_POINTS_PER_ROUND = 4


def krige(laplace: Laplace, peak: Peak) -> Sample | None:
    """Evaluate where there is mass until the interpolant predicts it; None if it never does.

    Most posteriors have a long, bent ridge on which range and σ rise together. It is followed
    outwards round by round.
    """
    standard = student_points(len(peak.centre))
    white, log_proposal = 1.2 * standard, log_student(standard)
    centre, root, error = peak.centre, peak.axes, np.inf
    for _ in range(_MOST_ROUNDS):
        points = centre + white @ root.T
        predicted, gaps = _interpolate(laplace, peak, root, points)
        sample = Sample.weighted(points, predicted - log_proposal)
        # The new interpolant must also agree with the one that was checked.
        change = np.linalg.solve(root, np.column_stack([sample.mean - centre, sample.root - root]))
        if error < _TOLERANCE and np.abs(change).max() < _STEADY:
            return sample
        chosen = spread_out(white, predicted, gaps, _POINTS_PER_ROUND)
        actual = np.array([laplace(point) for point in points[chosen]])
        # Errors count by the root of the density: tails are thin, but they are long.
        roots = np.exp((np.array([actual, predicted[chosen]]) - max(laplace.values)) / 2)
        error = np.abs(roots[0] - roots[1]).max()
        centre, root = sample.mean, sample.root
    return None


def spread_out(white: Floats, log_density: Floats, gaps: Floats, count: int) -> list[int]:
    """Points with much density that are far from the evaluated ones and from each other."""
    importance = np.exp((log_density - log_density.max()) / 8)
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int((importance * gaps).argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(white - white[chosen[-1]], axis=1))
    return chosen


def _interpolate(
    laplace: Laplace, peak: Peak, root: Floats, points: Floats
) -> tuple[Floats, Floats]:
    """The log density at the points, and how far each is from an evaluated one, in sds.

    This is kriging (Matérn, smoothness 7/2) of √(depth below the peak), which stays tame where
    the density falls off a cliff. It has no trend: away from the evaluations it returns to the
    peak's Gaussian, with the exponential tails that the priors have. A trend's slightest optimism
    there could hold more mass than the peak does.
    """
    top = max(laplace.values) + 2
    depths = top - np.array(laplace.values)
    known = np.array(laplace.points)
    near = depths <= max(30.0, np.sort(depths)[min(2 * len(root), len(depths) - 1)])
    cliffs, known, depths = known[~near], known[near], np.sqrt(depths[near])

    def usual_depth(theta: Floats) -> Floats:
        squares = (np.linalg.solve(peak.axes, (theta - peak.centre).T) ** 2).sum(axis=0)
        return np.sqrt(2 + _TAILS_BEGIN * (np.sqrt(1 + squares / _TAILS_BEGIN) - 1))

    def correlation(distances: Floats) -> Floats:
        r = distances / _KRIGING_SCALE
        return (1 + r * (1 + r * (0.4 + r / 15))) * np.exp(-r)

    nodes, targets, cliffs = (np.linalg.solve(root, theta.T).T for theta in (known, points, cliffs))
    matrix = correlation(cdist(nodes, nodes)) + 1e-5 * np.eye(len(nodes))
    coefficients = np.linalg.solve(matrix, depths - usual_depth(known))
    distances = cdist(targets, nodes)
    gaps = distances.min(axis=1)
    depth = usual_depth(points) + correlation(distances) @ coefficients
    depth = np.maximum(np.maximum(depth, 1), depths[distances.argmin(axis=1)] - gaps)
    doubt = np.maximum(gaps - _TRUSTED_GAP, 0) ** 2
    # Neither the prior's tails nor the ground beside a point known to be far down can hold mass.
    log_prior = laplace.model.log_prior
    likeliest = np.max(laplace.values - log_prior(np.array(laplace.points)))
    predicted = np.minimum(top - depth**2 - doubt, likeliest + _MARGIN + log_prior(points))
    possible = laplace.model.allows(points)
    if len(cliffs):
        possible &= 2 * cdist(targets, cliffs).min(axis=1) > gaps
    return np.where(possible, predicted, -np.inf), gaps
