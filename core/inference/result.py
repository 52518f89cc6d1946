"""What every method of inference returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from .moments import Moments
from .sample import Sample
from .shape import Shape


@dataclass(frozen=True, eq=False)
class Posterior:
    """A posterior, reduced to what maps, tables and joint draws need.

    ``moments`` has a table for each predictor. ``shape`` describes the log intensity at its anchors
    and ``risk_shape`` its fields' part. ``coefficients`` has a row of mean, sd and three quantiles
    for each term, per m². ``names`` are those of the columns of ``hyper`` and ``nodes``.

    Joint draws come from ``centres``, one latent vector for each point of ``nodes``. After MCMC
    these are the draws themselves and ``spreads`` is None. Otherwise they are the centres of a
    mixture, and ``spreads`` (half the variance at each anchor) recovers its curvatures.
    """

    moments: dict[str, Moments]
    shape: Shape
    risk_shape: Shape
    coefficients: Floats
    names: tuple[str, ...]
    hyper: Sample
    nodes: Sample
    centres: Floats
    spreads: Floats | None
    diagnostics: dict[str, float] = field(default_factory=dict)

    @property
    def exact(self) -> bool:
        """Whether it came from MCMC."""
        return self.spreads is None

    @property
    def points(self) -> dict[str, Floats]:
        """Each hyperparameter's values in ``hyper``, by name."""
        return dict(zip(self.names, self.hyper.points.T))

    @property
    def typical(self) -> dict[str, float]:
        """Each hyperparameter's mean, by name."""
        return dict(zip(self.names, self.hyper.mean.tolist()))

    @property
    def centre(self) -> Floats:
        """The latent vector about which the draws lie."""
        return self.nodes.weights @ self.centres

    def evenly(self, count: int) -> list[dict[str, float]]:
        """``count`` sets of hyperparameters of equal weight."""
        return [dict(zip(self.names, theta)) for theta in self.hyper.evenly(count).tolist()]


def describe(values: Floats, weights: Floats | None = None) -> Floats:
    """Mean, sd and the 2.5%, 50% and 97.5% points of a weighted sample."""
    if weights is None:
        weights = np.full(len(values), 1 / len(values))
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    mean = weights @ values
    sd = np.sqrt(weights @ (values - mean) ** 2)
    return np.array([mean, sd, *np.interp([0.025, 0.5, 0.975], below, values[order])])
