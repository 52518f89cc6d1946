"""Periods that are not alike in their dates, so that the season passes for a trend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
from scipy.special import stdtr

from ..arrays import Floats, Ints
from ..progress import Progress
from ..times.field import TimeField
from ..times.grouping import Grouping
from ..times.stamp import DAY, MONTH, YEAR

_CHANCE = 1e-3
_LEAST_MISSED = 0.15
_LEAST_DAYS, _ENOUGH_DAYS = 7, 30
_FEWEST_EVENTS = 8
_ALL_YEAR = 200
_DRIFT, _JUMP = 14, 45  # days


def doubt_dates(
    fields: Sequence[TimeField],
    grouping: Grouping,
    sites: bool,
    progress: Progress,
    covariates: Sequence[Floats] = (),
) -> None:
    """Look for a short first or last period, and for a season that moves.

    The fields are of events and any effort, or else of ``sites``. One of the last field's
    ``covariates`` of finding may be the day of the season, which allows for both.
    """
    exact = {YEAR: {DAY, MONTH}, MONTH: {DAY}}.get(grouping.grain, set())
    dated = [k for k, f in enumerate(fields) if f.stamps and {s.kind for s in f.stamps} <= exact]
    spans = grouping.timeline.spans
    if not dated or spans is None:
        return
    field, periods = fields[dated[-1]], grouping.periods[dated[-1]]
    starts = [date.fromisoformat(start) for start, _ in spans]
    days = np.array([stamp.middle.toordinal() for stamp in field.stamps])[field.which]
    days = days - np.array([start.toordinal() for start in starts])[periods]
    searches = sites or dated[-1] > 0
    if searches and any(_follows(each, days) for each in covariates):
        return
    # Records of one day come together, so days are the evidence and not rows.
    seen = {k: np.unique(days[periods == k]) for k in np.unique(periods).tolist()}
    if len(seen) < 2:
        return
    labels, whole = grouping.timeline.labels, dict(seen)
    for end, sign in ((min(seen), -1), (max(seen), 1)):
        if (usual := _usual_end(seen, end, sign)) is None:
            continue
        del whole[end]
        own, other = (starts[end] + timedelta(int(d)) for d in (seen[end][-(sign > 0)], usual))
        text = field.about(
            f"shows that the {'last' if sign > 0 else 'first'} period, {labels[end]}, is "
            f"incomplete: it {'ends' if sign > 0 else 'starts'} on {own}, where the others "
            f"suggest about {other}."
        )
        _say_incomplete(text, labels[end], grouping.grain, searches, len(fields) > 1, progress)
    enough = {k: x for k, x in whole.items() if searches or len(x) >= _FEWEST_EVENTS}
    if grouping.grain == YEAR and (shift := _drift(enough, grouping.timeline.times)):
        remedy = "Keep only the dates that all years share" + (
            ", or give the day of the season as a covariate of finding." if sites else "."
        )
        if not searches:
            remedy = (
                f"If only the events came at another time, all is well. If not: {remedy.lower()}"
            )
        progress.warn(
            field.about(
                f"shows that the season drifts: by {labels[max(enough)]} it is about "
                f"{abs(shift):.0f} days {'later' if shift > 0 else 'earlier'} than in "
                f"{labels[min(enough)]}. If more are there, or are found, at one time of year, "
                f"that passes for a trend. {remedy}"
            )
        )


def doubt_copy_of_periods(
    label: str, name: str, values: Sequence[object], periods: Ints, progress: Progress
) -> None:
    """A covariate or a group of sites that changes only from one period to the next."""
    if len(set(values)) > 1 and len(set(zip(values, periods.tolist()))) == len(set(periods)):
        progress.warn(
            f"{label}: field “{name}” has one value in each period, so its effect cannot be told "
            "from a change in numbers, and the trend is unreliable. If it is only the time again, "
            "take it out."
        )


def _say_incomplete(
    text: str, period: str, grain: str, searches: bool, timed: bool, progress: Progress
) -> None:
    if not searches:
        unless = ", unless its effort was given as smaller" * timed
        progress.warn(
            f"{text} Its total is then too low, and the trend is wrong{unless}. Filter out "
            f"{period}, or keep the same dates in every period."
        )
    elif grain == MONTH:
        progress.note(f"{text} The fit allows for its fewer searches.")
    else:
        progress.warn(
            f"{text} The fit allows for its fewer searches, so all is well unless more are there, "
            f"or are found, at one time of year. If so, filter out {period}, or keep the same "
            "dates in every year."
        )


def _follows(values: Floats, days: Ints) -> bool:
    varied = len(values) == len(days) and np.ptp(values) > 0 and np.ptp(days) > 0
    return bool(varied and abs(np.corrcoef(values, days)[0, 1]) > 0.9)


def _usual_end(seen: Mapping[int, Ints], end: int, sign: int) -> float | None:
    """Where the other periods end, or start if ``sign`` is negative, if this one falls short."""
    own, others = sign * seen[end], [sign * days for k, days in seen.items() if k != end]
    pooled, ends = np.concatenate(others), np.array([days.max() for days in others])
    beyond, usual = int((pooled > own.max()).sum()), float(np.median(ends))
    # The chance that so many of the latest days would all belong to other periods.
    chance = np.prod(
        (len(pooled) - np.arange(beyond)) / (len(pooled) + len(own) - np.arange(beyond))
    )
    short = usual - own.max()
    length = float(np.median([np.ptp(days) for days in others]))
    lost, least = length - np.ptp(own), np.clip(length / 4, _LEAST_DAYS, _ENOUGH_DAYS)
    # Periods that all end alike need no more evidence, as with one visit a month.
    regular = len(others) > 2 and short > 10 * ends.std() and len(pooled) > 3 * len(others)
    clear = (chance < _CHANCE or regular) and short > max(least, 2.5 * ends.std())
    found = clear and lost > max(least, short / 2) and beyond > _LEAST_MISSED * len(pooled)
    return sign * usual if found else None


def _drift(seen: Mapping[int, Ints], times: Floats) -> float:
    """The days by which the season moves from the first year to the last, if it clearly does."""
    if len(seen) < 2:
        return 0.0
    low, middle, high = np.transpose([np.quantile(days, [0.1, 0.5, 0.9]) for days in seen.values()])
    length = float(np.median(high - low))
    if length > _ALL_YEAR:
        return 0.0
    when = times[list(seen)] - times[list(seen)].mean()
    slope = when @ middle / (when @ when)
    shift, free = float(slope * np.ptp(when)), len(seen) - 2
    apart = low[-1] > high[0] if shift > 0 else high[-1] < low[0]
    # The middle of a few days in a long season is itself uncertain.
    sizes = np.array([len(days) for days in seen.values()])
    spread = sum(days.var() * len(days) for days in seen.values()) / max((sizes - 1).sum(), 1)
    noise = np.sqrt(spread * (1 / sizes[0] + 1 / sizes[-1]))
    if apart and min(abs(shift), abs(middle[-1] - middle[0])) > max(_JUMP, length, 5 * noise):
        return shift
    if free < 2 or abs(shift) < max(_DRIFT, length / 6):
        return 0.0
    error = np.sqrt(((middle - middle.mean() - slope * when) ** 2).sum() / free / (when @ when))
    return shift if 2 * stdtr(free, -abs(slope) / max(error, 1e-9)) < 5 * _CHANCE else 0.0
