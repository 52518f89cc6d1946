"""The Laplace approximation to the posterior density of the hyperparameters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import FitError
from ..linalg import NotPositiveDefinite
from ..model.latent import Conditional, Model, State
from ..model.term import SHARP
from ..progress import Progress
from .gaussian import Gaussian
from .iterative import gaussian_of
from .newton import MOST_FACTORS, NOT_CONVERGED, advance
from .scores import Scores
from .slopes import slopes_at

_MODES_KEPT = 12
_TOLERANCE = 0.05
"""Of the search for x̂. It can be loose, since the slopes allow for the rest of the way."""

_SLACK = 6
_MOST_ARRIVALS = 3


class Mode(NamedTuple):
    """The peak of the latent vector's density at some θ, and the Gaussian fitted there."""

    conditional: Conditional
    state: State
    gaussian: Gaussian

    def is_at(self, theta: Floats) -> bool:
        """Whether it is the mode at θ, and its Gaussian has not been renewed since."""
        same = np.array_equal(self.conditional.theta, theta)
        return bool(same and self.gaussian.curvatures is self.state.curvatures)


class Point(NamedTuple):
    """The log posterior density at some scores of θ, its gradient and a guess at its curvature."""

    scores: Floats
    value: float
    gradient: Floats
    curvature: Floats


class Laplace:
    """log p(data | θ) ≈ log p(data, x̂ | θ) − ½·log|H| (Rue et al. 2009).

    Its constant is the same for models with the same observations and flat coefficients. It
    remembers its work, to start warm the next time; ``start`` is the first guess at x̂.
    """

    def __init__(
        self,
        model: Model,
        progress: Progress,
        tolerance: float = _TOLERANCE,
        start: Floats | None = None,
    ) -> None:
        self.model, self.progress = model, progress
        self.scores = Scores(model.hyperparameters)
        self.points: list[Point] = []
        self.latest: Mode | None = None
        self._tolerance = tolerance
        self.start = np.zeros(model.parts.size) if start is None else start
        self._modes: list[tuple[Floats, Floats, Floats]] = []
        self._unshown = 0

    def __call__(self, scores: Floats) -> Point | None:
        """None where θ is too extreme to be computed."""
        # How many evaluations a fit needs is unknown, so the bar slows down as it fills.
        self._unshown += 1
        self.progress.update(self._unshown / (self._unshown + 8))
        theta = self.scores.theta(scores)
        try:
            mode = self.mode(theta)
            value, gradient, information, tangent = slopes_at(*mode, self.progress.check)
        except (NotPositiveDefinite, FitError):
            if not self.points:
                raise
            self.latest = None
            return None
        known = (theta, mode.state.latent, tangent.astype(np.float32))
        self._modes = [*self._modes[1 - _MODES_KEPT :], known]
        if not self.points:
            self.scores.lean(scores, np.diag(information))
        stretch, (prior, pull, firmness) = (
            self.scores.stretch(scores),
            self.scores.prior_slopes(scores),
        )
        curvature = np.diag(firmness) + information * np.outer(stretch, stretch)
        point = Point(scores, value + prior, gradient * stretch + pull, curvature)
        self.points.append(point)
        return point

    def report_to(self, progress: Progress) -> None:
        """Fill another stretch of the bar from here on."""
        self.progress, self._unshown = progress, 0

    def set_aside(self) -> None:
        """Free the factor and the designs while another model is tried. Both can be made again."""
        self.latest = None
        vars(self.model).pop("wiring", None)

    def mode(self, theta: Floats) -> Mode:
        """The peak at θ."""
        if self.latest and self.latest.is_at(theta):
            return self.latest
        conditional, check = self.model.given(theta), self.progress.check
        check()
        self.start = self._guess(conditional)
        arrivals = 0
        for _ in range(MOST_FACTORS):
            state, arrived = self._nearer(conditional)
            self.latest = Mode(
                conditional, state, gaussian_of(conditional, state.curvatures, check)
            )
            # A narrower prior's factor makes the peak seem nearer than it is. Its own does not.
            self.start, left = state.latent, self.latest.gaussian.solve(state.gradient)
            arrivals += arrived
            if left @ state.gradient < _SLACK * self._tolerance or arrivals == _MOST_ARRIVALS:
                return self.latest
        self.latest = None
        raise FitError(NOT_CONVERGED)

    def _nearer(self, conditional: Conditional) -> tuple[State, bool]:
        """As far from the start as the last factor leads, if there is one. It is then freed."""
        last, self.latest = self.latest, None
        state = conditional.state(conditional.balanced(self.start))
        if last is None:
            return state, False
        return advance(
            conditional, state, last.gaussian, self.progress.check, SHARP, self._tolerance
        )

    def _guess(self, conditional: Conditional) -> Floats:
        """The nearest earlier peak, moved along its tangent if that is a gain."""
        if not self._modes:
            return self.start
        theta = conditional.theta
        near, latent, tangent = min(self._modes, key=lambda mode: ((mode[0] - theta) ** 2).sum())
        move = tangent @ (theta - near)
        if np.abs(move).max() < 1:
            return latent + move
        guesses = [conditional.balanced(x) for x in (latent, latent + move)]
        return max(guesses, key=lambda guess: conditional.state(guess).value)
