"""Correlation as a function of distance ÷ range. In each it is about 0.14 at the range."""

from __future__ import annotations

import numpy as np
from scipy.special import k1

from ..arrays import Bools, Floats


def matern(ratio: Floats) -> Floats:
    """Of smoothness 1."""
    scaled = np.maximum(np.sqrt(8) * ratio, 1e-9)
    return scaled * k1(scaled)


CORRELATIONS = {
    "Matérn": matern,
    "exponential": lambda ratio: np.exp(-2 * ratio),
    "Gaussian": lambda ratio: np.exp(-2 * ratio**2),
}


def innovations(correlation: Floats, present: Bools) -> Floats:
    """The weights that turn some values into what is new in the last of them, standardised.

    There is a row for each row of ``present``, which says which of the values are there.
    """
    identity = np.eye(present.shape[1])
    matrices = np.where(present[:, :, None] & present[:, None, :], correlation, identity)
    last = np.linalg.solve(matrices, np.tile(identity[:, -1:], (len(present), 1, 1)))[:, :, 0]
    return last / np.sqrt(last[:, -1:])
