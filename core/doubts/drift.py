"""Sightings that change over time in a way that the model takes to be constant."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from ..arrays import Floats, Ints
from ..progress import Progress
from ..timeline import Timeline

_CHANCE = 0.005


def doubt_drifting_distances(
    timeline: Timeline, period: Ints, distances: Floats, conditions: Floats, progress: Progress
) -> None:
    """Beyond what the ``conditions`` of each sighting's transect explain.

    The sightings' own covariates explain nothing here, as all periods share one mix of them.
    """
    columns = np.column_stack([np.ones(len(distances)), conditions])
    left = distances - columns @ np.linalg.lstsq(columns, distances, rcond=None)[0]
    if left.std() > 1e-9 * distances.max() and _differs(timeline, period, left):
        progress.warn(
            "Sightings were made further off in some periods than in others, which the model does "
            "not allow for, so better detection will pass for more animals. Among the transects' "
            "DETECTION_FIELDS give what changed, such as the observer, or else the period as a "
            "word, such as “y2019”. SIGHTING_FIELDS do not correct a trend."
        )


def doubt_drifting_sizes(
    timeline: Timeline, period: Ints, sizes: Floats, progress: Progress
) -> None:
    """Individuals are groups times one mean size."""
    if _differs(timeline, period, np.log(sizes)):
        progress.warn(
            "Groups were larger in some periods than in others, yet all share one mean size. The "
            "trend is that of the groups, and the individuals of a period may be far off: multiply "
            "its groups by its own mean size instead."
        )


def _differs(timeline: Timeline, period: Ints, values: Floats) -> bool:
    """By a test of the periods' means, and one of their slope, which finds a slow drift sooner."""
    counts = np.bincount(period)
    if not np.ptp(values) or np.count_nonzero(counts) < 2:
        return False
    scores, times = (values - values.mean()) / values.std(), timeline.times[period]
    between = (np.bincount(period, scores) ** 2 / np.maximum(counts, 1)).sum()
    along = (scores @ (times - times.mean()) / times.std()) ** 2 / len(values)
    return bool(min(chdtrc(np.count_nonzero(counts) - 1, between), chdtrc(1, along)) < _CHANCE / 2)
