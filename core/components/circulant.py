"""Stationary covariances on a lattice, diagonalised by the FFT on a torus twice its size."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..arrays import Floats
from .correlation import CORRELATIONS
from .matern import Matern
from .operator import LatticeOperator
from .priors import Hyperparameter, Values

_LEAST_HALF_SIDE = 10
_LEAST_EIGENVALUE = 1e-12


class Circulant(Matern):
    """A covariance with no sparse inverse (Møller, Syversveen and Waagepetersen 1998).

    Its ``precision`` is that of the Matérn field with the same range and σ. That serves only to
    find where the sampler should start; the sampler itself uses ``spectrum``. ``window`` is the
    shape of the lattice without its margin.
    """

    def __init__(
        self,
        operator: LatticeOperator,
        reach: Hyperparameter,
        sigma: Hyperparameter,
        kind: str,
        window: tuple[int, int],
    ) -> None:
        super().__init__(operator, reach, sigma)
        self.correlation, self.shape, self.sides = (
            CORRELATIONS[kind],
            operator.shape,
            operator.sides,
        )
        # For real transforms. SciPy 1.5.1 takes that argument only by position.
        self.torus = tuple(
            2 * fft.next_fast_len(max(inner, (outer + 1) // 2, _LEAST_HALF_SIDE), True)
            for inner, outer in zip(window, self.shape)
        )
        down, across = (np.arange(n // 2 + 1) * side for n, side in zip(self.torus, self.sides))
        self._distances = np.hypot(down[:, None], across)

    def spectrum(self, values: Values) -> Floats:
        """The covariance's eigenvalues, laid out as by ``fft2``."""
        variance = np.exp(2 * values[self.sigma.name])
        return variance * np.maximum(self._eigenvalues(values), _LEAST_EIGENVALUE)

    def embedding_error(self, values: Values) -> float:
        """The share of variance added by raising negative eigenvalues to zero."""
        eigenvalues = self._eigenvalues(values)
        return float(np.maximum(-eigenvalues, 0).sum() / eigenvalues.sum())

    def _eigenvalues(self, values: Values) -> Floats:
        # The covariance is even in both directions, so a cosine transform of a quarter suffices.
        ratios = self._distances / np.exp(values[self.reach.name])
        quarter = fft.dctn(self.correlation(ratios), type=1)
        half = np.vstack([quarter, quarter[-2:0:-1]])
        return np.hstack([half, half[:, -2:0:-1]])
