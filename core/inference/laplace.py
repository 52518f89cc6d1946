"""The Laplace approximation to the posterior density of the hyperparameters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import FitError
from ..linalg import NotPositiveDefinite
from ..model.latent import Conditional, Model, State
from ..progress import Progress
from .determinant import PriorDeterminant
from .gaussian import Gaussian
from .newton import TOLERANCE, climb
from .regression import local_linear_shares

_MODES_KEPT = 40


class Mode(NamedTuple):
    """The peak of the latent vector's density at some θ, and the Gaussian fitted there."""

    conditional: Conditional
    state: State
    gaussian: Gaussian


class Laplace:
    """log p(θ | data) ≈ log p(data, x̂, θ) − ½·log|H|, up to a constant (Rue et al. 2009).

    It remembers its work, to start warm the next time.
    """

    def __init__(self, model: Model, progress: Progress, tolerance: float = TOLERANCE) -> None:
        self.model = model
        self.points: list[Floats] = []
        self.values: list[float] = []
        self._progress = progress
        self._tolerance = tolerance
        self._modes: list[tuple[Floats, Floats]] = []
        self._guide: Gaussian | None = None
        self._determinant = PriorDeterminant(model)

    def __call__(self, theta: Floats) -> float:
        """The log density, or −∞ where θ is too extreme to be computed."""
        # How many evaluations a fit needs is unknown, so the bar slows down as it fills.
        self._progress.update(len(self.points) / (len(self.points) + 6 * len(theta) + 1))
        if not self.model.allows(theta):
            return -np.inf
        try:
            mode = self.mode(theta)
            logdet = self._determinant(theta) - mode.gaussian.logdet
            value = mode.state.value + logdet / 2 + self.model.log_prior(theta)
        except (NotPositiveDefinite, FitError):
            if not self.points:
                raise
            self._guide = None
            return -np.inf
        self.points.append(theta)
        self.values.append(value)
        return value

    def mode(self, theta: Floats) -> Mode:
        """The peak at θ."""
        conditional = self.model.given(theta)
        check = self._progress.check
        state = climb(conditional, self._guess(theta), self._guide, check, 0.0, self._tolerance)
        self._guide = None  # Frees the old factor before the new one is made.
        self._guide = Gaussian(conditional, state.curvatures, check)
        self._modes = [*self._modes[1 - _MODES_KEPT :], (theta, state.latent)]
        return Mode(conditional, state, self._guide)

    def _guess(self, theta: Floats) -> Floats:
        """Earlier peaks combined to reproduce θ, favouring the nearest: local linear regression."""
        if not self._modes:
            return np.zeros(self.model.size)
        offsets = np.array([known for known, _ in self._modes]) - theta
        squares = (offsets**2).sum(axis=1) + 1e-12
        nearest = np.argsort(squares)[: 3 * len(theta) + 3]
        ridge = 0.003 * squares.min()
        shares = local_linear_shares(offsets[nearest], squares[nearest] ** -2.0, ridge)
        return np.sum([share * self._modes[i][1] for share, i in zip(shares, nearest)], axis=0)
