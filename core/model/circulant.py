"""Stationary covariances on a lattice, diagonalised by the FFT on a torus twice its size."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..arrays import Floats
from .field import Matern

# In both the correlation is e⁻² ≈ 0.14 at the range, as it is for the Matérn field.
CORRELATIONS = {
    "exponential": lambda ratio: np.exp(-2 * ratio),
    "Gaussian": lambda ratio: np.exp(-2 * ratio**2),
}
_LEAST_HALF_SIDE = 10
_LEAST_EIGENVALUE = 1e-12


class Circulant:
    """A covariance with no sparse inverse (Møller, Syversveen and Waagepetersen 1998).

    Its ``precision`` is that of the Matérn field with the same range and σ. That serves only to
    find where the sampler should start; the sampler itself uses ``spectrum``.
    """

    def __init__(
        self,
        guide: Matern,
        kind: str,
        shape: tuple[int, int],
        window: tuple[int, int],
        steps: tuple[float, float],
    ) -> None:
        self.hyperparameters, self.pattern = guide.hyperparameters, guide.pattern
        self._guide, self._correlation = guide, CORRELATIONS[kind]
        self.shape = shape
        # For real transforms. SciPy 1.5.1 takes that argument only by position.
        self.torus = tuple(
            2 * fft.next_fast_len(max(inner, (outer + 1) // 2, _LEAST_HALF_SIDE), True)
            for inner, outer in zip(window, shape)
        )
        down, across = (np.arange(n // 2 + 1) * step for n, step in zip(self.torus, steps))
        self._distances = np.hypot(down[:, None], across)

    def precision(self, theta: Floats) -> Floats:
        """The guide's Q."""
        return self._guide.precision(theta)

    def logdet(self, theta: Floats) -> float:
        """The guide's log|Q|."""
        return self._guide.logdet(theta)

    def spectrum(self, theta: Floats) -> Floats:
        """The covariance's eigenvalues, laid out as by ``fft2``."""
        return np.exp(2 * theta[1]) * np.maximum(self._eigenvalues(theta), _LEAST_EIGENVALUE)

    def embedding_error(self, theta: Floats) -> float:
        """The share of variance added by raising negative eigenvalues to zero."""
        eigenvalues = self._eigenvalues(theta)
        return float(np.maximum(-eigenvalues, 0).sum() / eigenvalues.sum())

    def _eigenvalues(self, theta: Floats) -> Floats:
        # The covariance is even in both directions, so a cosine transform of a quarter suffices.
        quarter = fft.dctn(self._correlation(self._distances / np.exp(theta[0])), type=1)
        half = np.vstack([quarter, quarter[-2:0:-1]])
        return np.hstack([half, half[:, -2:0:-1]])
