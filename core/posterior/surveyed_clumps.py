"""What draws of the clumps say about the ground where the events were looked for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.priors import Values
from ..inference.unseen import unclumped
from ..model.latent import Model
from ..model.parts import INTENSITY


class Smear(NamedTuple):
    """exp(clumps) over the surveyed ground, in each of some draws.

    ``multipliers`` is cells × draws, scaled so that blending keeps the surveyed total. ``level`` is
    its mean, in which the cells have about these ``weights``, and ``spread`` its variance over its
    squared mean. ``area`` is that of one clump, and ``doubt`` the relative variance of ``level`` as
    an estimate for other ground.
    """

    multipliers: Floats
    weights: Floats
    level: Floats
    spread: Floats
    area: Floats
    doubt: Floats


class SurveyedClumps:
    """``blend`` has the cells' weights at the events' integration points."""

    def __init__(self, model: Model, clumps: Clumps) -> None:
        self.model, self.clumps, places = model, clumps, model.observations[0].places
        self.blend = clumps.cells.blend(places.positions)
        # The fit reads the broad field once in each cell, but totals read it at every point.
        self._design = model.parts.design(INTENSITY, places, clumped=False)
        self._homes = model.wiring.homes[:, -clumps.size :].T.tocsr()
        self._shares = sparse.vstack(
            [self.blend.cells.T.tocsr(), sparse.csr_matrix(self.blend.rest)], "csr"
        )

    def smear(self, values: Values, latents: Floats) -> Smear:
        """For each column of ``latents``."""
        clumps, parts, events = self.clumps, self.model.parts, self.model.terms(values)[0]
        exposure = sparse.diags(events.exposure)
        fitted = unclumped(events.design, parts).sums(self._homes @ exposure, latents)
        mapped = self._design.at(values).sums(self._shares @ exposure, latents)
        total = fitted.sum(axis=0)
        weights, blended, rest = fitted / total, mapped[:-1] / total, mapped[-1] / total
        found = np.exp(np.minimum(latents[parts.fields[clumps]], 20))
        level = (weights * found).sum(axis=0)
        spread = (weights * (found / level - 1) ** 2).sum(axis=0)
        area, typical = clumps.clump_area(values, np.log1p(spread)), weights.mean(axis=1)
        # On a strip, most of the clump round a cell lies on ground that is not in the mean.
        cells = 1 + (area / clumps.cells.side**2 - 1) * clumps.company(values, typical)
        doubt = spread * np.minimum(cells * (weights**2).sum(axis=0), 1)
        found *= level * np.maximum(1 - rest, 0.5) / (blended * found).sum(axis=0)
        return Smear(found, typical, level, spread, area, doubt)
