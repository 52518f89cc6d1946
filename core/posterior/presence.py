"""The chance that a site finds anything."""

from __future__ import annotations

from typing import Callable, cast

import numpy as np

from ..arrays import Floats
from ..surveys.sites import SiteSurvey
from .fit import Fit
from .marginals import Marginals

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def presence_map(fit: Fit) -> Callable[[Marginals], Floats]:
    """Its posterior mean, for a site of the median size and effort on ground like each place."""
    survey, values = cast(SiteSurvey, fit.survey), fit.posterior.typical
    family, finding = survey.recorded.family(survey.records, values), fit.parts.finding
    # The chance is averaged over the groups too.
    offset = finding.offset(values)
    exposure = float(np.log(np.median(survey.exposures(fit.study))))

    def chance(at: Marginals) -> Floats:
        mean, variance = at.log_moments
        mean, sd = mean + exposure + offset, np.sqrt(variance - 2 * offset)
        absent = sum(w * family.zero_chance(mean + x * sd) for x, w in zip(_NODES, _WEIGHTS))
        return np.clip(1 - absent / _WEIGHTS.sum(), 0, 1)

    return chance
