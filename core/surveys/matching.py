"""Which transect each sighting was made from, and at what distance."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Floats, Ints
from ..effort.transects import Pairs, Transects
from ..progress import Progress
from . import screening
from .study import Study


class Matches(NamedTuple):
    """``pairs`` has every transect that could have made each sighting, with the distance.

    ``measured`` is each sighting's distance to the nearest transect. ``on_line`` says that
    sightings were placed where the observer stood, not where the animal was.
    """

    lines: Transects
    pairs: Pairs
    measured: Floats
    on_line: bool

    @property
    def distances(self) -> Floats:
        """One distance a sighting, or ∞ for one that has no transect."""
        return least_distance(self.pairs, len(self.measured))

    @property
    def transects(self) -> Ints:
        """The nearest feature to each sighting that has one."""
        found, order = np.zeros(len(self.measured), int), np.argsort(-self.pairs.distance)
        found[self.pairs.event[order]] = self.pairs.feature[order]
        return found


def nearby(study: Study, lines: Transects, further: float, progress: Progress) -> Pairs:
    """Pairs with the nearest transect, and with any up to ``further`` beyond it.

    Over time, only the transects of a sighting's own period count.
    """
    if study.effort_periods is not None:
        found = [
            _nearby_during(study, lines, p, further, progress) for p in set(study.effort_periods)
        ]
        pairs = Pairs(*map(np.concatenate, zip(*found)))
        return pairs.where(np.argsort(pairs.event, kind="stable"))
    reach = lines.nearest_distance(study.events) + further
    return lines.pairs(study.events, reach, screening.tolerance(study), progress)


def _nearby_during(
    study: Study, lines: Transects, period: int, further: float, progress: Progress
) -> Pairs:
    own = study.required_periods == period
    some = lines.take(cast(Ints, study.effort_periods)[lines.feature] == period)
    if not (own.any() and len(some.feature)):
        return lines.pairs(study.events[:0], 0.0)
    pairs = nearby(screening.keep_events(study, own).pooled, some, further, progress)
    return pairs._replace(event=np.flatnonzero(own)[pairs.event])


def match(
    study: Study, lines: Transects, recorded: Floats | None, width: float, progress: Progress
) -> Matches:
    """Without ``recorded`` distances, any transect whose strip holds a sighting is a match."""
    pairs, count = nearby(study, lines, width, progress), len(study.events)
    measured = least_distance(pairs, count)
    if recorded is None:
        within = pairs.distance <= width + screening.tolerance(study)
        return Matches(lines, pairs.where(pairs.abeam & within), measured, False)
    on_line = bool(np.quantile(measured, 0.75) < 0.25 * np.quantile(recorded, 0.75))
    # A recorded distance is trusted over a position, which may be a rough GPS fix.
    pairs = pairs.where(pairs.distance <= max(3 * width, 0.02 * np.sqrt(study.area)))
    gap = pairs.distance if on_line else np.abs(pairs.distance - recorded[pairs.event])
    best = least_distance(pairs._replace(distance=gap), count)[pairs.event]
    pairs = pairs._replace(distance=recorded[pairs.event]).where(gap <= best + 0.01 * width)
    return Matches(lines, pairs, measured, on_line)


def least_distance(pairs: Pairs, count: int) -> Floats:
    """For each of ``count`` events, the shortest distance among its pairs."""
    least = np.full(count, np.inf)
    np.minimum.at(least, pairs.event, pairs.distance)
    return least
