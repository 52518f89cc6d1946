"""Values measured at the events, with Gaussian noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..components.places import Places
from ..components.priors import Hyperparameter, Values
from ..model.observation import Observation, Response

MARK = "mark"
"""The predictor of the expected mark."""


class Normal(NamedTuple):
    """Values with Gaussian noise about η."""

    values: Floats
    sd: float

    def respond(self, eta: Floats) -> Response:
        """The log likelihood, without its powers of 2π."""
        residual = (self.values - eta) / self.sd
        value = float(-0.5 * residual @ residual - len(eta) * np.log(self.sd))
        return Response(value, residual / self.sd, np.full(len(eta), self.sd**-2), 0 * residual)


@dataclass(frozen=True, eq=False)
class Marks(Observation):
    """One value at each event. ``noise`` is the logarithm of the noise's sd."""

    places: Places
    values: Floats
    noise: Hyperparameter

    predictor = MARK
    tally = None

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return (self.noise,)

    def likelihood(self, values: Values) -> Normal:
        return Normal(self.values, float(np.exp(values[self.noise.name])))

    def part(self, effort: Bools, events: Bools) -> Marks:
        return replace(self, places=self.places.take(events), values=self.values[events])
