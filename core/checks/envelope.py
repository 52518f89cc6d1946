"""Global envelopes: a band that a whole curve stays inside, but for a stated chance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Envelope(NamedTuple):
    """A curve of the data, and the band in which the model expects all of it."""

    x: Floats
    observed: Floats
    centre: Floats
    lower: Floats
    upper: Floats

    @property
    def departure(self) -> Floats:
        """The signed distance from the centre, with the band's edges at −1 and 1."""
        offset = self.observed - self.centre
        room = np.where(offset > 0, self.upper - self.centre, self.centre - self.lower)
        return offset / np.maximum(room, 1e-12)

    @property
    def worst(self) -> int:
        """Where the curve is furthest out."""
        return int(np.abs(self.departure).argmax())

    @property
    def escapes(self) -> bool:
        """Whether the curve leaves the band anywhere."""
        return bool(abs(self.departure[self.worst]) > 1 + 1e-9)


def global_envelope(
    x: Floats, observed: Floats, simulated: Floats, level: float, least_sd: Floats | float
) -> Envelope:
    """The studentised maximum deviation test (Myllymäki et al. 2017, JRSS B 79).

    Each simulated row is measured against the others, as the data are against all of them.
    ``least_sd`` keeps a stretch where the simulations barely differ from deciding the test.
    """
    count = len(simulated)
    centre, variance = simulated.mean(axis=0), simulated.var(axis=0, ddof=1)
    offsets = (simulated - centre) * count / (count - 1)
    others = (variance * (count - 1) - offsets**2 * (count - 1) / count) / (count - 2)
    least = np.square(least_sd)
    largest = np.sort((np.abs(offsets) / np.sqrt(np.maximum(others, least))).max(axis=1))
    room = largest[-max(int(level * (count + 1)), 1)] * np.sqrt(np.maximum(variance, least))
    return Envelope(x, observed, centre, centre - room, centre + room)
