"""What the checks need of time. A fit without it has one period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..surveys.study import Study

LEVEL = 0.01
"""The chance that any period of a correct model is flagged."""

_FURTHER_THAN_ANY_PLACE = 1e9
"""In metres."""


class ByPeriod(NamedTuple):
    """What each period found, what the fit expects, and the chance of cells that fit so badly."""

    observed: Floats
    expected: Floats
    chance: Floats

    @property
    def flagged(self) -> Bools:
        """The periods that the model misses. One without data has no chance to go by."""
        return np.nan_to_num(self.chance, nan=1.0) < LEVEL / max(np.isfinite(self.chance).sum(), 1)


def period_count(study: Study) -> int:
    """With those that were skipped."""
    return 1 if study.timeline is None else len(study.timeline)


def surveyed_periods(study: Study) -> Ints:
    """Those in which anybody looked."""
    return np.zeros(1, int) if study.timeline is None else np.flatnonzero(study.timeline.surveyed)


def event_periods(study: Study) -> Ints:
    """That of each event or site."""
    return np.zeros(len(study.events), int) if study.timeline is None else study.required_periods


def banded(study: Study, shape: tuple[int, int]) -> tuple[int, ...]:
    """The shape of a raster that has a band for each period, if there are any."""
    return shape if study.timeline is None else (len(study.timeline), *shape)


def apart(positions: Floats, period: Ints) -> Floats:
    """With one more axis, which keeps each period's neighbours to itself."""
    return np.column_stack([positions, period * _FURTHER_THAN_ANY_PLACE])
