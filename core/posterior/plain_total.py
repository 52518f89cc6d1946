"""The total that needs no model of where the events are, to check the fitted one against."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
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
    return last_of(fit, plain_totals(fit))


def last_of(fit: Fit, totals: dict[int, PlainTotal]) -> PlainTotal | None:
    """That of the last period, if anything was found in it."""
    found = totals.get(fit.parts.intensity.ground.periods - 1)
    return found if found and found.found else None


def plain_totals(fit: Fit) -> dict[int, PlainTotal]:
    """By surveyed period, which is 0 without time."""
    if fit.is_census or not fit.survey.has_total or fit.survey.plain_count(fit.study) is None:
        return {}
    model, sets = fit.model(), fit.posterior.evenly(_SETS_OF_HYPERPARAMETERS)
    exposure = np.mean([model.terms(each)[0].exposure for each in sets], axis=0)
    shares, found = np.bincount(model.observations[0].places.periods, exposure) / fit.study.area, {}
    for period in np.flatnonzero(shares).tolist():
        study, survey = _of_period(fit, period)
        count = (survey.plain_count(study) or 0.0) if len(study.events) else 0.0
        found[period] = PlainTotal(count / float(shares[period]), float(shares[period]), count)
    return found


def average_plain_total(
    fit: Fit, totals: dict[int, PlainTotal], fitted: Floats
) -> tuple[float, float] | None:
    """Over the surveyed periods, with the standard error that the luck of the layout gives it.

    That is at least what shows in how its gap from each period's ``fitted`` total varies.
    """
    errors = []
    for period, plain in totals.items():
        study, survey = _of_period(fit, period)
        errors += [plain.total * survey.plain_error(study)] if plain.found else []
    if not errors:
        return None
    plains, count = np.array([each.total for each in totals.values()]), len(totals)
    scatter = np.std(plains - fitted[list(totals)]) / np.sqrt(max(count - 1, 1))
    return float(plains.mean()), max(float(np.linalg.norm(errors)) / count, float(scatter))


def _of_period(fit: Fit, period: int) -> tuple[Study, Survey]:
    if fit.timeline is None:
        return fit.study, fit.survey
    own = fit.study.required_periods == period
    return keep_events(fit.study, own), fit.survey.subset(own)
