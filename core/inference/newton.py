"""The peak of a conditional density, with as few factorisations as possible."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Floats
from ..errors import FitError
from ..model.latent import Conditional, State
from ..model.term import SHARP, Blur
from .gaussian import Gaussian
from .iterative import gaussian_of

TOLERANCE = 4e-4
"""Of the squared distance to the peak, in posterior standard deviations."""

_STEPS_PER_FACTOR = 12
MOST_FACTORS = 60
NOT_CONVERGED = (
    "The fit did not converge. This happens when a covariate separates the events perfectly "
    "from the rest of the area, or when most events share one spot. Remove that covariate, "
    "or thin the repeated locations."
)


def climb(
    conditional: Conditional,
    start: Floats,
    guide: Gaussian | None,
    check: Callable[[], None],
    blur: Blur = SHARP,
    tolerance: float = TOLERANCE,
) -> State:
    """The peak, with a new factor whenever the last stops leading towards it."""
    for _ in range(MOST_FACTORS):
        state = conditional.state(conditional.balanced(start, blur), blur)
        guide = guide or gaussian_of(conditional, state.curvatures, check)
        state, arrived = advance(conditional, state, guide, check, blur, tolerance)
        if arrived:
            return state
        start, guide = state.latent, None
    raise FitError(NOT_CONVERGED)


def advance(
    conditional: Conditional,
    state: State,
    guide: Gaussian,
    check: Callable[[], None],
    blur: Blur,
    tolerance: float,
) -> tuple[State, bool]:
    """As far as one factor leads, and whether that seems to be the peak.

    This is L-BFGS with ``guide``, which may come from nearby hyperparameters, as its first guess
    of the curvature. A step costs one solve, a small part of a factorisation.
    """
    history: list[tuple[Floats, Floats]] = []
    for _ in range(_STEPS_PER_FACTOR):
        check()
        direction = _direction(state.gradient, history, guide)
        decrement = float(direction @ state.gradient)
        if decrement < tolerance:
            return state, True
        better, length = _line_search(conditional, state, direction, decrement, blur)
        if better is state and not history and decrement < 1e-9 * abs(state.value):
            return state, True  # Rounding hides any further gain.
        step, change = better.latent - state.latent, state.gradient - better.gradient
        state = better
        if length < 0.1 or step @ change <= 0:
            break
        history.append((step, change))
    return state, False


def _direction(gradient: Floats, history: list[tuple[Floats, Floats]], guide: Gaussian) -> Floats:
    """The two-loop recursion (Nocedal and Wright, Numerical Optimization, algorithm 7.4)."""
    direction = gradient.copy()
    amounts = []
    for step, change in reversed(history):
        curvature = step @ change
        amounts.append((step @ direction / curvature, curvature))
        direction -= amounts[-1][0] * change
    direction = guide.solve(direction)
    for (step, change), (amount, curvature) in zip(history, reversed(amounts)):
        direction += (amount - change @ direction / curvature) * step
    return direction


def _line_search(
    conditional: Conditional,
    state: State,
    direction: Floats,
    decrement: float,
    blur: Blur,
) -> tuple[State, float]:
    length = 1.0
    while length > 1e-12:
        with np.errstate(over="ignore", invalid="ignore"):
            trial = conditional.state(state.latent + length * direction, blur)
        if trial.value >= state.value + 0.05 * length * decrement:
            return trial, length
        length *= 0.4
    return state, 0.0
