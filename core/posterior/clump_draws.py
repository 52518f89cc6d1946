"""One draw of the clumps over the whole domain, for simulation."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.priors import Values
from ..model.latent import Model
from .surveyed_clumps import SurveyedClumps

_WAVES = 128


class ClumpDraw:
    """As drawn from the posterior where somebody looked, and like those elsewhere.

    New clumps follow a sum of random waves with the Matérn spectrum, which can be read anywhere.
    Its values are swapped for those of the same rank among the surveyed cells.
    """

    def __init__(
        self, model: Model, clumps: Clumps, values: Values, latent: Floats, rng: np.random.Generator
    ) -> None:
        self._cells = clumps.cells
        smeared = SurveyedClumps(model, clumps).smear(values, latent)
        self._known = smeared.multipliers[:, 0]
        self._ranked = np.sort(self._known) * smeared.level / self._known.mean()
        # That spectrum is Student's distribution with two degrees of freedom.
        kappa = np.sqrt(8) / np.exp(values[clumps.reach.name])
        normals = rng.standard_normal((_WAVES, len(clumps.cells.origin)))
        self._waves = kappa * normals / np.sqrt(rng.chisquare(2, (_WAVES, 1)))
        self._phases = rng.uniform(0, 2 * np.pi, _WAVES)

    def multiplier(self, positions: Floats) -> Floats:
        """exp(clumps) at some positions."""
        cells, rest = self._cells.blend(positions)
        found = cells @ self._known
        new = np.flatnonzero(rest > 1e-9)
        offsets, total = np.nan_to_num(positions[new] - self._cells.points[0]), np.zeros(len(new))
        for wave, phase in zip(self._waves, self._phases):
            total += np.cos(offsets @ wave + phase)
        ranks = ndtr(total * np.sqrt(2 / _WAVES)) * len(self._ranked) - 0.5
        found[new] += rest[new] * np.interp(ranks, np.arange(len(self._ranked)), self._ranked)
        return found
