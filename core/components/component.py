"""What inference needs of a component. Nothing outside this package knows their kinds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..linalg import Check
from .pattern import Pattern
from .places import Places
from .priors import Hyperparameter, Values


class Component:
    """A stretch of the latent vector, with a Gaussian prior."""

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of its prior."""
        return ()

    def reported(self, points: Mapping[str, Floats], weights: Floats) -> dict[str, Floats]:
        """Its terms for the summary, from a weighted sample of the hyperparameters."""
        return {each.name: each.natural(points[each.name]) for each in self.hyperparameters}


class Profile(NamedTuple):
    """An effect along its layer. ``contrasts`` has a row of coefficient weights for each value."""

    terms: list[str]
    values: Floats
    contrasts: Floats


class Effect(Component, ABC):
    """A few coefficients, independent in the prior, of columns that are made from one layer."""

    layer: str

    @property
    @abstractmethod
    def terms(self) -> tuple[str, ...]:
        """The names of the first coefficients, which are reported and have flat priors."""

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.terms)

    @abstractmethod
    def columns(self, values: Floats) -> Floats:
        """Points × coefficients, for the layer's values at the points."""

    def precision(self, values: Values) -> Floats:
        """Of each coefficient. Zero is flat."""
        return np.zeros(self.size)

    def to_natural(self) -> Floats:
        """Rows of coefficient weights: what the intercept gains, then each term in its own unit."""
        return np.eye(1 + len(self.terms), self.size, -1)

    @abstractmethod
    def profile(self) -> Profile:
        """The effect over the surveyed values."""

    @abstractmethod
    def unseen(self, values: Floats) -> Bools:
        """Which of the layer's values the fit knows nothing about."""

    @abstractmethod
    def unseen_warning(self, share: float) -> str | None:
        """What to say if that share of a map has such values."""


class Stamp(NamedTuple):
    """A field at some places: the sites that each one reads, and their weights.

    Places in the same ``group`` read the same sites.
    """

    sites: Ints
    weights: Floats
    group: Ints


class Derivatives(NamedTuple):
    """With an entry, or a column, for each of a field's hyperparameters θⱼ.

    ``traces`` is tr((Q⁻¹ − Σ)·∂Q/∂θⱼ), ``pulls`` is ∂Q/∂θⱼ·x, and ``information`` is
    pullsᵀ·Q⁻¹·pulls, for some values x of the field and a covariance Σ.
    """

    traces: Floats
    pulls: Floats
    information: Floats


class Field(Component, ABC):
    """Values at many sites, with the prior N(0, Q⁻¹) for a sparse Q."""

    @property
    @abstractmethod
    def sites(self) -> Floats:
        """Their positions."""

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.sites)

    @property
    @abstractmethod
    def pattern(self) -> Pattern:
        """Where Q is not zero."""

    @abstractmethod
    def stamp(self, places: Places) -> Stamp:
        """How its value at each place follows from those at its sites."""

    @abstractmethod
    def precision(self, values: Values) -> Floats:
        """Q on the pattern."""

    @abstractmethod
    def logdet(self, values: Values) -> float:
        """log|Q|."""

    @abstractmethod
    def derivatives(
        self, values: Values, field: Floats, covariance: Floats, check: Check
    ) -> Derivatives:
        """What the search for the hyperparameters needs. ``covariance`` is on the pattern."""
