"""A field whose sites do not depend on each other."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats
from .basis import Basis
from .component import Stamp
from .places import Places
from .priors import Hyperparameter, Values
from .root import Gram, RootField


class Independent(RootField):
    """Independent N(0, σ²) values."""

    def __init__(self, basis: Basis, sigma: Hyperparameter) -> None:
        self._basis, self._sigma = basis, sigma

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return (self._sigma,)

    @property
    def sites(self) -> Floats:
        return self._basis.sites

    @cached_property
    def gram(self) -> Gram:
        return Gram(sparse.identity(self.size, format="csr"), self.sites)

    def stamp(self, places: Places) -> Stamp:
        return self._basis.stamp(places)

    def root(self, values: Values) -> Floats:
        return np.full(self.size, np.exp(-values[self._sigma.name]))

    def logdet(self, values: Values) -> float:
        return -2 * self.size * values[self._sigma.name]

    def whiten(self, values: Values, vectors: Floats) -> Floats:
        return vectors * np.exp(values[self._sigma.name])
