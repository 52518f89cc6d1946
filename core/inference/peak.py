"""The peak of the hyperparameters' posterior, by Newton's method in a trust region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .laplace import Laplace, Point

_FIRST_RADIUS = 1.5
_CLOSE = 0.35
"""In posterior sds. The last step is taken on trust."""

_MOST_STEPS = 40
_MOST_CORRECTION = 5.0


class Peak(NamedTuple):
    """log density ≈ height − (z − centre)ᵀ·curvature·(z − centre)/2 in the scores z.

    ``point`` is the best that was evaluated.
    """

    centre: Floats
    curvature: Floats
    height: float
    point: Point

    @property
    def evidence(self) -> float:
        """log p(data), up to the constant of ``Laplace``."""
        return self.height - np.linalg.slogdet(self.curvature)[1] / 2

    def may_reach(self, evidence: float) -> bool:
        """Whether twice the gain in sight would give that much."""
        return self.evidence + (self.height - self.point.value) >= evidence

    @property
    def axes(self) -> Floats:
        """The symmetric root of the covariance."""
        sizes, directions = np.linalg.eigh(self.curvature)
        return (directions / np.sqrt(sizes)) @ directions.T


def find_peak(laplace: Laplace, needed: float = -np.inf) -> Peak:
    """Climb from the last point evaluated, in a number of steps that hardly depends on θ's size.

    The climb ends early if the evidence ``needed`` is out of reach.
    """
    limits = laplace.scores
    best = laplace.points[-1]
    radius = _FIRST_RADIUS
    others: list[Point] = []
    for _ in range(_MOST_STEPS):
        peak = peak_from(best, others[-1:])
        step = (
            np.clip(best.scores + _step(peak, radius), limits.lowest, limits.highest) - best.scores
        )
        if not peak.may_reach(needed) or step @ peak.curvature @ step < _CLOSE**2:
            break
        trial, length = laplace(best.scores + step), float(np.linalg.norm(step))
        expected = best.gradient @ step - step @ peak.curvature @ step / 2
        gain = -np.inf if trial is None else trial.value - best.value
        if gain < expected / 4:
            radius = length / 2.5
        elif gain > expected / 2:
            radius = max(radius, 1.5 * length)
        if trial is not None:
            best, other = (trial, best) if gain > 0 else (best, trial)
            others.append(other)
    height = best.value + best.gradient @ step - step @ peak.curvature @ step / 2
    return peak._replace(centre=best.scores + step, height=float(height))


def peak_from(point: Point, others: Sequence[Point], reach: float = 3.0) -> Peak:
    """The quadratic at a point, its curvature corrected by the gradients at other points.

    Average information can be off by a factor when events are few, and plain steps then cycle.
    The correction is a symmetric least-squares fit, in which points beyond ``reach`` sds fade.
    """
    root = np.linalg.cholesky(point.curvature)
    identity = np.eye(len(root))
    scatter, cross = 0.1 * identity, 0.1 * identity
    for other in others:
        step = root.T @ (other.scores - point.scores)
        change = np.linalg.solve(root, point.gradient - other.gradient)
        square = float(step @ step)
        weight = 1 / ((square + 0.05) * (1 + (square / reach**2) ** 2))
        scatter = scatter + weight * np.outer(step, step)
        cross = cross + weight * np.outer(change, step)
    sizes, axes = np.linalg.eigh(scatter)
    fitted = axes @ (axes.T @ (cross + cross.T) @ axes / np.add.outer(sizes, sizes)) @ axes.T
    sizes, axes = np.linalg.eigh(fitted)
    scaled = root @ axes
    curvature = (scaled * np.clip(sizes, 1 / _MOST_CORRECTION, _MOST_CORRECTION)) @ scaled.T
    step = np.linalg.solve(curvature, point.gradient)
    return Peak(point.scores + step, curvature, point.value + step @ point.gradient / 2, point)


def _step(peak: Peak, radius: float) -> Floats:
    """Newton's step, damped until it is no longer than ``radius`` (Levenberg 1944)."""
    sizes, axes = np.linalg.eigh(peak.curvature)
    gradient, damping = axes.T @ peak.point.gradient, 0.0
    while np.linalg.norm(gradient / (sizes + damping)) > radius:
        damping = 1.3 * damping + 0.1 * sizes.min()
    return axes @ (gradient / (sizes + damping))
