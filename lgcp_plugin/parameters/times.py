"""The parameters of a survey that was repeated."""

from __future__ import annotations

from ..text import tr
from .builders import Parameter, advanced, field, later_choice, raster_output

# The core's names for the choices, in the order of each drop-down list.
PERIODS = ("automatic", "year", "month", "each value")
DYNAMICS = ("autoregressive", "independent", "local trend", "fixed pattern")


def time_field() -> Parameter:
    """TIME_FIELD."""
    return field(
        "TIME_FIELD",
        tr("Time field"),
        tr(
            "Dates, years, seasons such as 2018/19, or survey numbers. Gives a map and a total "
            "for each period, and the trend. Empty pools all times."
        ),
        "POINTS",
    )


def effort_time_field(layer: str) -> Parameter:
    """EFFORT_TIME_FIELD, of the plots or the transects."""
    return field(
        "EFFORT_TIME_FIELD",
        tr("Time field of the effort"),
        tr(
            "When each plot or transect was searched, with one feature for each time. Empty "
            "means that all were searched in every period."
        ),
        layer,
    )


def over_time() -> list[Parameter]:
    """PERIOD and DYNAMICS."""
    return advanced(
        later_choice(
            "PERIOD",
            tr("Period"),
            tr(
                "How times are grouped. Years and months run from the first to the last, with any "
                "gaps filled in. Automatic takes years if the data span several, and keeps a "
                "field season whole across New Year; else months; else each value."
            ),
            [tr("Automatic"), tr("Year"), tr("Month"), tr("Each value")],
        ),
        later_choice(
            "DYNAMICS",
            tr("Change of the pattern over time"),
            tr(
                "Each period has its own level. Besides, the pattern may drift from one period "
                "to the next (autoregressive), vary afresh in each, rise or fall steadily at "
                "each place (local trend), or stay fixed."
            ),
            [tr("Autoregressive"), tr("Independent"), tr("Local trend"), tr("Fixed pattern")],
        ),
    )


def trend_maps() -> list[Parameter]:
    """TREND and DECLINE."""
    return [
        raster_output(
            "TREND",
            tr("Trend"),
            tr(
                "For a fit over time: the change of the intensity at each place, in % a year, or "
                "in % a period if the times are only labels."
            ),
        ),
        raster_output(
            "DECLINE",
            tr("Probability of decline"),
            tr("For a fit over time: the posterior probability that the trend is negative."),
        ),
    ]
