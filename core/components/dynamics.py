"""How a pattern changes: the layers of a field over time, and their covariance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy.special import expit

from ..arrays import Floats
from ..timeline import Timeline
from . import priors
from .priors import Hyperparameter, Values

TYPICAL_CHANGE = 0.5
"""The prior median of the changing field's sd."""

# A smaller change, or a slower one, is the lasting field over again, and costs the algebra digits.
_LEAST_CHANGE = 0.005
_PERSISTENCE = priors.normal("persistence", 0, 1.5, expit, limit=3.5)


class Dynamics(ABC):
    """Each period's field is a row of ``loadings`` times the layers."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of the change."""
        return (_time_sigma(1.0),)

    @property
    def loadings(self) -> Floats | None:
        """Periods × layers. None if each period has a layer of its own."""
        return None

    @abstractmethod
    def covariance(self, lasting: float, values: Values) -> Floats:
        """Between the layers at one place, if the lasting field has this variance."""


class Autoregressive(Dynamics):
    """A lasting field, and one whose correlation falls by ``persistence`` with each step."""

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return *super().hyperparameters, _PERSISTENCE

    def covariance(self, lasting: float, values: Values) -> Floats:
        steps = self.timeline.steps
        correlation = expit(values[_PERSISTENCE.name]) ** np.abs(steps[:, None] - steps)
        return lasting + _changing(values) * correlation


class Unrelated(Dynamics):
    """A lasting field, and a new one in each period."""

    def covariance(self, lasting: float, values: Values) -> Floats:
        return lasting + _changing(values) * np.eye(len(self.timeline))


class LocalTrend(Dynamics):
    """The field in the middle of the timeline, and a field of slopes."""

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return (_time_sigma(float(self.timeline.times.std())),)

    @property
    def loadings(self) -> Floats:
        times = self.timeline.times
        return np.column_stack([np.ones(len(times)), times - times.mean()])

    def covariance(self, lasting: float, values: Values) -> Floats:
        return np.diag([lasting, _changing(values)])


class FixedPattern(Dynamics):
    """Only the level changes."""

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return ()

    @property
    def loadings(self) -> Floats:
        return np.ones((len(self.timeline), 1))

    def covariance(self, lasting: float, values: Values) -> Floats:
        return np.array([[lasting]])


KINDS: dict[str, type[Dynamics]] = {
    "autoregressive": Autoregressive,
    "independent": Unrelated,
    "local trend": LocalTrend,
    "fixed pattern": FixedPattern,
}


def _time_sigma(loading: float) -> Hyperparameter:
    typical = TYPICAL_CHANGE / loading
    prior = priors.log_exponential("time_sigma", typical / np.log(2), start=typical)
    return replace(prior, lowest=float(np.log(_LEAST_CHANGE / loading)))


def _changing(values: Values) -> float:
    return float(np.exp(2 * values["time_sigma"]))
