"""One timeline for the times of events and of effort."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..progress import Progress
from .dated import by_date
from .field import TimeField
from .grouping import ALIKE, Grouping
from .undated import by_name


def group_times(fields: Sequence[TimeField], period: str, progress: Progress) -> Grouping:
    """The periods of the events or sites, and then of any effort. ``period`` is a PERIOD."""
    _check_alike(fields)
    dated = any(stamp.dated for field in fields for stamp in field.stamps)
    found = (by_date if dated else by_name)(fields, period, progress)
    if (
        len(fields) > 1
        and len(found.periods[0])
        and not np.isin(found.periods[0], found.periods[1]).any()
    ):
        events, effort = fields
        why = f"and no time of {effort.layer} falls in the period of any of its features"
        raise events.refusal([0], why, "Check that the two fields hold the times of one survey.")
    return found


def _check_alike(fields: Sequence[TimeField]) -> None:
    given = [field for field in fields if field.stamps]
    if not given:
        raise InputError(
            fields[0].layer, "It has no features, and so no times.", "Check its filter."
        )
    if len({"" if f.stamps[0].dated else f.stamps[0].kind for f in given}) > 1:
        why = f"which cannot be matched with {given[1].cite(0)} of {given[1].layer}"
        raise given[0].refusal([0], why, ALIKE)
