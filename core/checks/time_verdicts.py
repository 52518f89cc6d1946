"""What the checks that only a fit over time has found, in words."""

from __future__ import annotations

import numpy as np

from ..posterior.fit import Fit
from ..surveys.periods import named
from ..surveys.sites import SiteSurvey
from ..wording import amount, number
from .forecast import LEVEL, Forecast, why_no_forecast
from .periods import ByPeriod
from .verdict import Verdict


def time_verdicts(fit: Fit, periods: ByPeriod, forecast: Forecast | None) -> dict[str, Verdict]:
    """By check: "periods" and "forecast"."""
    return {"periods": _periods(fit, periods), "forecast": _forecast(fit, forecast)}


def finds(fit: Fit) -> str:
    """What a period's records add up to."""
    if not isinstance(fit.survey, SiteSurvey):
        return "number of events"
    nouns = {"counts": "total count", "presence": "number of presences", "amounts": "total amount"}
    return nouns[fit.survey.response]


def freer_pattern(fit: Fit) -> str | None:
    """The remedy, if the settings keep the pattern from following each period."""
    if not fit.settings.spatial_field:
        return "Turn on the spatial field."
    if fit.timeline is not None and fit.settings.dynamics in ("fixed pattern", "local trend"):
        return "Set DYNAMICS to autoregressive, which lets the pattern follow each period."
    return None


def _periods(fit: Fit, periods: ByPeriod) -> Verdict:
    if not periods.flagged.any():
        return Verdict(False, "In every surveyed period, the finds lie where the model expects.")
    remedy = freer_pattern(fit) or (
        "Look on the maps for something that changed then, or for effort that was not recorded."
    )
    when = named(fit.study.required_timeline, periods.flagged)
    return Verdict(
        True, f"In {when} the cells stray further from the model than chance allows. {remedy}"
    )


def _forecast(fit: Fit, forecast: Forecast | None) -> Verdict:
    if forecast is None:
        return Verdict(
            None, f"The last period was not forecast. {why_no_forecast(fit) or ''}".strip()
        )
    form = amount if fit.survey.counts_events else number
    (lower, upper), middle = forecast.interval, np.sort(forecast.totals)[len(forecast.totals) // 2]
    label = fit.study.required_timeline.labels[forecast.period]
    text = (
        f"The {finds(fit)} in {label} was {form(forecast.observed)}, and the earlier periods "
        f"forecast {form(middle)} ({1 - LEVEL:.0%} interval {form(lower)} to {form(upper)})."
    )
    if forecast.total_flagged:
        text += (
            f" That is far {'more' if forecast.observed > upper else 'less'} than they allow. "
            "Unless the effort or the method changed, the population broke from its course, and "
            "one trend sums it up badly."
        )
    evidence = f"{forecast.worse} of {len(forecast.totals)} simulated surveys stray as far"
    if forecast.pattern_flagged:
        remedy = freer_pattern(fit) or (
            "Look on the map for what changed, and do not rely on the maps of unsurveyed periods."
        )
        text += f" The finds did not lie where they were forecast ({evidence}). {remedy}"
    elif forecast.observed:
        text += f" Where the finds lay agrees with the forecast ({evidence})."
    text += f" The log score is {forecast.score:,.1f}."
    return Verdict(forecast.total_flagged or forecast.pattern_flagged, text)
