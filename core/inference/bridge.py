"""The field of a period that nobody surveyed.

In a surveyed period the level cancels whatever the field's mean does, so the data never learn how
far that strays, and with a long range it strays far. In a gap the mean must therefore follow the
surveyed periods, as the level does, or the total would inherit all of that.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..components.layered import Layered
from ..components.levels import Levels
from ..model.latent import Model
from .result import Posterior


class Gaps:
    """``layers`` are the latent vector's sites that have a layer for each period.

    A level is fixed by the places that have the most ``information``, so means are weighted by it.
    """

    def __init__(self, levels: Levels, layers: slice, information: Floats) -> None:
        self.levels, self.layers = levels, layers
        self._shares = information.reshape(levels.size, -1).sum(axis=0) / information.sum()

    def means(self, layers: Floats) -> Floats:
        """Of each period's field, as periods × columns."""
        return self._shares @ layers.reshape(self.levels.size, len(self._shares), -1)

    def bridged(self, layers: Floats) -> Floats:
        """The same layers, those of the gaps raised or lowered to where their neighbours lead."""
        strays = self.levels.strays @ self.means(layers)
        return layers - np.repeat(strays, len(self._shares), axis=0).reshape(layers.shape)


def gaps_of(model: Model, posterior: Posterior) -> Gaps | None:
    """None without gaps, or if the field is linear in time and so bridges them by itself."""
    levels = model.parts.intensity.levels
    if levels is None or not levels.timeline.skipped:
        return None
    for field, layers in model.parts.fields.items():
        if isinstance(field, Layered) and field.dynamics.loadings is None:
            curvature = model.terms(posterior.typical)[0].respond(posterior.centre).curvature
            return Gaps(levels, layers, model.wiring.homes.T @ curvature)
    return None
