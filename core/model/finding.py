"""What changes how much is found at a site, and not how much is there. No map shows it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..components.component import Effect
from ..components.independent import Groups
from ..components.priors import Values


@dataclass(frozen=True, eq=False)
class Finding:
    """Effects of the sites' own ``values``, by the effect's layer, and random effects of groups."""

    effects: tuple[Effect, ...] = ()
    values: Mapping[str, Floats] = field(default_factory=dict)
    groups: tuple[Groups, ...] = ()

    @property
    def terms(self) -> list[str]:
        """Its coefficients."""
        return [term for effect in self.effects for term in effect.terms]

    def columns(self, count: int) -> Floats:
        """``count`` sites × its coefficients."""
        found = (effect.columns(self.values[effect.layer]) for effect in self.effects)
        return np.hstack([np.empty((count, 0)), *found])

    def offset(self, values: Values) -> float:
        """It gives each group's multiplier a mean of 1, so that totals are of the average group."""
        return -sum(each.variance(values) for each in self.groups) / 2
