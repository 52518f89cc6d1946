"""The level of each period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from ..arrays import Floats
from ..timeline import Timeline
from .component import Component

LEVEL_SD = 1.5
"""It weighs about as much as one event. Any wider, and finding none would prove too much."""

_USUAL_DRIFT = 0.25


@dataclass(frozen=True, eq=False)
class Levels(Component):
    """A coefficient for each period. That of a surveyed one is its level.

    The others follow a random walk through those, whose steps have the sd ``drift``. Their
    coefficients are standard normals that no data touch, so the drift can be set after the fit.
    """

    timeline: Timeline
    drift: float = _USUAL_DRIFT

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.timeline)

    @property
    def precision(self) -> Floats:
        """Of each coefficient."""
        return np.where(self.timeline.surveyed, LEVEL_SD**-2, 1.0)

    @cached_property
    def strays(self) -> Floats:
        """Periods × periods: gives each value less the line through its surveyed neighbours.

        Beyond the surveyed periods, that line has the slope of them all.
        """
        times, surveyed, every = self.timeline.times, self.timeline.surveyed, np.eye(self.size)
        known = times[surveyed]
        lines = np.column_stack([np.interp(times, known, each) for each in every[:, surveyed]])
        beyond = times - np.clip(times, known[0], known[-1])
        return every - lines - np.outer(beyond, self.timeline.slope)

    @cached_property
    def columns(self) -> Floats:
        """Periods × coefficients."""
        skipped, steps = ~self.timeline.surveyed, self.timeline.steps
        matrix, strays = np.eye(self.size) - self.strays, self.strays[skipped]
        bridge = strays @ np.abs(steps[:, None] - steps) @ strays.T / -2
        if len(strays):
            matrix[np.ix_(skipped, skipped)] = self.drift * np.linalg.cholesky(bridge)
        return matrix

    def drifting_like(self, coefficients: Floats) -> Levels:
        """With the drift that would have filled in each surveyed level from its neighbours.

        The usual drift counts as one more such case. With so few, the error follows Student's
        distribution, whose 95% interval the drift is widened to.
        """
        surveyed = self.timeline.surveyed
        gaps, rises = np.diff(self.timeline.steps[surveyed]), np.diff(coefficients[surveyed])
        squares = np.diff(rises / gaps) ** 2 / (1 / gaps[1:] + 1 / gaps[:-1])
        squares = np.append(squares, _USUAL_DRIFT**2)
        widening = stdtrit(max(len(squares), 2), 0.975) / ndtri(0.975)
        return replace(self, drift=float(np.sqrt(squares.mean()) * widening))
