"""Draws of the clumps carried from their cells to any ground, for totals and simulations."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.places import Places
from ..components.priors import Values
from ..inference.unseen import Smear
from ..model.latent import Model
from ..model.parts import INTENSITY
from ..observations.events import Events


class Blended:
    """The cells' weights at some places, and the ``rest`` that is left to unsurveyed ground."""

    def __init__(self, clumps: Clumps, places: Places) -> None:
        self.cells = clumps.cells.blend(places.positions).astype(np.float32)
        self.rest = np.maximum(1 - np.ravel(self.cells.sum(axis=1)), 0)


class SurveyedClumps:
    """The clumps over the ground where the events were looked for."""

    def __init__(self, model: Model, clumps: Clumps) -> None:
        self.model, self.clumps = model, clumps
        self._places = model.observations[0].places
        self._blend = Blended(clumps, self._places)
        self._design = model.parts.design(INTENSITY, self._places, clumped=False)

    @cached_property
    def searched(self) -> Floats:
        """The area of each cell, shared as in the maps."""
        areas = cast(Events, self.model.observations[0]).areas
        return self._blend.cells.T @ np.ravel(areas.sum(axis=1))

    def multipliers(self, values: Values, latents: Floats, smeared: Smear) -> Floats:
        """Cells × draws: exp(clumps), scaled so that blending keeps the surveyed total."""
        exposure = self.model.terms(values)[0].exposure
        found = np.exp(np.minimum(latents[self.model.parts.fields[self.clumps]], 20))
        for some, rates, factor in self._design.at(values).rates(latents):
            blended = exposure @ (rates * (self._blend.cells @ found[:, some].astype(np.float32)))
            elsewhere = (exposure * self._blend.rest) @ rates * smeared.level[some]
            wanted = smeared.total[some] / factor
            found[:, some] *= np.maximum(wanted - elsewhere, wanted / 2) / blended
        return found


class ClumpedSums:
    """Totals over regions: with the clumps as drawn in their cells, and by their moments beyond.

    A cell stands only for what was searched in it. Clumps may be much smaller than it is, so its
    other ground may differ from that as much as any other cell does. A part of it differs from the
    whole as the Matérn field says. ``rates`` is a typical intensity without clumps, and ``areas``
    the ground in the domain that each cell is spread over.
    """

    def __init__(
        self,
        surveyed: SurveyedClumps,
        blend: Blended,
        adder: sparse.csr_matrix,
        rates: Floats,
        areas: Floats,
    ) -> None:
        self._clumps, self._blend, self._adder = surveyed.clumps, blend.cells, adder
        self._outside = adder @ sparse.diags(blend.rest)
        areas = np.maximum(areas, 1e-30)
        self._loads = (adder @ sparse.diags(rates / rates.mean()) @ blend.cells).astype(float)
        unsearched = np.maximum(1 - surveyed.searched / areas, 0)
        self._borrowed = self._loads.power(2) @ unsearched**2
        self._shares = sparse.csr_matrix(adder @ blend.cells @ sparse.diags(1 / areas))

    def __call__(
        self,
        values: Values,
        multipliers: Floats,
        smeared: Smear,
        rates: Floats,
        rng: np.random.Generator,
    ) -> Floats:
        """Regions × draws, from the intensity without clumps."""
        clumps, (level, spread, area, doubt, _) = self._clumps, smeared
        known = self._adder @ (rates * (self._blend @ multipliers.astype(np.float32)))
        variance = np.outer(self._borrowed, spread * level**2)
        within, partial = clumps.variance_within(values), self._shares.copy()
        partial.data = _variance_of_part(partial.data, within)
        variance += self._loads.power(2).multiply(partial) @ multipliers**2
        known = known * _noise(variance / np.maximum(self._loads @ multipliers, 1e-150) ** 2, rng)
        unknown = (self._outside @ rates).astype(float)
        squares = self._outside @ np.square(rates, dtype=float)
        extent = np.maximum(unknown, 1e-150) ** 2 / np.maximum(squares, 1e-300)
        of_part = _variance_of_part(extent / clumps.cells.side**2, within)
        of_region = (1 + spread * np.minimum(area / extent, 1)) * (1 + of_part) - 1
        return known + unknown * level * _noise(doubt, rng) * _noise(of_region, rng)


def _variance_of_part(share: Floats, within: float) -> Floats:
    """Relative, of the intensity in a share of a cell. At most, that share holds all of it."""
    most = 1 / np.maximum(share, 1e-9)
    return np.maximum(1 - share, 0) ** 2 * np.minimum(np.expm1(min(within, 20)), most)


def _noise(variance: Floats, rng: np.random.Generator) -> Floats:
    """Lognormal, with a mean of 1."""
    logs = np.log1p(variance)
    return np.exp(np.sqrt(logs) * rng.standard_normal(logs.shape) - logs / 2)
