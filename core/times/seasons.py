"""Where the year of a field season starts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .stamp import DAY, MOMENT, MONTH, Stamp, decimal_year

_NEAR = 0.13  # of a year: about six weeks
_SURE = 3.5


def first_month(stamps: Sequence[Stamp]) -> int:
    """January, unless New Year falls in the season and another month starts in a quiet time."""
    days = {stamp.middle.toordinal() for stamp in stamps if stamp.kind in (DAY, MOMENT, MONTH)}
    phases = np.sort([decimal_year(day) % 1 for day in days])
    if not ((phases < _NEAR).any() and (phases > 1 - _NEAR).any()):
        return 1
    apart = np.abs((phases - np.arange(12)[:, None] / 12 + 0.5) % 1 - 0.5)
    busy = (apart < _NEAR).sum(axis=1)
    best = int(np.lexsort((-apart.mean(axis=1), busy))[0])
    # A few days in a year-round survey leave gaps by chance.
    marked = busy[0] - busy[best] > _SURE * np.sqrt(busy[0] + busy[best])
    quiet = (marked and busy[best] <= busy[0] / 5) or np.diff(phases).max() > 0.5
    return best + 1 if quiet else 1
