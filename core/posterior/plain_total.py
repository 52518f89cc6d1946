"""The total that needs no model of where the events are, to check the fitted one against."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .fit import Fit

_SETS_OF_HYPERPARAMETERS = 20


class PlainTotal(NamedTuple):
    """What was ``found`` ÷ ``share``: the effort, less detection's loss, over the domain's area."""

    total: float
    share: float
    found: float


def plain_total(fit: Fit) -> PlainTotal | None:
    """None if everything was surveyed, when it is just the count, or if there is no count."""
    count = fit.survey.plain_count(fit.study)
    if fit.is_census or count is None or not fit.survey.has_total:
        return None
    model = fit.model()
    sets = fit.posterior.evenly(_SETS_OF_HYPERPARAMETERS)
    share = float(np.mean([model.terms(each)[0].exposure.sum() for each in sets])) / fit.study.area
    return PlainTotal(count / share, share, count)
