"""The total that needs no model of where the events are, to check the fitted one against."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .fit import Fit

_SETS_OF_HYPERPARAMETERS = 20


class PlainTotal(NamedTuple):
    """The count ÷ ``share``: the effort, less what detection loses, over the domain's area."""

    total: float
    share: float


def plain_total(fit: Fit) -> PlainTotal | None:
    """None if everything was surveyed, when it is just the count."""
    if fit.is_census:
        return None
    model = fit.model()
    sets = fit.posterior.evenly(_SETS_OF_HYPERPARAMETERS)
    share = float(np.mean([model.terms(each)[0].exposure.sum() for each in sets])) / fit.study.area
    return PlainTotal(fit.event_count / share, share)
