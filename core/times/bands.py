"""Which band of a raster belongs to which period."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..timeline import Timeline
from .grouping import listed
from .placing import period_of
from .spellings import AS_MONTH, AS_SPLIT_YEAR, WITHIN_YEAR, readings
from .stamp import LABEL, Stamp
from .words import bare

# What programs call a band that has no name.
_UNNAMED = re.compile(r"((band|layer|lyr)[ ._]?\d+)?")
_TIME = re.compile(r"(?<!\d)\d{4}([-_./]?\d\d){0,2}(?!\d)")
_NAME_THEM = (
    "Give it one band for each period, in order or with the periods as the bands' descriptions."
)
_OR_SPLIT = " If the bands are different covariates, give each as a layer of its own."


def bands_of_periods(
    label: str, descriptions: Sequence[str], timeline: Timeline, effort: bool, progress: Progress
) -> list[int | None] | None:
    """The index of each period's band, or None if the bands are not times.

    A period without a band takes the nearest in time, except that it has no ``effort``.
    """
    names = [bare(text).replace("(not surveyed)", "").strip() for text in descriptions]
    remedy = _NAME_THEM + _OR_SPLIT * (not effort)
    if unnamed := all(map(_UNNAMED.fullmatch, names)):
        bands = _by_count(label, len(names), timeline, remedy)
    else:
        bands = _by_name(label, names, timeline, effort, remedy)
    if bands is None:
        return None
    how = f"taken in order as {listed([timeline.labels[k] for k in bands])}"
    spare = len(names) - len(bands)
    progress.note(
        f"{label} changes over time: its bands were "
        f"{how if unnamed else 'matched to the periods by name'}."
        + f" Bands of no period were not used: {spare}."
        * (spare > 0)
    )
    if effort and spare:
        unused = [text for band, text in enumerate(descriptions) if band not in bands.values()]
        progress.warn(
            f"{label} has effort at times outside the periods of the events ({listed(unused)}), "
            "and the fit leaves those out. If they were searched and nothing was found, that "
            "hides a decline: also give the study area as EFFORT, once for each period, with an "
            "EFFORT_TIME_FIELD."
        )
    lacking = [k for k in range(len(timeline)) if k not in bands]
    text = f"{label} has no band for {listed([timeline.labels[k] for k in lacking])}"
    if lacking and effort:
        say = progress.warn if timeline.surveyed[lacking].any() else progress.note
        say(f"{text}, so nothing counts as searched then. If anything was, add those bands.")
    elif lacking:
        progress.warn(
            f"{text}, so the band nearest in time stands in. Nobody surveyed then, so only the "
            "maps and totals of those periods depend on it. To improve them, add those bands."
        )
        known = list(bands)
        for k in lacking:
            bands[k] = bands[known[np.abs(timeline.times[known] - timeline.times[k]).argmin()]]
    return [bands.get(k) for k in range(len(timeline))]


def _by_count(label: str, count: int, timeline: Timeline, remedy: str) -> dict[int, int] | None:
    every, surveyed = list(range(len(timeline))), np.flatnonzero(timeline.surveyed).tolist()
    for periods in (every, surveyed):
        if count == len(periods):
            return {period: band for band, period in enumerate(periods)}
    if len(surveyed) - 1 <= count <= len(every) + 1:
        cause = (
            f"It has {count} bands without names, and there are {len(every)} periods "
            f"({listed(timeline.labels)}), so they cannot be matched."
        )
        raise InputError(label, cause, remedy)
    return None


def _by_name(
    label: str, names: Sequence[str], timeline: Timeline, effort: bool, remedy: str
) -> dict[int, int] | None:
    bands: dict[int, list[int]] = {}
    stems: Counter[str] = Counter()
    for band, name in enumerate(names):
        stamps, stem = _times_in(name)
        found = [period_of(stamp, timeline) for stamp in (Stamp(LABEL, name), *stamps)]
        period = next((each for each in found if each is not None), None)
        if period is not None:
            bands.setdefault(period, []).append(band)
        if stamps or period is not None:
            stems[stem if stamps else ""] += 1
    lacking = [x for k, x in enumerate(timeline.labels) if timeline.surveyed[k] and k not in bands]
    # "forest 2000" and "people 2010" are two covariates.
    if lacking and max(stems.values(), default=0) < 2:
        return None
    for period, several in bands.items():
        if len(several) > 1:
            cause = (
                f"Its bands “{names[several[0]]}” and “{names[several[1]]}” both belong to "
                f"{timeline.labels[period]}."
            )
            raise InputError(label, cause, remedy)
    if lacking and not (effort and bands):
        cause = f"Its bands are times ({listed(names)}), but it has none for {listed(lacking)}."
        raise InputError(label, cause, remedy)
    return {period: bands[period][0] for period in sorted(bands)}


def _times_in(name: str) -> tuple[list[Stamp], str]:
    """The times that a name may hold, as "sst_2019_05" does, and the rest of it."""
    found, stem = readings(name), ""
    if not found or WITHIN_YEAR in found or not any(each.dated for each in found.values()):
        if not (time := _TIME.search(name)):
            return [], name
        found, stem = readings(re.sub("[_.]", "-", time[0])), _TIME.sub("", name)
    # Which of the two is meant shows only in the periods, and a month would fit in any year.
    if AS_SPLIT_YEAR in found and AS_MONTH in found:
        return [found[AS_SPLIT_YEAR], found[AS_MONTH]], stem
    return [stamp for stamp in found.values() if stamp.dated], stem
