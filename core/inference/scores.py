"""Hyperparameters as normal scores of their priors.

On that scale every prior is standard normal. A posterior that the data barely inform is then
close to normal too, where on the log scale it has a long tail on one side and a cliff on the other.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..components.priors import Hyperparameter

_GRID = np.sinh(np.linspace(-9, 9, 3601))


class Scores:
    """Converts θ, and knows the scores of its limits."""

    def __init__(self, hyperparameters: Sequence[Hyperparameter]) -> None:
        self._each = hyperparameters
        self._tables = [hyper.at_score(_GRID) for hyper in hyperparameters]
        self.lowest = self.of(np.array([hyper.lowest for hyper in hyperparameters]))
        self.highest = self.of(np.array([hyper.highest for hyper in hyperparameters]))

    def of(self, theta: Floats) -> Floats:
        """The scores of one θ, to a few digits."""
        return np.array([np.interp(x, table, _GRID) for x, table in zip(theta, self._tables)])

    def theta(self, scores: Floats) -> Floats:
        """θ for one row of scores, or for each of several."""
        columns = [hyper.at_score(column) for hyper, column in zip(self._each, scores.T)]
        return np.reshape(np.transpose(columns), scores.shape)

    def stretch(self, scores: Floats) -> Floats:
        """∂θ/∂score, which is the normal density over the prior's."""
        logs = np.array([hyper.log_prior(x) for hyper, x in zip(self._each, self.theta(scores))])
        return np.exp(-(scores**2) / 2 - logs) / np.sqrt(2 * np.pi)

    def allow(self, scores: Floats) -> Floats:
        """Whether each row lies within the limits."""
        return ((scores >= self.lowest) & (scores <= self.highest)).all(axis=-1)
