"""What draws of the clumps say about the ground where the events were looked for."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.priors import Values
from ..inference.unseen import unclumped
from ..model.latent import Model
from ..observations.events import Events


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
    """``searched`` is the area that was searched in each cell, shared as in the maps."""

    def __init__(self, model: Model, clumps: Clumps) -> None:
        self.model, self.clumps = model, clumps
        events = cast(Events, model.observations[0])
        cells, rest = clumps.cells.blend(events.places.positions)
        self.searched = cells.T @ np.ravel(events.areas.sum(axis=1))
        # Into each cell as it was fitted, into each as it is blended, and into none.
        shares = [model.wiring.homes[:, -clumps.size :], cells, sparse.csr_matrix(rest[:, None])]
        self._adder = sparse.vstack([each.T.tocsr() for each in shares], "csr", np.float32)

    def smear(self, values: Values, latents: Floats) -> Smear:
        """For each column of ``latents``."""
        clumps, parts, events = self.clumps, self.model.parts, self.model.terms(values)[0]
        adder = self._adder @ sparse.diags(events.exposure.astype(np.float32))
        blocks = unclumped(events.design, parts).rates(latents)
        sums = np.hstack([adder @ rates for _, rates, _ in blocks]).astype(float)
        weights, blended, (rest,) = np.split(
            sums / sums[: clumps.size].sum(axis=0), [clumps.size, 2 * clumps.size]
        )
        found = np.exp(np.minimum(latents[parts.fields[clumps]], 20))
        level = (weights * found).sum(axis=0)
        spread = (weights * (found / level - 1) ** 2).sum(axis=0)
        area, typical = clumps.clump_area(values, np.log1p(spread)), weights.mean(axis=1)
        # On a strip, most of the clump round a cell lies on ground that is not in the mean.
        cells = 1 + (area / clumps.cells.side**2 - 1) * clumps.company(values, typical)
        doubt = spread * np.minimum(cells * (weights**2).sum(axis=0), 1)
        found *= level * np.maximum(1 - rest, 0.5) / (blended * found).sum(axis=0)
        return Smear(found, typical, level, spread, area, doubt)
