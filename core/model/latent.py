"""The latent Gaussian model: a field prior and a likelihood, at any hyperparameters."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from .basis import Basis
from .design import Blocks
from .field import Field
from .likelihood import Counts, Likelihood, Measurements
from .predictor import Predictor
from .priors import Hyperparameter


class State(NamedTuple):
    """A latent vector with the log density there, its gradient and each term's curvature."""

    latent: Floats
    value: float
    gradient: Floats
    curvatures: list[Floats]


@dataclass(frozen=True, eq=False)
class Model:
    """Hyperparameters θ are the field's followed by the likelihood's."""

    predictor: Predictor
    field: Field
    likelihood: Likelihood
    coefficient_precision: Floats

    @property
    def basis(self) -> Basis:
        """The field's basis."""
        return self.predictor.basis

    @property
    def size(self) -> int:
        """The length of the latent vector."""
        return self.basis.size + len(self.coefficient_precision)

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """All of them, in the order of θ."""
        return self.field.hyperparameters + self.likelihood.hyperparameters

    @cached_property
    def cell_slots(self) -> Ints:
        """Where each pair of each cell's sites lies in the field's pattern."""
        first, second = self.basis.pairs
        return self.field.pattern.slots(self.basis.cells[:, first], self.basis.cells[:, second])

    def allows(self, theta: Floats) -> Floats:
        """Whether θ, or each row of several, lies within the limits."""
        lowest = np.array([hyper.lowest for hyper in self.hyperparameters])
        highest = np.array([hyper.highest for hyper in self.hyperparameters])
        return ((theta >= lowest) & (theta <= highest)).all(axis=-1)

    def log_prior(self, theta: Floats) -> Any:
        """log p(θ), for one θ or for each row of several."""
        return sum(h.log_prior(value) for h, value in zip(self.hyperparameters, theta.T))

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """The likelihood's terms at θ."""
        return self.likelihood.terms(theta[len(self.field.hyperparameters) :])

    def given(self, theta: Floats) -> Conditional:
        """The density of the latent vector and the data at θ."""
        precision = self.field.precision(theta[: len(self.field.hyperparameters)])
        matrix = self.field.pattern.matrix(precision)
        return Conditional(self, theta, precision, matrix, *self.terms(theta))


@dataclass(frozen=True, eq=False)
class Conditional:
    """log p(data, latent | θ), which is concave in the latent vector."""

    model: Model
    theta: Floats
    precision: Floats
    matrix: sparse.csr_matrix
    counts: Counts
    measurements: tuple[Measurements, ...]

    def log_constant(self) -> float:
        """The part of log p(data, latent, θ) that ``state`` leaves out."""
        field = self.model.field
        logdet = field.logdet(self.theta[: len(field.hyperparameters)])
        return 0.5 * logdet + self.model.log_prior(self.theta)

    def state(self, latent: Floats, spread: Floats | float = 0.0) -> State:
        """The log density and its derivatives. See ``Counts.expected`` for ``spread``."""
        size = self.model.basis.size
        gradient = -np.concatenate(
            [self.matrix @ latent[:size], self.model.coefficient_precision * latent[size:]]
        )
        value = 0.5 * float(gradient @ latent)
        responses = [self.counts.respond(latent, spread)]
        responses += [term.respond(latent) for term in self.measurements]
        for response in responses:
            value += response.value
            gradient += response.gradient
        return State(latent, value, gradient, [response.curvature for response in responses])

    def balanced(self, latent: Floats, spread: Floats | float = 0.0) -> Floats:
        """The same vector with the intercept that expects as many events as were seen."""
        total = max(float(self.counts.expected(latent, spread).sum()), 1e-300)
        shifted = latent.copy()
        shifted[self.model.basis.size] += np.log(self.counts.count) - np.log(total)
        return shifted

    def hessian(self, curvatures: list[Floats]) -> tuple[Floats, Floats, Floats]:
        """Minus the Hessian: the field block on the pattern, the border, and the corner."""
        blocks: Blocks = self.counts.design.curvature(curvatures[0])
        blocks = blocks.scale_field(self.counts.field_scale)
        for term, curvature in zip(self.measurements, curvatures[1:]):
            blocks = blocks + term.design.curvature(curvature)
        slots = self.model.cell_slots.ravel()
        values = self.precision + np.bincount(slots, blocks.cells.ravel(), len(self.precision))
        return values, blocks.cross, blocks.fixed + np.diag(self.model.coefficient_precision)
