"""Random fields that need no mesh, so that an example's truth owes nothing to the fit."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...core.arrays import Floats, Ints

_WAVES = 400


def matern_waves(
    seed: int, dimension: int, field_range: float, sigma: float
) -> Callable[[Floats], Floats]:
    """A Matérn field with ν = 1, as a function of positions (Shinozuka's spectral method).

    It is σ·√(2/K)·Σ cos(ω·x + φ), with ω drawn from the spectrum: a multivariate t with two
    degrees of freedom. Three dimensions give a field of the chord distance on the sphere.
    """
    # Unlike the newer generators, this one gives the same numbers in every NumPy release.
    rng = np.random.RandomState(seed)
    spread = np.sqrt(8 / rng.chisquare(2, _WAVES)) / field_range
    frequencies = rng.standard_normal((dimension, _WAVES)) * spread
    phases = rng.uniform(0, 2 * np.pi, _WAVES)

    def field(positions: Floats) -> Floats:
        blocks = np.array_split(positions, len(positions) // 5000 + 1)
        sums = [np.cos(block @ frequencies + phases).sum(axis=1) for block in blocks]
        return sigma * np.sqrt(2 / _WAVES) * np.concatenate(sums)

    return field


def thinned(log_intensity: Floats, expected: float, rng: np.random.RandomState) -> Ints:
    """Which of many uniformly scattered candidates become events, ``expected`` on average."""
    weights = np.exp(log_intensity)
    return np.flatnonzero(rng.random_sample(len(weights)) < expected * weights / weights.sum())
