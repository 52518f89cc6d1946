"""log|Q| at many hyperparameters, for the price of a few factorisations."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..model.latent import Model

_TOLERANCE = 3e-3
_POINTS = 5
_LEAST_GAP = 0.03


class PriorDeterminant:
    """σ only scales Q, and log|Q| is very smooth in the log range, so it is interpolated there.

    A value is interpolated only when the last two orders of the polynomial agree on it.
    """

    def __init__(self, model: Model) -> None:
        self._field = model.field
        self._size = int(model.basis.free.sum())
        self._known: dict[float, float] = {}

    def __call__(self, theta: Floats) -> float:
        """log|Q| at θ, whose first entries are the field's."""
        own = theta[: len(self._field.hyperparameters)]
        if len(own) < 2:
            return self._field.logdet(own)
        log_range = float(own[0])
        value = self._interpolate(log_range)
        if value is None:
            value = self._known[log_range] = self._field.logdet(np.array([log_range, 0.0]))
        return value - 2 * self._size * float(own[1])

    def _interpolate(self, at: float) -> float | None:
        """Neville's scheme on the nearest points that are not almost on top of each other."""
        places: list[float] = []
        for place in sorted(self._known, key=lambda known: abs(known - at)):
            if len(places) < _POINTS and all(abs(place - p) > _LEAST_GAP for p in places):
                places.append(place)
        if places and abs(places[0] - at) < 1e-12:
            return self._known[places[0]]
        values = [self._known[place] for place in places]
        for order in range(1, len(places)):
            lower = values
            values = [
                ((at - places[i + order]) * lower[i] + (places[i] - at) * lower[i + 1])
                / (places[i] - places[i + order])
                for i in range(len(lower) - 1)
            ]
            if order >= 3 and abs(values[0] - lower[0]) < _TOLERANCE:
                return values[0]
        return None
