"""Whether Markov chains agree and how much they know (Vehtari et al. 2021, Bayesian Anal. 16)."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats


def split_r_hat(chains: Floats) -> float:
    """The rank-normalised split R-hat of chains × draws. It tends to 1 as they agree."""
    halves = _normal_halves(chains)
    return float(np.sqrt(_pooled_variance(halves) / halves.var(axis=1, ddof=1).mean()))


def effective_size(chains: Floats) -> float:
    """The bulk effective sample size of chains × draws, by Geyer's initial monotone sequence."""
    halves = _normal_halves(chains)
    length = halves.shape[1]
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlation = 1 - (covariance[0] - covariance) / _pooled_variance(halves)
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(halves.size / max(time, 1 / np.log10(halves.size)))


def _normal_halves(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    # A rejected move repeats a value, so ties share their mean rank.
    _, group, ties = np.unique(halves.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[group].reshape(halves.shape)
    jitter = 1e-9 * np.cos(np.arange(half))  # Keeps a chain that never moved computable.
    return ndtri((ranks - 3 / 8) / (halves.size + 1 / 4)) + jitter


def _pooled_variance(halves: Floats) -> float:
    return float(halves.var(axis=1).mean() + halves.mean(axis=1).var(ddof=1))
