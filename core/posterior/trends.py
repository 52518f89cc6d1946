"""Change over time, of totals and at each place. Periods rise together, so it takes joint draws."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..arrays import Floats
from ..components.places import Places
from ..inference.draws import Draws
from ..inference.moments import Moments
from ..model.parts import INTENSITY
from ..model.predictor import Predictor
from ..timeline import Timeline
from .fit import Fit

_LEAST_TOTAL = 1e-300


def trends(timeline: Timeline, totals: Floats) -> Floats:
    """In % for each unit of time, from totals with periods and draws along their last two axes."""
    return percent(timeline.slope @ np.log(np.maximum(totals, _LEAST_TOTAL)))


def changes(timeline: Timeline, totals: Floats) -> Floats:
    """Of the same, in % since the first surveyed period."""
    logs = np.log(np.maximum(totals, _LEAST_TOTAL))
    return percent(logs - logs[..., [timeline.ends[0]], :])


def percent(logs: Floats) -> Floats:
    """The change whose ratio has these logarithms."""
    return 100 * np.expm1(np.minimum(logs, 60))


class SlopeTable:
    """Gathers the slope over time of the fields at each site. Without time it does nothing."""

    def __init__(self, fit: Fit) -> None:
        self._fit, self._draws = fit, cast(list[Floats], [])

    def add(self, draws: Draws) -> None:
        """One batch."""
        fit, (values, latents) = self._fit, draws
        if fit.timeline is None:
            return
        sites, coefficients = np.split(latents, [fit.parts.site_count])
        fields = fit.model().wiring.anchors[INTENSITY].at(values).of_sites(sites)
        slopes = fit.timeline.slope @ fields.reshape(len(fit.timeline), -1)
        own = coefficients[fit.parts.coefficients[INTENSITY]]
        self._draws.append(np.vstack([slopes.reshape(-1, latents.shape[1]), own]))

    def moments(self) -> Moments:
        """The means are the posterior's own, which are free of the draws' noise."""
        timeline, known = self._fit.study.required_timeline, self._fit.posterior.moments[INTENSITY]
        draws = np.hstack(self._draws)
        draws = (draws - draws.mean(axis=1, keepdims=True)) / np.sqrt(draws.shape[1] - 1)
        field, fixed = np.split(draws, [self._fit.parts.intensity.basis.size])
        mean = timeline.slope @ known.field.reshape(len(timeline), -1)
        variance = (field**2).sum(axis=1)
        return Moments(mean, variance, field @ fixed.T, known.coefficients, fixed @ fixed.T)


def local_slopes(fit: Fit, predictor: Predictor, places: Places) -> tuple[Floats, Floats]:
    """Mean and variance of the slope of the log intensity, with the covariates of ``predictor``."""
    slope = fit.study.required_timeline.slope
    each = (slope[k] * predictor.columns(places.during(k)) for k in np.flatnonzero(slope).tolist())
    weights = predictor.basis.matrix(places.triangle, places.barycentric)
    return cast(Moments, fit.slopes).at(weights, cast(Floats, sum(each)))
