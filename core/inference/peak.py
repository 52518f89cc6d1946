"""The peak and curvature of a costly log density of a few variables, without derivatives."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats

_FIRST_SD = 0.2
_WIDEST_SD = 0.9
_LONGEST_MOVE = 1.5
_MOST_ROUNDS = 30
_FAR = 4.0
_NEAR = 3.0
_NUDGE = 0.7


class Peak(NamedTuple):
    """log density ≈ height − |z|²/2 at centre + axes·z.

    ``misfit`` is the largest gap between that and the values that it was fitted to.
    """

    centre: Floats
    axes: Floats
    height: float
    misfit: float


def find_peak(log_density: Callable[[Floats], float], start: Floats) -> Peak:
    """Newton's method on quadratics fitted to a ring of points about two sds out.

    So wide a ring averages over rounding noise, and leaves the values where integration
    needs them.
    """
    ring = _ring(len(start))
    centre, height = start, log_density(start)
    axes = _FIRST_SD * np.eye(len(start))
    peak = Peak(centre, axes, height, np.inf)
    for _ in range(_MOST_ROUNDS):
        points = centre + ring @ axes.T
        gains = np.array([log_density(point) for point in points]) - height
        if not np.isfinite(gains).all():
            axes = axes / 2
            continue
        gradient, curvature, misfit = _quadratic(ring, gains)
        values, vectors = np.linalg.eigh(curvature)
        # A flat or upturned direction gets a wide sd, and the next ring looks further along it.
        whiten = vectors / np.sqrt(np.maximum(np.abs(values), 0.1))
        move = axes @ whiten @ whiten.T @ gradient
        distance = float(np.linalg.norm(whiten.T @ gradient))
        axes = _capped(axes @ whiten)
        peak = Peak(centre, axes, height, np.inf)
        if distance < 1.2 and values.max() < 3:
            if values.min() < 1 / 3 and np.linalg.norm(axes, 2) < 0.99 * _WIDEST_SD:
                continue
            if values.min() < 1 / 3:
                return peak
            return Peak(centre + move, axes, height + distance**2 / 2, misfit)
        moved, reached = _advance(log_density, centre, height, move)
        if gains.max() > reached - height:
            moved, reached = points[gains.argmax()], height + float(gains.max())
        if reached - height < 0.02 and values.max() < 3:
            return peak
        centre, height = moved, reached
        if distance > _FAR:
            centre, height, axes = _approach(log_density, centre, height, axes)
    return peak


def _approach(
    log_density: Callable[[Floats], float], centre: Floats, height: float, axes: Floats
) -> tuple[Floats, float, Floats]:
    """BFGS from afar, where a ring of d(d + 1) points would tell little more than d of them."""
    dimension = len(centre)
    inverse, last = np.eye(dimension), None
    for _ in range(_MOST_ROUNDS):
        gains = np.array([log_density(centre + _NUDGE * axis) for axis in axes.T]) - height
        if not np.isfinite(gains).all():
            break
        gradient = gains / _NUDGE + _NUDGE / 2 * np.diag(np.linalg.inv(inverse))
        if last is not None:
            step, change = last[0], last[1] - gradient
            if step @ change > 0.05 * np.linalg.norm(step) * np.linalg.norm(change):
                turn = np.eye(dimension) - np.outer(step, change) / (step @ change)
                inverse = turn @ inverse @ turn.T + np.outer(step, step) / (step @ change)
        moved, reached = _advance(log_density, centre, height, axes @ inverse @ gradient)
        last = np.linalg.solve(axes, moved - centre), gradient
        centre, height, gain = moved, reached, reached - height
        if gain < _NEAR:
            break
    return centre, height, _capped(axes @ np.linalg.cholesky(inverse))


def _advance(
    log_density: Callable[[Floats], float], centre: Floats, height: float, move: Floats
) -> tuple[Floats, float]:
    """Go along ``move``, not too far, and back off if that overshoots."""
    move = move * min(1.0, _LONGEST_MOVE / max(float(np.linalg.norm(move)), 1e-12))
    for length in (1.0, 0.4, 0.1):
        value = log_density(centre + length * move)
        if value > height:
            return centre + length * move, value
    return centre, height


def _ring(dimension: int) -> Floats:
    """The d(d + 1) edge directions of a regular simplex, at radius √(d + 2): a hexagon in 2-D."""
    corners = np.linalg.svd(np.eye(dimension + 1) - 1 / (dimension + 1))[0][:, :dimension]
    first, second = np.nonzero(~np.eye(dimension + 1, dtype=bool))
    ring = (corners[first] - corners[second]) * np.sqrt((dimension + 2) / 2)
    # Each point follows its nearest unvisited one, whose factor is the best guide to it.
    order = [0]
    while len(order) < len(ring):
        nearness = np.round(ring @ ring[order[-1]], 9)
        nearness[order] = -np.inf
        order.append(int(nearness.argmax()))
    return ring[order]


def _quadratic(points: Floats, gains: Floats) -> tuple[Floats, Floats, float]:
    """Least squares for gains = gradient·z − z·curvature·z/2."""
    dimension = points.shape[1]
    squares = -0.5 * (points[:, :, None] * points[:, None, :]).reshape(len(points), -1)
    matrix = np.hstack([points, squares])
    # The shortest solution splits each cross term evenly, so the curvature is symmetric.
    solution = np.linalg.lstsq(matrix, gains, rcond=1e-10)[0]
    misfit = float(np.abs(matrix @ solution - gains).max())
    return solution[:dimension], solution[dimension:].reshape(dimension, dimension), misfit


def _capped(axes: Floats) -> Floats:
    """The symmetric root of the same covariance, with no sd above the widest allowed."""
    directions, sds, _ = np.linalg.svd(axes)
    return (directions * np.minimum(sds, _WIDEST_SD)) @ directions.T
