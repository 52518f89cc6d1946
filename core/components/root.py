"""Fields whose precision is Q = RᵀR, for a sparse square R that is cheap to solve with."""

from __future__ import annotations

from abc import abstractmethod
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from .component import Derivatives, Field
from .pattern import Pattern
from .priors import Values

_STEP = 1e-4


class Gram:
    """The products of the entries of a matrix R that make up RᵀR. ``links`` has R's structure."""

    def __init__(self, links: sparse.csr_matrix, sites: Floats) -> None:
        self.links = links
        self.pattern = Pattern(links.T @ links, sites)
        entries = np.arange(links.nnz, dtype=np.int32)
        starts = np.repeat(links.indptr[:-1], np.diff(links.indptr))
        partners = entries - starts + 1
        self._first = np.repeat(entries, partners)
        before = np.cumsum(partners, dtype=np.int64) - partners
        self._second = (np.arange(len(self._first)) - np.repeat(before - starts, partners)).astype(
            np.int32
        )
        self._slots = self.pattern.slots(links.indices[self._first], links.indices[self._second])

    def square(self, root: Floats) -> Floats:
        """RᵀR on the pattern."""
        return self._add(root.take(self._first) * root.take(self._second))

    def slope(self, root: Floats, change: Floats) -> Floats:
        """∂(RᵀR) on the pattern, for ∂R = ``change``."""
        products = root.take(self._first) * change.take(self._second)
        products += change.take(self._first) * root.take(self._second)
        return self._add(products)

    def _add(self, products: Floats) -> Floats:
        return np.bincount(self._slots, products, len(self.pattern))


class Inverse(NamedTuple):
    """log|Q|, the entries of R⁻ᵀ where R has its own, and Q⁻¹ as a function."""

    logdet: float
    entries: Floats
    solve: Callable[[Floats], Floats]


class RootField(Field):
    """Only R has to be given: ∂Q = ∂RᵀR + Rᵀ∂R, and ∂log|Q| = 2·tr(R⁻¹∂R)."""

    @property
    @abstractmethod
    def gram(self) -> Gram:
        """R's structure."""

    @abstractmethod
    def root(self, values: Values) -> Floats:
        """R's entries."""

    @abstractmethod
    def inverse(self, values: Values) -> Inverse:
        """What R⁻¹ is needed for."""

    @property
    def pattern(self) -> Pattern:
        return self.gram.pattern

    def precision(self, values: Values) -> Floats:
        return self.gram.square(self.root(values))

    def derivatives(self, values: Values) -> Derivatives:
        root, inverse, slopes = self.root(values), self.inverse(values), {}
        for name in (each.name for each in self.hyperparameters):
            up, down = (self.root({**values, name: values[name] + h}) for h in (_STEP, -_STEP))
            change = (up - down) / (2 * _STEP)
            slopes[name] = self.gram.slope(root, change), 2 * float(inverse.entries @ change)
        return Derivatives(inverse.logdet, slopes, inverse.solve)
