"""The sections of a fit over time: the total and the map of each period, and where it changed."""

from __future__ import annotations

import numpy as np

from ...core import Fit, Row, SiteSurvey, values_at
from ...core.arrays import Floats, Ints
from ...core.posterior.plain_total import plain_totals
from ...core.progress import Progress
from ...core.timeline import Timeline
from ..writing.styles import BLUE_RED, RED_BLUE, VIRIDIS
from .axes import Axis
from .charts import GREY, Line, Mark, Points, Whiskers, chart
from .maps import Maps
from .markup import Html, aside, figure, gallery, paragraph, section, table
from .pictures import map_picture, small_maps
from .reading import Reading
from .view import MapView
from .words import between, count, percent, rounded, signed_percent

_MOST_MAPS = 12
_SMALL_MAP_CELLS = 14_000
_SURE = 0.95
# Trends that differ by less than this many per cent make a map of one colour.
_SAME_TREND = 0.1


def totals_section(reading: Reading) -> Html:
    """A plot of the totals, and a table of them beside each period's data."""
    timeline = reading.fit.timeline
    if timeline is None:
        return Html()
    what = "Mean index" if reading.index else f"Expected {reading.counted}"
    average = "median" if reading.long_tailed else "mean"
    caption = f"The posterior {average} over the whole study area, with its 95% interval."
    caption += " Grey periods were not surveyed, and are filled in." * bool(timeline.skipped)
    caption += " Periods share some of their error, so judge a change by its own interval, above."
    plot = figure(f"{what} in each period", _plot(reading, timeline, what), caption)
    return section("Over time", plot, _table(reading, timeline, what))


def period_maps_section(maps: Maps, progress: Progress) -> Html:
    """Small maps on one scale, then the trend at each place."""
    timeline = maps.reading.fit.timeline
    if timeline is None or maps.flat:
        return Html()
    return section(
        "Where it changed", _small_maps(maps, timeline, progress), *_trends(maps, timeline)
    )


def shown_periods(timeline: Timeline) -> Ints:
    """All of them, or too many for a page thinned evenly, with the surveyed ones preferred."""
    if len(timeline) <= _MOST_MAPS:
        return np.arange(len(timeline))
    surveyed = np.flatnonzero(timeline.surveyed)
    return surveyed[np.unique(np.linspace(0, len(surveyed) - 1, _MOST_MAPS).round().astype(int))]


def small_view(fit: Fit) -> MapView:
    """For maps that stand side by side."""
    return MapView(fit.study, _SMALL_MAP_CELLS)


def period_axis(timeline: Timeline) -> Axis:
    """An axis of ``timeline.times`` that is marked with the periods' labels."""
    margin = max(np.diff(timeline.times).min() / 2, np.ptp(timeline.times) / 30)
    low, high = timeline.times[0] - margin, timeline.times[-1] + margin
    return Axis("Period", low, high, named=tuple(zip(timeline.times.tolist(), timeline.labels)))


def _leading(reading: Reading, row: Row) -> float:
    return row.q500 if reading.long_tailed else row.mean


def _plot(reading: Reading, timeline: Timeline, what: str) -> Html:
    rows, seen, x = reading.fit.totals, timeline.surveyed, timeline.times
    lower, middle, upper = np.array([(r.q025, _leading(reading, r), r.q975) for r in rows]).T
    size = 8 if len(timeline) <= 30 else 5
    marks: list[Mark] = [
        Line(x, np.where(seen, middle, np.nan)),
        Whiskers(x[seen], lower[seen], upper[seen]),
        Points(x[seen], middle[seen], "surveyed" * bool(timeline.skipped), size=size),
    ]
    if timeline.skipped:
        marks.insert(0, Line(x, middle, colour=GREY, dashed=True))
        marks += [
            Whiskers(x[~seen], lower[~seen], upper[~seen], colour=GREY, dashed=True),
            Points(x[~seen], middle[~seen], "not surveyed", GREY, size),
        ]
    # The interval of a long gap would flatten everything that was measured.
    top = 1.05 * min(upper.max(), 2 * upper[seen].max())
    return chart(marks, period_axis(timeline), Axis(what, 0, top), wide=True)


def _table(reading: Reading, timeline: Timeline, what: str) -> Html:
    form = rounded if reading.index else count
    columns = {
        name: [f"{value:,.0f}" if seen else "–" for value, seen in zip(values, timeline.surveyed)]
        for name, values in _data(reading, timeline).items()
    }
    columns[what] = [form(_leading(reading, row)) for row in reading.fit.totals]
    columns["95% interval"] = [between(row, form) for row in reading.fit.totals]
    if plain := plain_totals(reading.fit):
        columns["Count ÷ sampled share"] = [
            count(plain[period].total) if period in plain else "–"
            for period in range(len(timeline))
        ]
    if reading.fit.individuals:
        columns["Individuals (95%)"] = [
            f"{count(_leading(reading, row))} ({between(row, count)})"
            for row in reading.fit.individuals
        ]
    return table(["Period", *columns], zip(timeline.names, *columns.values()))


def _data(reading: Reading, timeline: Timeline) -> dict[str, Floats]:
    """How much was searched in each period, and what was found, by the heads of their columns."""
    study, survey = reading.fit.study, reading.fit.survey

    def summed(periods: Ints | None, weights: Floats | None = None) -> Floats:
        return np.bincount(np.asarray(periods, int), weights, len(timeline))

    found = summed(study.event_periods, survey.event_counts(study))
    if isinstance(survey, SiteSurvey):
        columns = {"Transects" if reading.distance else "Sites": summed(study.event_periods)}
        columns["Found any"] = summed(study.event_periods, survey.records > 0)
        return {**columns, "Counted": found} if survey.response == "counts" else columns
    columns = {f"{reading.seen.capitalize()}s": found}
    if study.effort_periods is None:
        return columns
    searched = "Transects" if reading.distance else "Surveyed features"
    return {searched: summed(study.effort_periods), **columns}


def _small_maps(maps: Maps, timeline: Timeline, progress: Progress) -> Html:
    reading, shown, panels = maps.reading, shown_periods(timeline), []
    view = small_view(reading.fit)
    key, average = ("MEDIAN", "median") if reading.long_tailed else ("INTENSITY", "mean")
    for done, period in enumerate(shown.tolist()):
        progress.update(done / len(shown))
        values = values_at(reading.fit, view.world, [key], maps.options, period=period)[key]
        panels.append((timeline.names[period], values * maps.multiple))
    caption = f"The posterior {average}, with one logarithmic colour scale for all."
    if len(shown) < len(timeline):
        caption += f" These are {len(shown)} of the {len(timeline)} periods; the raster has all."
    title = f"Estimated {'index' if reading.index else 'density'} in each period"
    return figure(title, small_maps(view, panels, VIRIDIS, "log", maps.density_unit), caption)


def _trends(maps: Maps, timeline: Timeline) -> list[Html]:
    trend, decline, response = maps.values["TREND"], maps.values["DECLINE"], maps.reading.response
    known, each = np.isfinite(trend), f"a {timeline.unit}"
    if not known.any():
        return []
    if np.ptp(trend[known]) < _SAME_TREND:
        everywhere = signed_percent(float(np.median(trend[known])))
        return [paragraph(f"In this fit the trend is the same everywhere: {everywhere} {each}.")]
    falling, rising = (
        percent(share) if share else "none"
        for share in (np.mean(decline[known] > _SURE), np.mean(decline[known] < 1 - _SURE))
    )
    return [
        paragraph(
            f"With a probability above {_SURE:.0%}, {response} is falling over {falling} of the "
            f"study area, and rising over {rising} of it."
        ),
        gallery(
            figure(
                "Trend",
                map_picture(maps.view, trend, RED_BLUE, "centred", f"% {each}"),
                f"Red where {response} fell over the surveyed periods, blue where it rose.",
            ),
            figure(
                "Chance of a decline",
                map_picture(maps.view, decline, BLUE_RED, "probability", "probability"),
                "The probability that the trend is downward. Near 0.5 the data cannot tell.",
            ),
        ),
        aside(
            "Every place counts alike on these maps, while the total follows the places that hold "
            "the most. Ground that was seldom surveyed takes its trend from the rest."
        ),
    ]
