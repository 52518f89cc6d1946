"""New times among the periods that a timeline already has."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..arrays import Ints
from ..timeline import Timeline
from .field import TimeField
from .grouping import listed
from .stamp import (
    Stamp,
)
from .words import bare


def place_times(field: TimeField, timeline: Timeline) -> Ints:
    """The period of each feature, on the timeline of a saved fit."""
    found = [period_of(stamp, timeline) for stamp in field.stamps]
    if wrong := [k for k, period in enumerate(found) if period is None]:
        why = f"which is in none of the model's periods ({listed(timeline.labels)})"
        raise field.refusal(wrong, why, "Give times within those periods.")
    return np.array(found, np.intp)[field.which]


def period_of(stamp: Stamp, timeline: Timeline) -> int | None:
    """The period of that name, or the one that holds most of its days."""
    names = [bare(label) for label in timeline.labels]
    if bare(stamp.text) in names:
        return names.index(bare(stamp.text))
    for period, span in enumerate(timeline.spans or () if stamp.dated else ()):
        start, stop = (date.fromisoformat(day).toordinal() for day in span)
        if min(stop, stamp.stop) - max(start, stamp.start) > 0.6 * (stamp.stop - stamp.start):
            return period
    return None
