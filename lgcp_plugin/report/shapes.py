"""The rises and falls of a curve that its band leaves no doubt about."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats


def clear_course(mean: Floats, lower: Floats, upper: Floats) -> list[int]:
    """Where the curve starts to move, turns and stops. Empty if a level line fits in its band.

    A move counts once the band lies wholly above, or wholly below, where it has been.
    """
    starts = [0]
    signs: list[int] = []
    floor, ceiling = -np.inf, np.inf
    for place, (low, high) in enumerate(zip(lower, upper)):
        last = signs[-1] if signs else 0
        if (low > ceiling and last <= 0) or (high < floor and last >= 0):
            signs.append(-last or (1 if low > ceiling else -1))
            starts.append(place)
            floor, ceiling = low, high
        floor, ceiling = max(floor, low), min(ceiling, high)
    if not signs:
        return []
    stretches = zip([-signs[0], *signs], starts, [*starts[1:], len(mean)])
    return [start + int(np.argmax(sign * mean[start:end])) for sign, start, end in stretches]
