"""The Matérn field of smoothness 1, as the solution of a differential equation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..mesh.stretch import shape_after
from . import priors
from .component import Stamp
from .operator import Operator
from .places import Places
from .priors import Hyperparameter, Values
from .root import Gram, RootField

STRETCH_SD = 1.5
"""Of each of the two parts of log anisotropy. A ratio above 10 then has a prior chance of 31%."""

HARMLESS_ASPECT = 3.0
"""Triangles that are longer than wide by more than this, for the field, stiffen it noticeably."""


class Matern(RootField):
    """Q = τ²·K·D⁻¹·K (Lindgren, Rue and Lindström 2011, α = 2), with D the noise's mass.

    range = √8/κ and σ² = 1/(4πκ²τ²). Sites that are not free get a standard normal that nothing
    else depends on.

    A pond of area A that is cut off from the rest would have a level of variance σ²·4π/(κ²A),
    which is absurd once it is much smaller than the range. Its D shrinks so that the variance
    stays near the 2σ² of a shore.
    """

    def __init__(self, operator: Operator, reach: Hyperparameter, sigma: Hyperparameter) -> None:
        self.operator, self.reach, self.sigma = operator, reach, sigma

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self.reach, self.sigma

    @property
    def sites(self) -> Floats:
        return self.operator.basis.sites

    @property
    def gram(self) -> Gram:
        return self.operator.gram

    def stamp(self, places: Places) -> Stamp:
        return self.operator.basis.stamp(places)

    def root(self, values: Values) -> Floats:
        entries = self.operator.entries(self._kappa2(values), self._stretch(values))
        return self._row_scales(values)[self.operator.rows] * entries

    def logdet(self, values: Values) -> float:
        of_operator = self.operator.logdet(self._kappa2(values), self._stretch(values))
        return 2 * float(of_operator + np.log(self._row_scales(values)).sum())

    def whiten(self, values: Values, vectors: Floats) -> Floats:
        return self._solve(values, vectors) / self._row_scales(values)[:, None]

    def draw(self, values: Values, rng: np.random.Generator) -> Floats:
        """A field from the prior: the solution of R·x = white noise."""
        sds = self.operator.basis.free / self._row_scales(values)
        return self._solve(values, sds * rng.standard_normal(len(sds)))

    def stretched(self) -> StretchedMatern:
        """The same field, free to have elongated patches."""
        return StretchedMatern(self.operator, self.reach, self.sigma)

    def no_shorter_than(self, metres: float) -> Matern:
        """The same field, with its range held above this."""
        return type(self)(self.operator, priors.truncated(self.reach, np.log(metres)), self.sigma)

    def shortest_range(self, values: Values) -> float:
        """In metres, across the grain if there is one."""
        stretch = self._stretch(values) or (0, 0)
        return float(np.exp(values[self.reach.name] - np.hypot(*stretch) / 2))

    def rounding(self, values: Values) -> Floats | None:
        """H^−½, the map of the plane after which patches are round. None if they always are."""
        stretch = self._stretch(values)
        if stretch is None:
            return None
        sizes, axes = np.linalg.eigh([stretch, [stretch[1], -stretch[0]]])
        return (axes * np.exp(-sizes / 2)) @ axes.T

    def edges_per_range(self, values: Values) -> float:
        """How well the basis resolves it. Triangles of the wrong shape count as larger ones."""
        basis, rounding = self.operator.basis, self.rounding(values)
        edge, aspect = (
            (basis.spacing, 1.0) if rounding is None else shape_after(basis.mesh, rounding)
        )
        return float(np.exp(values[self.reach.name]) / edge / max(aspect / HARMLESS_ASPECT, 1))

    def _stretch(self, values: Values) -> tuple[float, float] | None:
        return None

    def _kappa2(self, values: Values) -> float:
        return 8 * float(np.exp(-2 * values[self.reach.name]))

    def _solve(self, values: Values, vectors: Floats) -> Floats:
        return self.operator.factor(self._kappa2(values), self._stretch(values)).solve(vectors)

    def _row_scales(self, values: Values) -> Floats:
        """τ/√D."""
        kappa2, operator = self._kappa2(values), self.operator
        tau2 = np.exp(-2 * values[self.sigma.name]) / (4 * np.pi * kappa2)
        tau2 = tau2 * np.hypot(1, 2 * np.pi / (kappa2 * operator.pond_areas))
        return np.where(operator.basis.free, np.sqrt(tau2 / operator.noise_mass), 1.0)


class StretchedMatern(Matern):
    """Elongated patches on the plane (Fuglstad et al. 2015, Statistica Sinica 25).

    Its two further hyperparameters are log(long axis ÷ short axis) times the cosine and the sine
    of twice the long axis's angle from east. Round patches are then an ordinary point, the origin.
    The range is the geometric mean of those along the two axes.
    """

    stretch = tuple(
        priors.normal(name, 0, STRETCH_SD, np.asarray, limit=3)
        for name in ("stretch_east", "stretch_north_east")
    )

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self.reach, self.sigma, *self.stretch

    def reported(self, points: Mapping[str, Floats], weights: Floats) -> dict[str, Floats]:
        """``direction`` is kept within 90° of its centre, which is from 0° up to 180°."""
        found = super().reported(points, weights)
        east, north_east = (found.pop(each.name) for each in self.stretch)
        doubled = east + 1j * north_east
        centre = np.exp(1j * np.angle(weights @ doubled))
        middle = (90 - np.degrees(np.angle(centre)) / 2) % 180
        direction = middle - np.degrees(np.angle(doubled / centre)) / 2
        return {**found, "anisotropy": np.exp(np.abs(doubled)), "direction": direction}

    def _stretch(self, values: Values) -> tuple[float, float]:
        east, north_east = (values[each.name] for each in self.stretch)
        return east, north_east
