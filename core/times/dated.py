"""The periods of times that have a place in the calendar."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..progress import Progress
from ..timeline import MOST_PERIODS, Timeline
from .field import TimeField
from .grouping import ALIKE, AUTOMATIC, EACH, Grouping, check_count, listed
from .seasons import first_month
from .stamp import (
    DAY,
    MOMENT,
    MONTH,
    SEASON,
    SPLIT_MONTH,
    SPLIT_YEAR,
    YEAR,
    Stamp,
    decimal_year,
    of_day,
    of_month,
    of_year,
)

_SEASON_SLACK = 45  # days by which field work may run over the season that it is named after
_LONGEST_BREAK = 92


def by_date(fields: Sequence[TimeField], period: str, progress: Progress) -> Grouping:
    """Years, months, or the distinct days or seasons."""
    stamps = [stamp for field in fields for stamp in field.stamps]
    kinds = {stamp.kind for stamp in stamps}
    start = _year_start(fields, period, progress)
    grain = _grain(stamps, start, period)
    if grain == EACH and SEASON in kinds:
        homes = _in_seasons(fields, progress)
    else:
        homes = [[_home(f, k, grain, start) for k in range(len(f.stamps))] for f in fields]
    # Two spellings of one stretch of days are one period.
    spans = sorted(
        {(s.start, s.stop): s for each in homes[::-1] for s in each[::-1]}.values(), key=_span
    )
    used = len(spans)
    if grain != EACH and period != EACH:
        whole = _filled(spans, grain, start)
        steps = np.diff([k for k, span in enumerate(whole) if span in spans])
        sparse = len(whole) > min(2 * used, MOST_PERIODS) or (used > 1 and np.gcd.reduce(steps) > 1)
        spans = spans if period == AUTOMATIC and sparse else whole
    field = next(field for field in fields if field.stamps)
    check_count(field, [span.text for span in spans], _remedy(stamps, start, len(spans), grain))
    timeline = Timeline(
        tuple(span.text for span in spans),
        np.array([(decimal_year(span.start) + decimal_year(span.stop)) / 2 for span in spans]),
        tuple((_iso(span.start), _iso(span.stop)) for span in spans),
    )
    progress.note(_described(spans, used, grain, period == AUTOMATIC))
    place = {_span(span): k for k, span in enumerate(spans)}
    index = [np.array([place[_span(home)] for home in each], np.intp) for each in homes]
    return Grouping(timeline, [each[f.which] for each, f in zip(index, fields)], grain)


def _year_start(fields: Sequence[TimeField], period: str, progress: Progress) -> int:
    """The month in which years start."""
    stamps = [stamp for field in fields for stamp in field.stamps]
    kinds = {stamp.kind for stamp in stamps}
    if SPLIT_YEAR in kinds:
        return SPLIT_MONTH
    quiet = first_month(stamps)
    if quiet == 1 or SEASON in kinds or (period in (MONTH, EACH) and YEAR not in kinds):
        return 1
    if period == AUTOMATIC and YEAR not in kinds:
        return quiet
    remedy = (
        "give dates, or seasons such as 2018/19, in place of the years"
        if YEAR in kinds
        else "leave PERIOD automatic"
    )
    progress.warn(
        "The field season runs across New Year, and calendar years cut each one in two, so the "
        f"first and last years hold only a part of one. To keep the seasons whole, {remedy}."
    )
    return 1


def _grain(stamps: Sequence[Stamp], start: int, period: str) -> str:
    """Nothing is divided more finely than it was recorded."""
    kinds = {stamp.kind for stamp in stamps}
    if period in (YEAR, MONTH):
        return period
    if kinds & {YEAR, SPLIT_YEAR} and (period == AUTOMATIC or MOMENT not in kinds):
        longer = any(stamp.stop - stamp.start > 366 for stamp in stamps)
        return EACH if longer else YEAR
    if SEASON in kinds:
        return EACH
    if period == EACH:
        return MONTH if MONTH in kinds else EACH
    days = np.unique([stamp.start for stamp in stamps])
    one_run = days[-1] - days[0] < 366 and np.diff(days).max(initial=0) <= _LONGEST_BREAK
    if len({_year_of(stamp, start) for stamp in stamps}) > 1 and not one_run:
        return YEAR
    months = {(stamp.middle.year, stamp.middle.month) for stamp in stamps}
    return MONTH if len(months) > 1 or MONTH in kinds else EACH


def _year_of(stamp: Stamp, start: int) -> int:
    return stamp.middle.year - (stamp.middle.month < start)


def _home(field: TimeField, k: int, grain: str, start: int) -> Stamp:
    """The period that holds one value."""
    stamp = field.stamps[k]
    if grain == EACH:  # Among decimal years, 2019 is 2019.0.
        day = of_day(date.fromordinal(stamp.start))
        return day if stamp.kind == DAY else day._replace(text=stamp.text)
    if grain == MONTH:
        home = of_month(stamp.middle.year, stamp.middle.month)
        if stamp.stop - stamp.start > 31:
            raise field.refusal([k], "which has no month", "Leave PERIOD automatic, or give dates.")
        return home
    home = of_year(_year_of(stamp, start), start)
    if stamp.stop - stamp.start > 366:
        raise field.refusal([k], "which is longer than a year", "Leave PERIOD automatic.")
    if stamp.kind == YEAR and start != 1:
        why = f"which cannot be matched with seasons such as {home.text}"
        raise field.refusal([k], why, "Write all the times in one way, or give dates.")
    return home


def _in_seasons(fields: Sequence[TimeField], progress: Progress) -> list[list[Stamp]]:
    """Named stretches of time are the periods, and dates go to the one that they lie in."""
    long = (SEASON, YEAR, SPLIT_YEAR)
    named = [(s, f, k) for f in fields for k, s in enumerate(f.stamps) if s.kind in long]
    named.sort(key=lambda each: _span(each[0]))
    for (one, _, _), (other, field, k) in zip(named, named[1:]):
        if other.start < one.stop and _span(one) != _span(other):
            remedy = "Write all the times in one way, or set PERIOD to year."
            raise field.refusal([k], f"which overlaps “{one.text}”", remedy)
    starts, stops = np.array([_span(each[0]) for each in named]).T
    homes: list[list[Stamp]] = []
    for field in fields:
        days = np.array([stamp.middle.toordinal() for stamp in field.stamps])[:, None]
        outside = np.maximum(starts - days, days + 1 - stops)
        gaps, nearest = outside.min(axis=1), outside.argmin(axis=1)
        if wrong := np.flatnonzero(gaps > _SEASON_SLACK).tolist():
            why = f"which is in none of the seasons, such as “{named[nearest[wrong[0]]][0].text}”"
            raise field.refusal(wrong, why, ALIKE)
        if moved := int(field.counts[gaps > 0].sum()):
            progress.note(
                field.about(
                    f"has {moved:,} dates just outside a season, which went to the nearest."
                )
            )
        homes.append([named[k][0] for k in nearest])
    return homes


def _filled(spans: Sequence[Stamp], grain: str, start: int) -> list[Stamp]:
    """Every year or month from the first to the last."""
    first, last = (date.fromordinal(span.start) for span in (spans[0], spans[-1]))
    if grain == YEAR:
        return [of_year(year, start) for year in range(first.year, last.year + 1)]
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    return [of_month(month // 12, month % 12 + 1) for month in months]


def _remedy(stamps: Sequence[Stamp], start: int, count: int, grain: str) -> str:
    """A PERIOD that gives more periods than one, or no more than are allowed."""
    years = {_year_of(stamp, start) for stamp in stamps}
    fine = all(stamp.stop - stamp.start <= 31 for stamp in stamps)
    months = {12 * stamp.middle.year + stamp.middle.month for stamp in stamps} if fine else {0}
    options = {
        YEAR: max(years) - min(years) + 1,
        MONTH: max(months) - min(months) + 1,
        EACH: len({_span(stamp) for stamp in stamps}),
    }
    for period, size in options.items():
        if 1 < size <= MOST_PERIODS and period != grain:
            return f"Set PERIOD to {period}, which gives {size}."
    return "Group the years in a field of ranges, such as 1990-1999." if count > 1 else ""


def _described(spans: Sequence[Stamp], used: int, grain: str, chosen: bool) -> str:
    text = f"Periods{', chosen from the data' * chosen}: {len(spans)} "
    if grain != EACH and all(a.stop == b.start for a, b in zip(spans, spans[1:])):
        text += f"{grain}s, from {spans[0].text} to {spans[-1].text}"
        text += f", of which {len(spans) - used} without data" * (used < len(spans))
    else:
        noun = "distinct times" if grain == EACH else f"{grain}s with data"
        text += f"{noun}, at their real spacing ({listed([span.text for span in spans])})"
    if spans[0].kind == SPLIT_YEAR:
        text += f". The first starts on {_iso(spans[0].start)}, to keep each field season whole"
    return text + "."


def _span(stamp: Stamp) -> tuple[int, int]:
    return stamp.start, stamp.stop


def _iso(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat()
