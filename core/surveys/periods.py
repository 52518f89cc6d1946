"""A study over time: the effort of each period, and which periods were surveyed at all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..effort.region import check_effort, patches
from ..errors import InputError
from ..progress import Progress
from ..timeline import Timeline
from ..wording import listed
from . import screening
from .study import Study

_SURELY_SOME = np.log(100)
"""With so many events expected, a period that was surveyed finds none one time in 100."""

_MOST_NAMED = 6


def during(study: Study, period: int) -> Study:
    """One period as a study of its own."""
    effort = study.effort
    if study.effort_periods is not None and len(effort.features):
        own = study.effort_periods == period
        features = [shape for shape, keep in zip(effort.features, own) if keep]
        values = None if effort.values is None else np.asarray(effort.values)[own]
        effort = replace(effort, features=features, values=values)
    if effort.raster is not None and effort.raster.periods is not None:
        effort = replace(effort, raster=effort.raster.during(period))
    some = screening.keep_events(study, study.required_periods == period)
    covariates = tuple(raster.during(period) for raster in study.covariates)
    return replace(some.pooled, effort=effort, covariates=covariates)


def has_timed_effort(study: Study) -> bool:
    """Whether the effort says in which periods it was made."""
    raster = study.effort.raster
    return study.effort_periods is not None or (raster is not None and raster.periods is not None)


def with_ground(study: Study, progress: Progress) -> Bools:
    """The periods in which a timed effort searched any of the domain."""
    check_effort(study.effort)
    found = np.zeros(len(study.required_timeline), bool)
    for period in range(len(found)):
        effort = during(study, period).effort
        if len(study.effort.features) and not len(effort.features):
            continue
        if effort.raster is not None and not (np.nan_to_num(effort.raster.values) > 0).any():
            continue
        try:
            patches(study.surface, study.domain, effort, progress.part(0, 0))
            found[period] = True
        except InputError as error:
            if error.subject not in ("EFFORT", "EFFORT_FIELD"):
                raise
    return found


def guessed_from_events(study: Study, effort: str | None, progress: Progress) -> Bools:
    """Without a timed effort, only its neighbours say whether an empty period was surveyed.

    ``effort`` is what the user calls the effort, if there is any.
    """
    timeline = study.required_timeline
    counts = np.bincount(study.required_periods, minlength=len(timeline))
    expected = np.interp(timeline.times, timeline.times[counts > 0], counts[counts > 0])
    remedy = (
        f"give the {effort or 'study area as EFFORT,'} once for each period in which it was "
        "searched, with an EFFORT_TIME_FIELD."
    )
    if effort:
        progress.warn(
            f"The events have a time and the {effort} does not, so all of it counts as searched "
            "alike in every period. If the effort grew, shrank or moved, that will pass for a "
            f"change in the population: {remedy}"
        )
    else:
        progress.note("The search is taken to have been the same in every period.")
    skipped, empty = (counts == 0) & (expected > _SURELY_SOME), counts == 0
    if skipped.any():
        progress.warn(
            f"There are no events in {named(timeline, skipped)}, unlike before and after, so the "
            f"fit takes it that nobody looked. If they did and found none, {remedy}"
        )
    if (empty & ~skipped).any():
        progress.warn(
            f"There are no events in {named(timeline, empty & ~skipped)}, and few before and "
            f"after, so the fit takes it that none were found. If nobody looked, {remedy}"
        )
    return ~skipped


def with_surveyed(study: Study, surveyed: Bools, progress: Progress) -> Study:
    """The study, knowing which of its periods those are."""
    timeline = study.required_timeline
    if surveyed.sum() < 2:
        only = f"Only {named(timeline, surveyed)}" if surveyed.any() else "No period"
        raise InputError(
            "TIME_FIELD",
            f"{only} was surveyed within the study area, so there is no change to estimate.",
            "Check the times of the events and of the effort, or leave this empty.",
        )
    if not surveyed.all():
        progress.note(
            f"Not surveyed: {named(timeline, ~surveyed)}. Maps and totals there are filled in from "
            "the other periods, and are marked."
        )
    skipped = tuple(np.flatnonzero(~surveyed).tolist())
    return replace(study, timeline=replace(timeline, skipped=skipped))


def apart_in_time(study: Study) -> Floats:
    """The events, moved so that two coincide only if they share their period too."""
    if study.event_periods is None:
        return study.events
    return study.events + np.outer(study.event_periods, [0, 1 + np.ptp(study.events[:, 1])])


def named(timeline: Timeline, which: Bools) -> str:
    """Some periods, for a message."""
    labels = [label for label, chosen in zip(timeline.labels, which) if chosen]
    if len(labels) > _MOST_NAMED:
        labels[_MOST_NAMED:] = [f"{len(labels) - _MOST_NAMED} more"]
    return listed(labels)
