"""The Gaussian of a field with many layers, at a cost that is linear in their number."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import Floats, Ints
from ..components.component import Field
from ..components.layered import Contracted, Kronecker, Layered
from ..components.pattern import Pattern, Symmetric
from ..linalg import Check, carry_on
from ..linalg.krylov import conjugate_gradients, inverse_root
from ..model.design import Blocks
from ..model.latent import Conditional
from .gaussian import Gaussian, root_of
from .separable import Separable

_PROBES_IN_A_SEARCH, _PROBES_FOR_MAPS = 16, 32
_VALUES_AT_ONCE = 1_000_000
# Squared residuals: against that at the start, and the next two in posterior sds.
_OF_A_SOLVE, _OF_A_COEFFICIENT, _OF_A_DRAW = 1e-5, 1e-4, 0.05


class _Probed(NamedTuple):
    """F⁻¹ and log|F|."""

    entries: Floats
    contracted: Contracted
    logdet: float


class IterativeGaussian(Gaussian):
    """F is never factorised. Solves and draws iterate from the separable F̃ to their true values.

    The variances and the determinant are F̃'s, corrected by how draws from the two differ when they
    are made from the same noise. That noise is the same at every θ, so a search sees no jitter.
    """

    resolution = 0.25

    def __init__(
        self, conditional: Conditional, curvatures: list[Floats], check: Check = carry_on
    ) -> None:
        self._prior = cast(Kronecker, conditional.layers)
        self._seed, self._probes = 0, _PROBES_IN_A_SEARCH
        super().__init__(conditional, curvatures, check)

    def sharpen(self, seed: int) -> None:
        self._forget()
        self._seed, self._probes = 1 + seed, _PROBES_FOR_MAPS

    def renew(self, curvatures: list[Floats]) -> None:
        self._forget()
        vars(self).pop("_near", None)
        pattern, values, border, corner = self._conditional.hessian(curvatures)
        self.curvatures, self._pattern, self._size = curvatures, pattern, pattern.size
        slices = self._conditional.model.wiring.slices
        self._near = Separable(self._prior, slices, pattern, values, self._check)
        self._through = through = self._solve_sites(border, _OF_A_COEFFICIENT)
        # In this form the Schur complement has only the square of the solves' error.
        left = border - Symmetric(pattern, values) @ through
        left[: self._prior.size] -= self._prior @ through[: self._prior.size]
        schur = corner - border.T @ through - through.T @ left
        self._root, self._fixed_logdet = root_of((schur + schur.T) / 2)

    @property
    def logdet(self) -> float:
        return self._probed.logdet + self._fixed_logdet

    def solve(self, vector: Floats) -> Floats:
        columns = vector.reshape(len(vector), -1)
        sites, fixed = columns[: self._size], columns[self._size :]
        fixed = self._root @ (self._root.T @ (fixed - self._through.T @ sites))
        sites = self._solve_sites(sites, None) - self._through @ fixed
        return np.vstack([sites, fixed]).reshape(vector.shape)

    def colour(self, white: Floats) -> Floats:
        columns, near = white.reshape(len(white), -1), self._near
        fixed = self._root @ columns[self._size :]
        roots = (inverse_root(near.times, x, _OF_A_DRAW) for x in _batches(columns[: self._size]))
        sites = np.hstack([near.colour(each.vectors) for each in roots])
        return np.vstack([sites - self._through @ fixed, fixed]).reshape(white.shape)

    @cached_property
    def covariance(self) -> Blocks:
        loads = -self._through @ self._root
        sites = self._probed.entries + _products(loads, self._pattern)
        return Blocks(self._pattern, sites, loads @ self._root.T, self._root @ self._root.T)

    def covariance_of(self, field: Field, slots: Ints | slice) -> Any:
        if not isinstance(field, Layered):
            return super().covariance_of(field, slots)
        loads = self._prior.contracted(self._through[: field.size] @ self._root)
        return Contracted(*map(np.add, self._probed.contracted, loads))

    def _forget(self) -> None:
        for stale in ("_probed", "covariance"):
            vars(self).pop(stale, None)

    def _solve_sites(self, columns: Floats, tolerance: float | None) -> Floats:
        found, near = [], self._near
        for white in map(near.whiten, _batches(columns)):
            allowed = tolerance or _OF_A_SOLVE * (white**2).sum(axis=0)
            found.append(near.colour(conjugate_gradients(near.times, white, allowed)))
        return np.hstack(found)

    @cached_property
    def _probed(self) -> _Probed:
        near, pattern, prior = self._near, self._pattern, self._prior
        entries, (space, time) = near.inverse()
        signs = np.random.default_rng(self._seed).integers(
            0, 2, (self._size, self._probes), np.int8
        )
        logdet, true, rough = near.logdet, np.zeros(len(pattern)), np.zeros(len(pattern))
        for some in _batches(signs):
            white = near.turned(2.0 * some - 1)
            rooted = inverse_root(near.times, white, _OF_A_DRAW)
            logdet += rooted.logs.mean() * some.shape[1] / self._probes
            for sign, sums, each in ((1, true, rooted.vectors), (-1, rough, white)):
                draws = near.colour(each) / np.sqrt(self._probes)
                sums += _products(draws, pattern)
                own = prior.contracted(draws[: prior.size])
                space, time = space + sign * own.space, time + sign * own.time
        # Scaled so that each variance is corrected by a ratio, which keeps it positive.
        diagonal = pattern.starts[1:] - 1
        scale = np.sqrt(true[diagonal] / np.maximum(rough[diagonal], 1e-300))
        entries = true + (entries - rough) * scale[pattern.rows] * scale[pattern.cols]
        return _Probed(entries, Contracted(space, time), float(logdet))


def gaussian_of(
    conditional: Conditional, curvatures: list[Floats], check: Check = carry_on
) -> Gaussian:
    """The Gaussian with these curvatures, by the algebra that its model asks for."""
    kind = Gaussian if conditional.layers is None else IterativeGaussian
    return kind(conditional, curvatures, check)


def _batches(columns: Floats) -> Iterator[Floats]:
    most = max(_VALUES_AT_ONCE // len(columns), _PROBES_IN_A_SEARCH)
    return map(np.ascontiguousarray, np.array_split(columns, -(-columns.shape[1] // most), axis=1))


def _products(columns: Floats, pattern: Pattern) -> Floats:
    """columns·columnsᵀ on the pattern."""
    step = max(_VALUES_AT_ONCE // 10 // columns.shape[1], 1)
    spans = (slice(start, start + step) for start in range(0, len(pattern), step))
    pairs = ((columns.take(pattern.rows[s], 0), columns.take(pattern.cols[s], 0)) for s in spans)
    return np.concatenate([np.einsum("ek,ek->e", *pair) for pair in pairs])
