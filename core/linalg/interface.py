"""What every sparse Cholesky backend offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Callable

import numpy as np

from ..arrays import Floats
from ..errors import LgcpError

Check = Callable[[], None]


def carry_on() -> None:
    """The check that never cancels."""


class NotPositiveDefinite(LgcpError):
    """The matrix has no Cholesky factor, or holds a value that is not finite."""

    def __init__(self, message: str = "The matrix is not positive definite.") -> None:
        super().__init__(message)


class Factor(ABC):
    """P A Pᵀ = L Lᵀ. Right-hand sides are (n,) or (n, k), and are never overwritten."""

    logdet: float

    def solve(self, b: Floats) -> Floats:
        """A⁻¹ b."""
        return self.solve_upper(self.solve_lower(b))

    @abstractmethod
    def solve_lower(self, b: Floats) -> Floats:
        """L⁻¹ P b, which whitens a vector of covariance A."""

    @abstractmethod
    def solve_upper(self, z: Floats) -> Floats:
        """Pᵀ L⁻ᵀ z, which turns white noise into a vector of precision A."""

    @abstractmethod
    def selected_inverse(self, check: Check = carry_on) -> Floats:
        """The entries of A⁻¹ at the analysed rows and columns."""


class EmptyFactor(Factor):
    """Of a matrix with no rows, which a model without a field has."""

    logdet = 0.0

    def solve_lower(self, b: Floats) -> Floats:
        return b

    def solve_upper(self, z: Floats) -> Floats:
        return z

    def selected_inverse(self, check: Check = carry_on) -> Floats:
        return np.empty(0)


class Solver(ABC):
    """The analysis of one pattern, shared by any number of factors."""

    name: str
    entry_count: int

    def factorize(self, values: Floats, check: Check = carry_on) -> Factor:
        """Factorise the matrix with these values at the analysed rows and columns."""
        values = np.asarray(values, dtype=float)
        if values.shape != (self.entry_count,):
            raise ValueError(f"Expected {self.entry_count} values, not shape {values.shape}.")
        factor = self._factorize(values, check)
        # Some LAPACK builds let NaN through, but any NaN or infinity reaches the diagonal.
        if not math.isfinite(factor.logdet):
            raise NotPositiveDefinite
        return factor

    @abstractmethod
    def _factorize(self, values: Floats, check: Check) -> Factor: ...


def right_hand_side(b: Floats, size: int) -> Floats:
    """``b`` as floats. Indexing by a permutation would silently cut a longer one short."""
    b = np.asarray(b, dtype=float)
    if b.ndim not in (1, 2) or len(b) != size:
        raise ValueError(f"Expected shape ({size},) or ({size}, k), not {b.shape}.")
    return b
