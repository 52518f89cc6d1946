"""Fields whose sites do not depend on each other."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .basis import Basis
from .component import Stamp
from .places import Places
from .priors import Hyperparameter, Values, log_exponential
from .root import Gram, RootField

_GROUP_SD = 0.5
"""The prior mean: observers commonly differ by less than a factor of two."""


class _Noise(RootField):
    """Independent N(0, σ²) values."""

    def __init__(self, sites: Floats, sigma: Hyperparameter) -> None:
        self._sites, self._sigma = sites, sigma

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return (self._sigma,)

    @property
    def sites(self) -> Floats:
        return self._sites

    @cached_property
    def gram(self) -> Gram:
        return Gram(sparse.identity(self.size, format="csr"), self.sites)

    def root(self, values: Values) -> Floats:
        return np.full(self.size, np.exp(-values[self._sigma.name]))

    def logdet(self, values: Values) -> float:
        return -2 * self.size * values[self._sigma.name]

    def whiten(self, values: Values, vectors: Floats) -> Floats:
        return vectors * np.exp(values[self._sigma.name])


class Independent(_Noise):
    """A value for each cell of a lattice."""

    def __init__(self, basis: Basis, sigma: Hyperparameter) -> None:
        super().__init__(basis.sites, sigma)
        self._basis = basis

    def stamp(self, places: Places) -> Stamp:
        return self._basis.stamp(places)


class Groups(_Noise):
    """A value for each group of records, such as an observer's. ``member`` is each one's group."""

    def __init__(self, name: str, member: Ints, positions: Floats) -> None:
        # At its records' lowest corner, a far-flung group is cut out of the factor by itself.
        corners = np.full((member.max() + 1, positions.shape[1]), np.inf)
        np.minimum.at(corners, member, positions)
        super().__init__(corners, log_exponential(f"sigma: {name}", _GROUP_SD, start=_GROUP_SD))
        self.member = member

    def stamp(self, places: Places) -> Stamp:
        """No place belongs to a group."""
        nowhere = np.zeros((len(places), 1), int)
        return Stamp(nowhere, 0.0 * nowhere, nowhere[:, 0])

    def variance(self, values: Values) -> float:
        """σ²."""
        return float(np.exp(2 * values[self._sigma.name]))
