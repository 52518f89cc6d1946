"""What a model needs of an observation. Nothing in inference knows their kinds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

from ..arrays import Bools, Floats
from ..components.places import Places
from ..components.priors import Hyperparameter, Values

# exp() of more would overflow once summed; a line search backs away from such a point anyway.
LARGEST_LOG = 300.0


class Response(NamedTuple):
    """A log likelihood ℓ, and at each place ∂ℓ/∂η, −∂²ℓ/∂η² and −∂³ℓ/∂η³."""

    value: float
    slope: Floats
    curvature: Floats
    bend: Floats


class Likelihood(Protocol):
    """An observation at given hyperparameters."""

    def respond(self, eta: Floats) -> Response:
        """The log likelihood for these values of the predictor, which it may overwrite."""


class Tally(NamedTuple):
    """Σ amount·η(place): a part of a log likelihood that is linear, and is summed only once."""

    places: Places
    amount: Floats


class Observation(ABC):
    """Data that depend on the named ``predictor`` at ``places``, and at those of ``tally``."""

    predictor: str
    places: Places
    tally: Tally | None

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of the way of observing."""
        return ()

    @abstractmethod
    def likelihood(self, values: Values) -> Likelihood:
        """At these hyperparameters."""

    @abstractmethod
    def part(self, effort: Bools, events: Bools) -> Observation:
        """What was observed at some of the survey's integration points and some of its events."""
