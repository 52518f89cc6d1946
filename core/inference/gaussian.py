"""A Gaussian with a sparse precision that is bordered by a few dense coefficients."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..arrays import Floats, Ints
from ..components.component import Field
from ..linalg import NotPositiveDefinite
from ..model.design import Blocks
from ..model.latent import Conditional


class Gaussian:
    """N(0, H⁻¹) for H = [[F, B], [Bᵀ, E]], minus the Hessian of a conditional density.

    Only F is factorised sparsely. The coefficients go through the Schur complement
    S = E − BᵀF⁻¹B, so they cause no fill.
    """

    resolution = 0.02
    """The least relative change of the curvatures whose effect on the variances can be told."""

    def __init__(
        self,
        conditional: Conditional,
        curvatures: list[Floats],
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._conditional, self._check = conditional, check
        self.renew(curvatures)

    def renew(self, curvatures: list[Floats]) -> None:
        """Become the Gaussian of other curvatures, without ever holding two factors."""
        for stale in ("_factor", "covariance"):
            vars(self).pop(stale, None)
        self._pattern, values, border, corner = self._conditional.hessian(curvatures)
        self.curvatures, self._size = curvatures, self._pattern.size
        self._factor = self._pattern.factorize(values, self._check)
        self._border = self._factor.solve_lower(border)
        self._root, self._fixed_logdet = root_of(corner - self._border.T @ self._border)

    def sharpen(self, seed: int) -> None:
        """Make the variances fit for maps, if they are estimates. These are exact."""

    @property
    def logdet(self) -> float:
        """log|H|."""
        return self._factor.logdet + self._fixed_logdet

    def solve(self, vector: Floats) -> Floats:
        """H⁻¹·vector."""
        return self.colour(self.whiten_gradient(vector))

    def colour(self, white: Floats) -> Floats:
        """R·white, where R·Rᵀ = H⁻¹: standard normals become draws."""
        fixed = self._root @ white[self._size :]
        field = self._factor.solve_upper(white[: self._size] - self._border @ fixed)
        return np.concatenate([field, fixed])

    def whiten_gradient(self, gradient: Floats) -> Floats:
        """Rᵀ·gradient: a gradient with respect to the argument of ``colour``."""
        field = self._factor.solve_lower(gradient[: self._size])
        fixed = self._root.T @ (gradient[self._size :] - self._border.T @ field)
        return np.concatenate([field, fixed])

    @cached_property
    def covariance(self) -> Blocks:
        """The entries of H⁻¹ that predictors and priors need, by selected inversion."""
        pattern, sites = self._pattern, self._factor.selected_inverse(self._check)
        through_fixed = self._factor.solve_upper(-self._border @ self._root)
        for column in through_fixed.T.copy():
            sites += column.take(pattern.rows) * column.take(pattern.cols)
        return Blocks(pattern, sites, through_fixed @ self._root.T, self._root @ self._root.T)

    def covariance_of(self, field: Field, slots: Ints | slice) -> Any:
        """The same for a field that has these ``slots``, as its derivatives need it."""
        return self.covariance.sites[slots]


def root_of(precision: Floats) -> tuple[Floats, float]:
    """R with R·Rᵀ = precision⁻¹, and log|precision|."""
    try:
        lower = np.linalg.cholesky(precision)
    except np.linalg.LinAlgError as error:
        raise NotPositiveDefinite("The coefficients are not identified.") from error
    return np.linalg.inv(lower).T, 2 * float(np.log(np.diag(lower)).sum())
