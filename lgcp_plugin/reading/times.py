"""The time fields of a run, and the one timeline that they give."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...core.arrays import Floats, Ints
from ...core.doubts.times import doubt_copy_of_periods, doubt_dates
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.timeline import Timeline
from ...core.times.field import TimeField
from ...core.times.periods import group_times
from ...core.times.placing import place_times
from ...core.times.reading import read_times
from ..parameters import times
from ..run import Run
from .numbers import is_missing, rough_column
from .vectors import Features

_TIME_KEYS = {
    "POINTS": "TIME_FIELD",
    "EFFORT": "EFFORT_TIME_FIELD",
    "TRANSECTS": "EFFORT_TIME_FIELD",
}


@dataclass(frozen=True)
class Timing:
    """A timeline, and the period of each feature of the layers that have times, by parameter."""

    timeline: Timeline
    periods: dict[str, Ints]

    @property
    def as_surveyed(self) -> Timeline:
        """With the periods that no feature has as skipped, until the fit knows better."""
        empty = np.setdiff1d(range(len(self.timeline)), np.concatenate([*self.periods.values()]))
        return replace(self.timeline, skipped=tuple(empty.tolist()))


def is_timed(run: Run, key: str) -> bool:
    """Whether a fit is over time. ``key`` is the layer of its events or sites."""
    if key != "POINTS" and run.given("TIME_FIELD"):
        cause = "It is a field of the sightings, and the counts in BAND_FIELDS take their place."
        raise InputError("TIME_FIELD", cause, "Clear it, and choose the EFFORT_TIME_FIELD.")
    if run.given(_TIME_KEYS[key]):
        return True
    if run.given("EFFORT_TIME_FIELD"):
        raise InputError(
            "EFFORT_TIME_FIELD",
            "The effort has times, but the events have none, so they cannot be matched.",
            "Also choose the events' TIME_FIELD, or clear this field to pool all times.",
        )
    for name, choices in (("PERIOD", times.PERIODS), ("DYNAMICS", times.DYNAMICS)):
        if run.choice(name, choices) != choices[0]:
            run.progress.warn(
                f"{run.label(name)} was not used, and all times are pooled. For a fit over time, "
                f"choose the {_TIME_KEYS[key]}."
            )
    return False


def read_timing(
    run: Run, layers: dict[str, Features], sites: bool, south: bool, progress: Progress
) -> Timing:
    """``layers`` are the events or ``sites``, and then any effort that has times."""
    fields = [_time_field(run, key, each, south, progress) for key, each in layers.items()]
    grouping = group_times(fields, run.choice("PERIOD", times.PERIODS), progress)
    first = next(iter(layers.values()))
    _check_other_roles(run, first, grouping.periods[0], progress)
    doubt_dates(fields, grouping, sites, progress, _finding(run, first))
    return Timing(grouping.timeline, dict(zip(layers, grouping.periods)))


def placed_effort(run: Run, features: Features, timeline: Timeline | None, south: bool) -> Ints:
    """The period of each feature of EFFORT, among those of a saved fit."""
    if timeline is None:
        raise InputError(
            "EFFORT_TIME_FIELD",
            "There are no periods to give the effort to.",
            "Clear it, or give a saved model that was fitted over time.",
        )
    return place_times(_time_field(run, "EFFORT", features, south, run.progress), timeline)


def _time_field(
    run: Run, key: str, features: Features, south: bool, progress: Progress
) -> TimeField:
    name = run.fields(_TIME_KEYS[key])[0]
    values = [_plain(value) for value in progress.checking(features.columns[name])]
    return read_times(values, features.ids, features.label, name, progress, south)


def _plain(value: Any) -> object:
    """A date-time's day is the one that it shows, whatever its time zone."""
    if isinstance(value, QDateTime):
        value = value.date()
    if isinstance(value, QDate):
        if not value.isValid():
            return None
        known = date.min.year <= value.year() <= date.max.year
        return value.toPyDate() if known else "{}-{:02d}-{:02d}".format(*value.getDate())
    if isinstance(value, QTime):
        return value.toString("HH:mm") or None
    if is_missing(value):
        return None
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if isinstance(value, (str, int, float, date)) else str(value)


def _check_other_roles(run: Run, sites: Features, periods: Ints, progress: Progress) -> None:
    """Each period has its own level, which a second effect of time would take from."""
    times_in = [name.lower() for name in run.fields("TIME_FIELD")]
    for key in ("SITE_FIELDS", "GROUP_FIELDS"):
        for name in run.fields(key):
            values = [str(_plain(value)) for value in sites.columns[name]]
            # The days within a period are groups like any other.
            finer = key == "GROUP_FIELDS" and len(set(values)) > len(set(periods.tolist()))
            if name.lower() in times_in and not finer:
                raise InputError(
                    key,
                    f"Field “{name}” is also the time field, and its effect would be taken out "
                    "of the trend.",
                    "Take it out of this list: each period already has its own level.",
                )
            doubt_copy_of_periods(sites.label, name, values, periods, progress)


def _finding(run: Run, sites: Features) -> list[Floats]:
    return [rough_column(sites.columns[name]).known for name in run.fields("SITE_FIELDS")]
