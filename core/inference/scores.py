"""Hyperparameters as normal scores of their priors.

On that scale every prior is standard normal. A posterior that the data barely inform is then
close to normal too, where on the log scale it has a long tail on one side and a cliff on the other.

Very many events instead hold range and σ to a narrow ridge, which is straight in θ and bent in the
scores. So the scale leans towards θ's own as the information grows.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..components.priors import Hyperparameter

_GRID = np.sinh(np.linspace(-9, 9, 3601))
_STEP = 1e-3
_HALF_STRAIGHT = 1000.0
"""The information, against the prior's, at which the bend outgrows the ridge's width."""


class Scores:
    """Converts θ, and knows the prior and the limits on its scale."""

    def __init__(self, hyperparameters: Sequence[Hyperparameter]) -> None:
        self._each = hyperparameters
        self._tables = [hyper.at_score(_GRID) for hyper in hyperparameters]
        self._share = self._from = self._there = self._slope = np.zeros(len(hyperparameters))
        self._find_limits()

    def straighten(self, scores: Floats, information: Floats) -> None:
        """Lean towards the tangent at these scores, given each one's information about θ there."""
        self._from, self._there, self._slope = scores, self.theta(scores), self.stretch(scores)
        squares = (information * self._slope**2) ** 2
        self._share = squares / (squares + _HALF_STRAIGHT**2)
        curved = np.reshape(self._tables, (-1, len(_GRID))).T
        self._tables = list(self._leaning(curved, _GRID[:, None]).T)
        self._find_limits()

    def of(self, theta: Floats) -> Floats:
        """The scores of one θ, to a few digits."""
        return np.array([np.interp(x, table, _GRID) for x, table in zip(theta, self._tables)])

    def theta(self, scores: Floats) -> Floats:
        """θ for one row of scores, or for each of several."""
        return self._leaning(self._curved(scores), scores)

    def stretch(self, scores: Floats) -> Floats:
        """∂θ/∂score."""
        return self._stretch(self._curved(scores), scores)

    def log_prior(self, scores: Floats) -> Floats:
        """Of each score, up to a constant: −score²/2 unless the scale leans."""
        curved = self._curved(scores)
        stretch = np.sqrt(2 * np.pi) * self._stretch(curved, scores)
        return self._log_priors(self._leaning(curved, scores)) + np.log(stretch)

    def prior(self, scores: Floats) -> tuple[float, Floats, Floats]:
        """Their log prior, its gradient, and the curvature of each, or a normal's if more."""
        below, here, above = self.log_prior(scores + _STEP * np.array([[-1], [0], [1]]))
        curvature = np.maximum((2 * here - below - above) / _STEP**2, 1)
        return float(here.sum()), (above - below) / (2 * _STEP), curvature

    def allow(self, scores: Floats) -> Floats:
        """Whether each row lies within the limits."""
        return ((scores >= self.lowest) & (scores <= self.highest)).all(axis=-1)

    def _find_limits(self) -> None:
        self.lowest = self.of(np.array([hyper.lowest for hyper in self._each]))
        self.highest = self.of(np.array([hyper.highest for hyper in self._each]))

    def _curved(self, scores: Floats) -> Floats:
        columns = [hyper.at_score(column) for hyper, column in zip(self._each, scores.T)]
        return np.reshape(np.transpose(columns), scores.shape)

    def _leaning(self, curved: Floats, scores: Floats) -> Floats:
        return curved + self._share * (self._there + self._slope * (scores - self._from) - curved)

    def _stretch(self, curved: Floats, scores: Floats) -> Floats:
        """That of normal scores is the normal density over the prior's."""
        plain = np.exp(-(scores**2) / 2 - self._log_priors(curved)) / np.sqrt(2 * np.pi)
        return plain + self._share * (self._slope - plain)

    def _log_priors(self, theta: Floats) -> Floats:
        columns = [hyper.log_prior(column) for hyper, column in zip(self._each, theta.T)]
        return np.reshape(np.transpose(columns), theta.shape)
