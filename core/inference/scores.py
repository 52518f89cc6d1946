"""The scale on which hyperparameters are searched: at first, normal scores of their priors.

There every prior is standard normal. A posterior that the data barely inform is then close to
normal too, where on the log scale it has a long tail on one side and a cliff on the other.

Strong data instead hold hyperparameters to narrow ridges, which are straight in θ and bent in the
normal scores. So each one's scale leans towards a straight one as its information grows.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..components.priors import Hyperparameter

_GRID = np.sinh(np.linspace(-9, 9, 3601))
_STEP = 1e-3
_HALF_STRAIGHT = 1000.0
"""The information, against the prior's, at which the bend outgrows the ridge's width."""


class _Tangent(NamedTuple):
    """A line through ``theta`` at ``scores``, which levels off ``room`` below that.

    A prior that is cut off there then keeps its edge out of the search's reach.
    """

    scores: Floats
    theta: Floats
    slope: Floats
    room: Floats

    def at(self, scores: Floats) -> tuple[Floats, Floats]:
        """θ and ∂θ/∂score."""
        free = -np.expm1(-self.room)
        logs = np.log(free) + self.slope / free * (scores - self.scores)
        rise = np.logaddexp(-self.room, logs)
        theta = self.theta + (rise - np.logaddexp(-self.room, np.log(free)))
        return theta, self.slope / free * np.exp(logs - rise)


class Scores:
    """Converts θ, and knows the prior and the limits on its scale."""

    def __init__(self, hyperparameters: Sequence[Hyperparameter]) -> None:
        self._each, ones = hyperparameters, np.ones(len(hyperparameters))
        self._leaning, self._tangent = 0 * ones, _Tangent(ones, ones, ones, ones)
        self._tabulate(self._of_normal(np.outer(_GRID, ones)))

    def lean(self, scores: Floats, information: Floats) -> None:
        """Settle the scale, once, by the information about θ here. No other scores keep their θ."""
        theta, slope = self.theta(scores), self.stretch(scores)
        squares = (information * slope**2) ** 2
        self._leaning = squares / (squares + _HALF_STRAIGHT**2)
        self._tangent = _Tangent(scores, theta, slope, np.maximum(theta - self._table[0], 1e-12))
        self._tabulate(self._mixed(self._table, self._tangent.at(_GRID[:, None])[0]))

    def of(self, theta: Floats) -> Floats:
        """The scores of one θ. The table gives a few digits, and Newton's method the rest."""
        scores = self._look_up(theta)
        for _ in range(2):
            found, stretch = self._theta_and_stretch(scores)
            scores = scores + np.clip((theta - found) / np.maximum(stretch, 1e-100), -0.01, 0.01)
        return scores

    def theta(self, scores: Floats) -> Floats:
        """θ for one row of scores, or for each of several."""
        return self._mixed(self._of_normal(scores), self._tangent.at(scores)[0])

    def stretch(self, scores: Floats) -> Floats:
        """∂θ/∂score."""
        return self._theta_and_stretch(scores)[1]

    def log_prior(self, scores: Floats) -> Floats:
        """Of each score, up to a constant: −score²/2 unless the scale leans."""
        theta, stretch = self._theta_and_stretch(scores)
        return self._log_priors(theta) + np.log(np.sqrt(2 * np.pi) * stretch)

    def prior_slopes(self, scores: Floats) -> tuple[float, Floats, Floats]:
        """Their log prior, its gradient, and each one's curvature, kept to 1 or more."""
        below, here, above = self.log_prior(scores + _STEP * np.array([[-1], [0], [1]]))
        curvature = np.maximum((2 * here - below - above) / _STEP**2, 1)
        return float(here.sum()), (above - below) / (2 * _STEP), curvature

    def allow(self, scores: Floats) -> Floats:
        """Whether each row lies within the limits."""
        return ((scores >= self.lowest) & (scores <= self.highest)).all(axis=-1)

    def _tabulate(self, table: Floats) -> None:
        self._table = table
        self.lowest = self._look_up(np.array([hyper.lowest for hyper in self._each]))
        self.highest = self._look_up(np.array([hyper.highest for hyper in self._each]))

    def _look_up(self, theta: Floats) -> Floats:
        return np.array([np.interp(x, column, _GRID) for x, column in zip(theta, self._table.T)])

    def _theta_and_stretch(self, scores: Floats) -> tuple[Floats, Floats]:
        """The stretch of a normal score is the normal density over the prior's."""
        of_normal, (straight, slope) = self._of_normal(scores), self._tangent.at(scores)
        stretch = np.exp(-(scores**2) / 2 - self._log_priors(of_normal)) / np.sqrt(2 * np.pi)
        return self._mixed(of_normal, straight), self._mixed(stretch, slope)

    def _mixed(self, of_normal: Floats, straight: Floats) -> Floats:
        return of_normal + self._leaning * (straight - of_normal)

    def _of_normal(self, scores: Floats) -> Floats:
        columns = [hyper.at_score(column) for hyper, column in zip(self._each, scores.T)]
        return np.reshape(np.transpose(columns), scores.shape)

    def _log_priors(self, theta: Floats) -> Floats:
        columns = [hyper.log_prior(column) for hyper, column in zip(self._each, theta.T)]
        return np.reshape(np.transpose(columns), theta.shape)
