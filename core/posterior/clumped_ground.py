"""Draws of the clumps carried from their cells to any ground, for totals."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.cells import CellWeights
from ..components.priors import Values
from .surveyed_clumps import Smear, SurveyedClumps


class ClumpedSums:
    """Totals over regions: with the clumps as drawn in their cells, and by their moments beyond.

    Clumps may be much smaller than a cell, so what was searched in it is only a sample of it. Its
    error is that of a sample from a finite population. A part of a cell differs from the whole as
    the Matérn field says. ``rates`` is a typical intensity without clumps, ``areas`` the
    ground in the domain that each cell is spread over, and ``searched`` the part that was seen.
    """

    def __init__(
        self,
        surveyed: SurveyedClumps,
        blend: CellWeights,
        adder: sparse.csr_matrix,
        rates: Floats,
        areas: Floats,
        searched: Floats,
    ) -> None:
        self._surveyed, self._clumps, self._adder = surveyed, surveyed.clumps, adder
        self._blend = blend.cells.astype(np.float32)
        self._outside = adder @ sparse.diags(blend.rest)
        areas = np.maximum(areas, 1e-30)
        self._loads = adder @ sparse.diags(rates / rates.mean()) @ blend.cells
        self._unsearched = np.maximum(1 - searched / areas, 0)
        self._shares = sparse.csr_matrix(adder @ blend.cells @ sparse.diags(1 / areas))

    def __call__(
        self,
        values: Values,
        latents: Floats,
        blocks: Iterable[tuple[slice, Floats, Floats]],
        rng: np.random.Generator,
    ) -> Floats:
        """Regions × draws. ``blocks`` is their intensity without clumps, from ``Design.rates``."""
        smear = self._surveyed.smear(values, latents)
        multipliers = smear.multipliers.astype(np.float32)
        known, unknown, squares = np.empty((3, self._adder.shape[0], latents.shape[1]))
        factors = np.empty(latents.shape[1])
        for some, rates, factor in blocks:
            factors[some] = factor
            known[:, some] = self._adder @ (rates * (self._blend @ multipliers[:, some]))
            unknown[:, some] = self._outside @ rates
            squares[:, some] = self._outside @ np.square(rates, dtype=float)
        extent = np.maximum(unknown, 1e-150) ** 2 / np.maximum(squares, 1e-300)
        within, luck = self._clumps.variance_within(values), rng.standard_normal(len(factors))
        of_part = _variance_of_part(extent / self._clumps.cells.side**2, within)
        of_region = (1 + smear.spread * np.minimum(smear.area / extent, 1)) * (1 + of_part) - 1
        unknown *= smear.level * _noise(smear.doubt, luck)
        unknown *= _noise(of_region, rng.standard_normal(unknown.shape))
        return (known * self._error_in_cells(smear, within, luck, rng) + unknown) * factors

    def _error_in_cells(
        self, smear: Smear, within: float, luck: Floats, rng: np.random.Generator
    ) -> Floats:
        """A survey that had more than its share of clumps overstates these and the level alike."""
        squares, partial = self._loads.power(2), self._shares.copy()
        partial.data = _variance_of_part(partial.data, within)
        of_cells = smear.spread * smear.level**2
        variance = np.outer(squares @ self._unsearched, of_cells)
        variance += squares.multiply(partial) @ smear.multipliers**2
        shares = smear.weights / np.linalg.norm(smear.weights)
        with_luck = np.outer(self._loads @ (self._unsearched * shares), np.sqrt(of_cells))
        own = np.sqrt(np.maximum(variance - with_luck**2, 0)) * rng.standard_normal(variance.shape)
        scores = (with_luck * luck + own) / np.sqrt(np.maximum(variance, 1e-300))
        return _noise(variance / np.maximum(self._loads @ smear.multipliers, 1e-150) ** 2, scores)


def _variance_of_part(share: Floats, within: float) -> Floats:
    """Relative, of the intensity in a share of a cell. At most, that share holds all of it."""
    most = 1 / np.maximum(share, 1e-9)
    return np.maximum(1 - share, 0) ** 2 * np.minimum(np.expm1(min(within, 20)), most)


def _noise(variance: Floats, scores: Floats) -> Floats:
    """Lognormal, with a mean of 1, from standard normal scores."""
    logs = np.log1p(variance)
    return np.exp(np.sqrt(logs) * scores - logs / 2)
