"""A Matérn field over time: several layers on one mesh, with the precision P ⊗ Q."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..linalg import Check
from .component import Derivatives, Field, Stamp
from .dynamics import Dynamics
from .matern import Matern
from .pattern import Pattern, Symmetric
from .places import Places
from .priors import Hyperparameter, Values

_STEP = 1e-4


class Contracted(NamedTuple):
    """What the derivatives need of a covariance with blocks Σⱼₖ between the layers.

    ``space`` is Σ Pⱼₖ·Σⱼₖ on Q's pattern, and ``time`` has tr(Q·Σⱼₖ) for each pair of layers.
    """

    space: Floats
    time: Floats


class Kronecker:
    """P ⊗ Q, never written out. ``covariance`` is P⁻¹, and ``space`` is Q on its ``pattern``."""

    def __init__(self, covariance: Floats, space: Floats, pattern: Pattern) -> None:
        self.covariance, self.space, self.pattern = covariance, space, pattern
        self.root = np.linalg.cholesky(covariance)
        inverse = np.linalg.inv(self.root)
        self.time, self.size = inverse.T @ inverse, len(covariance) * pattern.size

    def __matmul__(self, vectors: Floats) -> Floats:
        return mixed(self.time, self.in_space(vectors))

    def in_space(self, vectors: Floats) -> Floats:
        """(I ⊗ Q)·vectors."""
        by_site = vectors.reshape(len(self.time), self.pattern.size, -1).swapaxes(0, 1)
        found = self._matrix @ by_site.reshape(self.pattern.size, -1)
        return found.reshape(by_site.shape).swapaxes(0, 1).reshape(vectors.shape)

    def contracted(self, columns: Floats) -> Contracted:
        """Of columns·columnsᵀ."""
        count, pattern = len(self.time), self.pattern
        layers = columns.reshape(count, pattern.size, -1)
        space = np.zeros(len(pattern))
        for layer, weighted in zip(layers, mixed(self.time, layers)):
            space += np.einsum("ek,ek->e", layer[pattern.rows], weighted[pattern.cols])
        time = columns.reshape(count, -1) @ self.in_space(columns).reshape(count, -1).T
        return Contracted(space, time)

    @cached_property
    def _matrix(self) -> Symmetric:
        return Symmetric(self.pattern, self.space)


class Layered(Field):
    """Q is that of ``space`` with σ = 1, and P⁻¹ the covariance that ``dynamics`` gives.

    The factor of such a field grows with the cube of its layers. So a large one is ``iterative``:
    its pattern then holds only the pairs of sites that one place reads, and none of P ⊗ Q.
    """

    def __init__(self, space: Matern, dynamics: Dynamics, iterative: bool) -> None:
        self.space, self.dynamics, self.iterative = space, dynamics, iterative
        self._loadings = loadings = dynamics.loadings
        self.layers = len(dynamics.timeline) if loadings is None else loadings.shape[1]

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return *self.space.hyperparameters, *self.dynamics.hyperparameters

    def reported(self, points: Mapping[str, Floats], weights: Floats) -> dict[str, Floats]:
        own = {each.name: each.natural(points[each.name]) for each in self.dynamics.hyperparameters}
        return {**self.space.reported(points, weights), **own}

    @cached_property
    def sites(self) -> Floats:
        return np.tile(self.space.sites, (self.layers, 1))

    @cached_property
    def pattern(self) -> Pattern:
        links = self.space.gram.links
        if self.iterative:
            return Pattern(sparse.kron(sparse.identity(self.layers), links, "csr"), self.sites)
        return Pattern(sparse.kron(np.ones((self.layers,) * 2), links.T @ links, "csr"), self.sites)

    def stretched(self) -> Layered:
        """The same field, free to have elongated patches."""
        other = copy(self)
        other.space = self.space.stretched()
        return other

    def stamp(self, places: Places) -> Stamp:
        (sites, weights, group), size = self.space.stamp(places), self.space.size
        if self._loadings is None:
            period = places.periods
            return Stamp(sites + size * period[:, None], weights, group * self.layers + period)
        loadings = self._loadings[places.periods].T
        return Stamp(
            np.hstack([sites + size * layer for layer in range(self.layers)]),
            np.hstack([weights * loading[:, None] for loading in loadings]),
            group,
        )

    def nearest(self, by_period: Floats) -> Floats:
        """The layers that come nearest to these values at each period's sites."""
        if self._loadings is None:
            return by_period
        by_period = by_period.reshape(len(self._loadings), -1)
        return (np.linalg.pinv(self._loadings) @ by_period).ravel()

    def kronecker(self, values: Values) -> Kronecker:
        """The whole precision."""
        space = self.space.precision(self._unit(values))
        return Kronecker(self._covariance(values), space, self.space.pattern)

    def precision(self, values: Values) -> Floats:
        if self.iterative:
            return np.zeros(len(self.pattern))
        whole, (pair, slot) = self.kronecker(values), self._entries
        return whole.time.take(pair) * whole.space.take(slot)

    def logdet(self, values: Values) -> float:
        of_time = self.space.size * np.linalg.slogdet(self._covariance(values))[1]
        return self.layers * self.space.logdet(self._unit(values)) - float(of_time)

    def derivatives(
        self, values: Values, field: Floats, covariance: Floats | Contracted, check: Check
    ) -> Derivatives:
        whole, unit, count = self.kronecker(values), self._unit(values), self.layers
        if not isinstance(covariance, Contracted):
            covariance = self._contracted(whole, covariance)
        layers, size = field.reshape(count, -1), self.space.size
        of_space = self.space.derivatives(unit, layers.T, covariance.space / count, check)
        moved = of_space.pulls.T.reshape(-1, count, size)
        names = [each.name for each in self.hyperparameters]
        traces, pulls = np.zeros(len(names)), np.zeros((len(names), count, size))
        traces[: len(moved)], pulls[: len(moved)] = count * of_space.traces, whole.time @ moved
        rough, left = whole.in_space(layers), size * whole.covariance - covariance.time
        for name in (self.space.sigma.name, *names[len(moved) :]):
            up, down = (
                self._covariance({**values, name: values[name] + h}) for h in (_STEP, -_STEP)
            )
            change = whole.time @ (down - up) @ whole.time / (2 * _STEP)
            traces[names.index(name)], pulls[names.index(name)] = (
                np.vdot(change, left),
                change @ rough,
            )
        white = self.space.whiten(unit, (whole.root.T @ pulls).reshape(-1, size).T)
        white = white.T.reshape(len(names), -1)
        return Derivatives(traces, pulls.reshape(len(names), -1).T, white @ white.T)

    def _unit(self, values: Values) -> Values:
        return {**values, self.space.sigma.name: 0.0}

    def _covariance(self, values: Values) -> Floats:
        return self.dynamics.covariance(float(np.exp(2 * values[self.space.sigma.name])), values)

    def _contracted(self, whole: Kronecker, covariance: Floats) -> Contracted:
        (pair, slot), both = self._entries, covariance * self.pattern.multiplicity
        space = np.bincount(slot, both * whole.time.take(pair)) / whole.pattern.multiplicity
        time = np.bincount(pair, both * whole.space.take(slot)).reshape(whole.time.shape)
        return Contracted(space, (time + time.T) / 2)

    @cached_property
    def _entries(self) -> tuple[Ints, Ints]:
        """Where each entry of the pattern lies in P and in Q."""
        (first, rows), (second, cols) = (
            np.divmod(each, self.space.size) for each in (self.pattern.rows, self.pattern.cols)
        )
        return first * self.layers + second, self.space.pattern.slots(rows, cols)


def in_space(field: Field) -> Field:
    """The field of one layer."""
    return field.space if isinstance(field, Layered) else field


def mixed(matrix: Floats, vectors: Floats) -> Floats:
    """(matrix ⊗ I)·vectors."""
    return (matrix @ vectors.reshape(len(matrix), -1)).reshape(vectors.shape)
