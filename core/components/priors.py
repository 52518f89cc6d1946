"""Hyperparameters and their priors, each on the unbounded scale that inference works on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ..arrays import Floats

Values = Mapping[str, float]
"""Hyperparameters by name, on that scale."""

_FURTHEST_SCORE = 6.0


@dataclass(frozen=True)
class Hyperparameter:
    """A prior, a starting value, and limits past which the algebra loses its precision.

    ``at_score`` gives the value whose prior probability is that of a standard normal score.
    ``natural`` takes a value to the scale on which it is reported.
    """

    name: str
    log_prior: Callable[[Floats], Floats]
    at_score: Callable[[Floats], Floats]
    start: float
    lowest: float
    highest: float
    natural: Callable[[Floats], Floats] = field(default_factory=lambda: np.exp)


def log_range(threshold: float, probability: float, size: float) -> Hyperparameter:
    """The penalised-complexity prior with P(range < threshold) = probability.

    In two dimensions 1/range is exponential (Fuglstad et al. 2019, JASA 114). ``size`` is the
    domain's: a field with a range hundreds of times that cannot be told from the intercept.
    """
    log_rate = float(np.log(-np.log(probability) * threshold))
    lowest, highest = min(log_rate - 5, np.log(size) - 9), np.log(300 * size)
    start = float(np.clip(np.log(size / 5), log_rate - 1.5, None))
    return Hyperparameter(
        "range",
        lambda x: log_rate - x - np.exp(log_rate - x),
        lambda score: log_rate - _log_exponential_at(-score),
        min(start, highest - 2),
        lowest,
        highest,
    )


def log_exponential(name: str, mean: float, start: float) -> Hyperparameter:
    """The logarithm of an exponential variable: the penalised-complexity prior of an sd."""
    centre = float(np.log(mean))
    return Hyperparameter(
        name,
        lambda x: x - centre - np.exp(x - centre),
        lambda score: centre + _log_exponential_at(score),
        min(float(np.log(start)), centre + 1.5),
        min(centre, float(np.log(start))) - 9,
        # Far beyond this the Laplace approximation has a false peak of its own.
        max(centre + 3.5, float(np.log(30 * start))),
    )


def log_sigma(threshold: float, probability: float, start: float) -> Hyperparameter:
    """The penalised-complexity prior with P(σ > threshold) = probability."""
    return log_exponential("sigma", threshold / -np.log(probability), start)


def normal(
    name: str, mean: float, sd: float, natural: Callable[[Floats], Floats], limit: float = 10
) -> Hyperparameter:
    """A Gaussian prior, cut off ``limit`` sds from its mean."""
    return Hyperparameter(
        name,
        lambda x: -0.5 * ((x - mean) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi)),
        lambda score: mean + sd * score,
        mean,
        mean - limit * sd,
        mean + limit * sd,
        natural,
    )


def truncated(hyper: Hyperparameter, lowest: float) -> Hyperparameter:
    """The same prior, given that the value is above ``lowest``."""
    scores = np.linspace(-_FURTHEST_SCORE, _FURTHEST_SCORE, 2001)
    mass = float(ndtr(-np.interp(lowest, hyper.at_score(scores), scores)))

    def at_score(score: Floats) -> Floats:
        return hyper.at_score(-ndtri(mass * ndtr(-np.clip(score, scores[0], scores[-1]))))

    return replace(
        hyper,
        log_prior=lambda x: hyper.log_prior(x) - np.log(mass),
        at_score=at_score,
        start=max(hyper.start, float(at_score(np.array(0.0)))),
        lowest=max(hyper.lowest, float(at_score(np.array(1.0 - _FURTHEST_SCORE)))),
    )


def per(unit: float) -> Callable[[Floats], Floats]:
    """Takes a coefficient of a standardised variable back to that variable's own unit."""
    return lambda x: x / unit


def _log_exponential_at(score: Floats) -> Floats:
    """log(−log Φ(−score)). Far down it is log Φ(score), which does not round to log 0."""
    return np.where(score < -5, log_ndtr(score), np.log(-log_ndtr(-np.maximum(score, -5))))
