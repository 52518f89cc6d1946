"""The posterior of many hyperparameters, or of an awkward two, by adaptive importance sampling.

An interpolant cannot cover so many dimensions with any safety. Here every point that carries
weight has been evaluated, and evenly spread points make a few hundred enough.
"""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from .laplace import Laplace
from .peak import Peak
from .sample import Sample, log_student, student_points

_EFFECTIVE_SIZE_EACH = 35
_POINTS_EACH_ROUND = 12
_MOST_ROUNDS = 14


def importance_sample(laplace: Laplace, peak: Peak) -> tuple[Sample, bool]:
    """Sample in rounds until the weights amount to enough points, and say if they did.

    Each round's proposal is fitted to all earlier points, and all are weighted against the
    mixture of the proposals (Cornuet et al. 2012, Scandinavian Journal of Statistics 39).
    """
    dimension = len(peak.centre)
    standard = student_points(dimension)
    batch, wanted = _POINTS_EACH_ROUND * dimension, _EFFECTIVE_SIZE_EACH * dimension
    proposals = [(peak.centre, 1.05 * peak.axes)]
    points, values = np.empty((0, dimension)), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        centre, root = proposals[-1]
        new = centre + standard[len(points) :][:batch] @ root.T
        # In order of σ over range, each factor is a good guide to the next.
        new = new[np.argsort(new[:, min(1, dimension - 1)] - new[:, 0])]
        points, values = np.vstack([points, new]), np.append(values, [laplace(p) for p in new])
        mixture = [
            log_student(np.linalg.solve(r, (points - c).T).T) - np.linalg.slogdet(r)[1]
            for c, r in proposals
        ]
        sample = Sample.weighted(points, values - logsumexp(mixture, axis=0))
        size = 1 / float(sample.weights @ sample.weights)
        if size >= wanted:
            break
        # With few effective points the sample's own covariance is mostly noise.
        trust = size / (size + 4 * dimension)
        shift = sample.mean - centre
        covariance = trust * sample.root @ sample.root + (1 - trust) * root @ root.T
        covariance += trust * (1 - trust) * np.outer(shift, shift)
        proposals.append((centre + trust * shift, np.linalg.cholesky(covariance)))
    return sample, size >= wanted / 3
