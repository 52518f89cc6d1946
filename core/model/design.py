"""A predictor at a set of points, as a linear function of the latent vector."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..components.pattern import Pattern
from ..components.priors import Hyperparameter, Values
from ..linalg import Check, carry_on
from .rows import Rows

_VALUES_AT_ONCE = 300_000
# About the mean. Such rates times areas still fit single precision.
_WIDEST = 35.0


class Blocks(NamedTuple):
    """The parts of a symmetric latent × latent matrix that a design can touch.

    ``sites`` holds the entries on ``pattern``; ``cross`` is sites × coefficients; ``fixed`` is
    coefficients × coefficients.
    """

    pattern: Pattern
    sites: Floats
    cross: Floats
    fixed: Floats


@dataclass(frozen=True, eq=False)
class Design:
    """η = A·(scale ∘ sites) + X·coefficients at some points. ``fixed`` is X.

    ``multiples`` are the hyperparameters that multiply stretches of the sites. They take effect
    in the design that ``at`` gives.
    """

    rows: Rows
    fixed: Floats
    multiples: tuple[tuple[slice, Hyperparameter], ...] = ()
    scale: Floats | None = None

    def __len__(self) -> int:
        return len(self.fixed)

    def at(self, values: Values) -> Design:
        """The design at these hyperparameters."""
        design = self if self.scale is None else replace(self, scale=None)
        for span, multiple in self.multiples:
            design = design.times(span, float(multiple.natural(np.array(values[multiple.name]))))
        return design

    def times(self, span: slice, factor: float) -> Design:
        """The same with a stretch of the sites multiplied."""
        scale = np.ones(self._size) if self.scale is None else self.scale.copy()
        scale[span] *= factor
        return replace(self, scale=scale)

    def take(self, index: Ints | Bools) -> Design:
        """Some of the points."""
        return replace(self, rows=self.rows.take(index), fixed=self.fixed[index])

    def predict(self, latent: Floats) -> Floats:
        """η for one latent vector, or for each column of several."""
        return self.of_sites(latent[: self._size]) + self.fixed @ latent[self._size :]

    def rates(self, latents: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """exp η for many columns, a few at a time: which, points × those, and a factor for each.

        Single precision and blocks that fit the processor's cache make this several times faster.
        """
        rows, fixed, mean_row = self._single
        centres = self.rescaled(mean_row) @ latents
        sites = self._scaled(latents[: self._size]).astype(np.float32)
        coefficients = np.vstack([latents[self._size :], -centres]).astype(np.float32)
        width = max(_VALUES_AT_ONCE // max(len(self), 1), 8)
        for start in range(0, latents.shape[1], width):
            some = slice(start, start + width)
            logs = rows.times(np.ascontiguousarray(sites[:, some]))
            logs += fixed @ coefficients[:, some]
            rates = np.exp(np.minimum(logs, _WIDEST, out=logs), out=logs)
            yield some, rates, np.exp(np.minimum(centres[some], _WIDEST))

    def sums(self, adder: sparse.spmatrix, latents: Floats, check: Check = carry_on) -> Floats:
        """adder · exp η, for many columns."""
        single, found = adder.astype(np.float32, copy=False), []
        for _, rates, factor in self.rates(latents):
            check()
            found.append(single @ rates * factor)
        return np.hstack(found)

    @cached_property
    def _single(self) -> tuple[Rows, Floats, Floats]:
        """A and [X 1] in single precision, and the mean row of [A X]."""
        shares = np.full(len(self), 1 / max(len(self), 1))
        mean_row = np.concatenate([self.rows.pull_back(shares), shares @ self.fixed])
        fixed = np.ones((len(self), self.fixed.shape[1] + 1), np.float32)
        fixed[:, :-1] = self.fixed
        return self.rows.single, fixed, mean_row

    def of_sites(self, at_sites: Floats) -> Floats:
        """The fields' part of η."""
        return self.rows.times(self._scaled(at_sites))

    def pull_back(self, values: Floats) -> Floats:
        """The transpose of ``predict``: a gradient in η as a gradient in the latent vector."""
        return np.concatenate([self._scaled(self.rows.pull_back(values)), self.fixed.T @ values])

    def rescaled(self, gradient: Floats) -> Floats:
        """What ``pull_back`` would give, from what it gave before the design had its scale."""
        if self.scale is None:
            return gradient
        return np.concatenate([self._scaled(gradient[: self._size]), gradient[self._size :]])

    def curvature(self, values: Floats, pattern: Pattern) -> Blocks:
        """[A X]ᵀ diag(values) [A X]."""
        weighted = self.fixed * values[:, None]
        sites = self._scaled_pairs(self.rows.gram(values, pattern), pattern)
        cross = self._scaled(self.rows.pull_back(weighted))
        return Blocks(pattern, sites, cross, self.fixed.T @ weighted)

    def variance(self, covariance: Blocks) -> Floats:
        """The variance of η."""
        rest = 2 * self.of_sites(covariance.cross) + self.fixed @ covariance.fixed
        shared = np.einsum("mp,mp->m", rest, self.fixed)
        return np.maximum(self.field_variance(covariance) + shared, 0)

    def field_variance(self, covariance: Blocks) -> Floats:
        """The variance of the fields' part of η."""
        pattern = covariance.pattern
        return self.rows.quadratic(self._scaled_pairs(covariance.sites, pattern), pattern)

    @property
    def _size(self) -> int:
        return self.rows.width

    def _scaled(self, at_sites: Floats) -> Floats:
        return at_sites if self.scale is None else (at_sites.T * self.scale).T

    def _scaled_pairs(self, entries: Floats, pattern: Pattern) -> Floats:
        if self.scale is None:
            return entries
        return entries * self.scale[pattern.rows] * self.scale[pattern.cols]
