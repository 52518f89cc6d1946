"""The maps and tables of the checks that only a fit over time has."""

from __future__ import annotations

from ....core import Checks, Fit, SiteChecks
from ....core.checks.footprint import cell_size
from ....core.checks.forecast import Forecast
from ....core.checks.time_verdicts import finds
from ....core.wording import amount, metres, number
from ..markup import Html, aside, figure, join, strong, table
from ..periods import shown_periods, small_view
from ..pictures import map_picture, small_maps
from ..view import MapView
from .figures import PEARSON, RESIDUAL_COLOURS, on_view


def period_figures(view: MapView, fit: Fit, checks: Checks | SiteChecks) -> dict[str, Html | None]:
    """By check."""
    return {
        "periods": join(_maps(fit, checks), _table(fit, checks)),
        "forecast": None if checks.forecast is None else _forecast(view, fit, checks.forecast),
    }


def _maps(fit: Fit, checks: Checks | SiteChecks) -> Html:
    timeline, view, residuals = fit.study.required_timeline, small_view(fit), checks.residuals
    shown = [period for period in shown_periods(timeline) if timeline.surveyed[period]]
    pearson = residuals.pearson
    panels = [(timeline.labels[k], on_view(view, residuals.grid, pearson[k])) for k in shown]
    caption = "Look for patches of one colour, above all if they change sign over time."
    if len(shown) < timeline.surveyed.sum():
        caption += f" These are {len(shown)} of the surveyed periods; the raster has all."
    return figure(
        f"Pearson residuals in cells of {metres(cell_size(fit, residuals.grid), 2)}",
        small_maps(view, panels, RESIDUAL_COLOURS, "residual", PEARSON),
        caption,
    )


def _table(fit: Fit, checks: Checks | SiteChecks) -> Html:
    timeline, periods = fit.study.required_timeline, checks.periods
    form = amount if fit.survey.counts_events else number
    each = zip(timeline.labels, periods.observed, periods.expected, periods.flagged)
    rows = [
        (label, form(observed), form(expected), strong("Problem") if flagged else "Passed")
        for surveyed, (label, observed, expected, flagged) in zip(timeline.surveyed, each)
        if surveyed
    ]
    return join(
        table(("Period", finds(fit).capitalize(), "Expected", "Its cells"), rows),
        aside("Each period has its own level, so the sums agree closely even in a poor model."),
    )


def _forecast(view: MapView, fit: Fit, forecast: Forecast) -> Html:
    label = fit.study.required_timeline.labels[forecast.period]
    values = on_view(view, forecast.grid, forecast.departures)
    return join(
        figure(
            f"Where the finds of {label} lay, against the forecast",
            map_picture(view, values, RESIDUAL_COLOURS, "residual", "sds from the forecast"),
            "Orange cells held a larger share of the finds than was forecast, and purple ones a "
            "smaller. Ground that was not surveyed then is blank.",
        ),
        aside(
            f"The model was fitted again without {label}, and surveys with that period's effort "
            "were simulated from it. The score is the log of how much likelier it makes the "
            "period's data than a constant intensity does. To compare models of the same data, "
            "use the same cell size and seed. A difference of a few units means little."
        ),
    )
