"""The level of each period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from ..arrays import Floats
from ..timeline import Timeline
from .component import Component

LEVEL_SD = 3.0
"""So wide that a level is free, yet one without events has a posterior."""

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
    def columns(self) -> Floats:
        """Periods × coefficients. Beyond the surveyed periods, the walk follows their slope."""
        timeline, surveyed = self.timeline, self.timeline.surveyed
        times, steps, every = timeline.times, timeline.steps, np.eye(self.size)
        known = times[surveyed]
        matrix = np.column_stack([np.interp(times, known, each) for each in every[:, surveyed]])
        matrix += np.outer(times - np.clip(times, known[0], known[-1]), timeline.slope)
        misses = (every - matrix)[~surveyed]
        bridge = misses @ np.abs(steps[:, None] - steps) @ misses.T / -2
        if len(misses):
            matrix[np.ix_(~surveyed, ~surveyed)] = self.drift * np.linalg.cholesky(bridge)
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
