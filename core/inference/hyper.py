"""The whole posterior of the hyperparameters, as a weighted sample and as a few nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import gammaincinv, ndtri

from ..arrays import Floats
from .laplace import Laplace
from .peak import Peak, find_peak

_SAMPLE_SIZE = 4096
_NARROW_SD = 0.2
_GAUSSIAN_SD = 0.05
_MOST_ROUNDS = 10
_DEGREES_OF_FREEDOM = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted points, one a row. The weights sum to one."""

    points: Floats
    weights: Floats

    @property
    def mean(self) -> Floats:
        """The weighted mean."""
        return self.weights @ self.points

    @property
    def root(self) -> Floats:
        """The symmetric square root of the weighted covariance."""
        offsets = self.points - self.mean
        values, vectors = np.linalg.eigh((offsets.T * self.weights) @ offsets)
        return (vectors * np.sqrt(np.maximum(values, 1e-12))) @ vectors.T

    def evenly(self, count: int) -> Floats:
        """``count`` points of equal weight, by systematic resampling."""
        # In the order of the last column, so that a regular stride cannot alias the sequence.
        order = np.argsort(self.points[:, -1:].sum(axis=1))
        places = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / count)
        return self.points[order[places]]

    @property
    def narrow(self) -> bool:
        """Whether the latent posterior is close to linear in θ over this spread."""
        return bool((np.linalg.norm(self.root, axis=0) < _NARROW_SD).all())


def explore(laplace: Laplace) -> Sample:
    """Find the peak, then evaluate where there is mass until an interpolant predicts it.

    A narrow, nearly Gaussian posterior needs nothing beyond the search for its peak. One with
    long tails, as few events give, is followed outwards round by round.
    """
    start = np.array([hyper.start for hyper in laplace.model.hyperparameters])
    if len(start) == 0:
        laplace(start)
        return Sample(np.empty((1, 0)), np.ones(1))
    peak = find_peak(laplace, start)
    white, log_proposal = _student_points(len(start))
    centre, root = peak.centre, peak.axes

    def weigh(points: Floats, log_density: Floats) -> Sample:
        weights = np.exp(log_density - log_proposal - (log_density - log_proposal).max())
        return Sample(points[weights > 0], weights[weights > 0] / weights.sum())

    if peak.misfit < 0.3 and np.linalg.norm(root, axis=1).max() < _GAUSSIAN_SD:
        return weigh(centre + white @ root.T, -0.5 * (white**2).sum(axis=1))
    error = np.inf
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        points = centre + white @ root.T
        predicted, gaps = _interpolate(laplace, peak, root, points)
        sample = weigh(points, predicted)
        if error < 0.025 or not rounds_left:
            break
        chosen = _least_known(white, predicted, gaps, 2 + 2 * len(start))
        actual = np.array([laplace(point) for point in points[chosen]])
        # Errors count by the root of the density: tails are thin, but they are long.
        roots = np.exp((np.array([actual, predicted[chosen]]) - max(laplace.values)) / 2)
        error = np.abs(roots[0] - roots[1]).max()
        centre, root = sample.mean, sample.root
    return sample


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


def _student_points(dimension: int) -> tuple[Floats, Floats]:
    """Evenly spread points of a Student distribution, and its log density at each."""
    # Kronecker's sequence for the generalised golden ratio.
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimension + 2))
    steps = ratio ** -np.arange(1.0, dimension + 2)
    uniform = (0.5 + np.arange(1, _SAMPLE_SIZE + 1)[:, None] * steps) % 1
    half = _DEGREES_OF_FREEDOM / 2
    levels = np.linspace(0, 1, 258)[1:-1]
    mixing = np.interp(uniform[:, 0], levels, gammaincinv(half, levels) / half)
    points = ndtri(uniform[:, 1:]) / np.sqrt(mixing)[:, None]
    log_density = -(half + dimension / 2) * np.log1p((points**2).sum(axis=1) / (2 * half))
    return 1.2 * points, log_density


def _interpolate(
    laplace: Laplace, peak: Peak, root: Floats, points: Floats
) -> tuple[Floats, Floats]:
    """The log density at the points, and how far each is from an evaluated one, in sds.

    The interpolant is a cubic polyharmonic spline about the peak's Gaussian, fitted to
    √(depth below the peak), which stays tame where the density falls off a cliff.
    """
    top = max(laplace.values) + 2
    depths = top - np.array(laplace.values)
    known = np.array(laplace.points)
    near = depths <= max(30.0, np.sort(depths)[min(2 * len(root), len(depths) - 1)])
    known, depths = known[near], depths[near]

    def gaussian_depth(theta: Floats) -> Floats:
        return np.sqrt(2 + 0.5 * (np.linalg.solve(peak.axes, (theta - peak.centre).T) ** 2).sum(0))

    def whiten(theta: Floats) -> Floats:
        return np.linalg.solve(root, (theta - peak.centre).T).T

    def features(white: Floats, distances: Floats) -> Floats:
        return np.column_stack([distances**3, np.ones(len(white)), white])

    nodes, targets = whiten(known), whiten(points)
    upper = features(nodes, cdist(nodes, nodes))
    upper[:, : len(nodes)] += 1e-3 * np.eye(len(nodes))
    lower = np.pad(upper[:, len(nodes) :].T, ((0, 0), (0, len(root) + 1)))
    residuals = np.pad(np.sqrt(depths) - gaussian_depth(known), (0, len(root) + 1))
    coefficients = np.linalg.lstsq(np.vstack([upper, lower]), residuals, rcond=1e-13)[0]
    distances = cdist(targets, nodes)
    depth = np.maximum(gaussian_depth(points) + features(targets, distances) @ coefficients, 1)
    gaps = distances.min(axis=1)
    # Far from any evaluation the spline knows nothing, and must not invent mass.
    doubt = np.maximum(gaps - 1 - 0.4 * len(root), 0) ** 2
    return np.where(laplace.model.allows(points), top - depth**2 - doubt, -np.inf), gaps


def _least_known(white: Floats, log_density: Floats, gaps: Floats, count: int) -> list[int]:
    """Points with much density that are far from the evaluated ones and from each other."""
    importance = np.exp((log_density - log_density.max()) / 4)
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int((importance * gaps).argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(white - white[chosen[-1]], axis=1))
    return chosen


def _cluster(white: Floats, weights: Floats) -> Sample:
    """Weighted k-means from spread-out starts."""
    lengths = np.linalg.norm(white, axis=1)
    centres = white[_least_known(white, -(lengths**2), lengths + 1, 4 + 4 * white.shape[1])]
    for _ in range(12):
        member = cdist(white, centres, "sqeuclidean").argmin(axis=1)
        mass = np.bincount(member, weights)
        sums = np.column_stack([np.bincount(member, weights * column) for column in white.T])
        centres = sums[mass > 1e-6] / mass[mass > 1e-6, None]
    return Sample(centres, mass[mass > 1e-6] / mass[mass > 1e-6].sum())
