"""The total that needs no model of where the events are, to check the fitted one against."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..surveys.screening import keep_events
from ..surveys.study import Study
from ..surveys.survey import Survey
from .fit import Fit

_SETS_OF_HYPERPARAMETERS = 20


class PlainTotal(NamedTuple):
    """What was ``found`` ÷ ``share``: the effort, less detection's loss, over the domain's area."""

    total: float
    share: float
    found: float


def plain_total(fit: Fit) -> PlainTotal | None:
    """None if everything was surveyed, when it is just the count, or if there is no count.

    Over time it is the last period's.
    """
    study, survey = last_period(fit)
    count = survey.plain_count(study) if len(study.events) else None
    if fit.is_census or not count or not fit.survey.has_total:
        return None
    model, sets = fit.model(), fit.posterior.evenly(_SETS_OF_HYPERPARAMETERS)
    last = model.observations[0].places.periods == fit.parts.intensity.ground.periods - 1
    share = (
        float(np.mean([model.terms(each)[0].exposure[last].sum() for each in sets])) / study.area
    )
    return PlainTotal(count / share, share, count)


def last_period(fit: Fit) -> tuple[Study, Survey]:
    """Its events or sites. Without time, all of them."""
    if fit.timeline is None:
        return fit.study, fit.survey
    own = fit.study.required_periods == len(fit.timeline) - 1
    return keep_events(fit.study, own), fit.survey.subset(own)
