"""Interpolation between a few scattered hyperparameters."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def local_linear_shares(offsets: Floats, closeness: Floats, ridge: float) -> Floats:
    """The weights that predict a value at the origin from values at ``offsets``, one a row.

    This is linear regression weighted by ``closeness``. The ridge stops a wild extrapolation
    from points that lie nearly in a line.
    """
    closeness = closeness / closeness.sum()
    centre = closeness @ offsets
    offsets = offsets - centre
    scatter = (offsets.T * closeness) @ offsets + ridge * np.eye(len(centre))
    return closeness * (1 - offsets @ np.linalg.solve(scatter, centre))
