"""From the values of a field to their stamps, in the one style that fits them all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..timeline import MOST_PERIODS
from . import spellings as styles
from .field import TimeField
from .order import label_order
from .slips import check_slips
from .spellings import Readings, readings, year_and_rest
from .stamp import DAY, MOMENT, SEASON, YEAR, Stamp, first_of, of_month
from .words import bare

_AS_ISO = (
    "Write the dates as 2019-05-12, or make a date field in the field calculator, such as "
    "to_date(\"{}\", 'd/M/yyyy') for day first or 'M/d/yyyy' for month first."
)
_SPELLINGS = (
    "Write a date as 2019-05-12, a month as 2019-05 and a year with four figures, or filter those "
    "features out."
)
_ORDERS = (styles.DAY_FIRST, styles.MONTH_FIRST)
_NOTES = {
    styles.SERIAL: "spreadsheet serial numbers, which count days from 1900",
    styles.UNIX: "Unix times, in UTC",
    styles.DAY_FIRST: "dates with the day first",
    styles.MONTH_FIRST: "dates with the month first",
    styles.AS_MONTH: "months",
    styles.AS_SPLIT_YEAR: "years that run from July to June",
}


def read_times(
    values: Sequence[object],
    ids: Sequence[int],
    layer: str,
    name: str,
    progress: Progress,
    south: bool = False,
) -> TimeField:
    """Dates, numbers or text, with None where one is missing. ``south`` is the hemisphere."""
    index: dict[object, int] = {}
    which = np.array([index.setdefault(value, len(index)) for value in values], np.intp)
    field = TimeField(layer, name, ids, list(index), which)
    if None in index:
        missing = which == index[None]
        raise InputError(
            layer,
            f"Field “{name}” has no time in {missing.sum():,} of {len(which):,} features, the "
            f"first being feature {ids[int(missing.argmax())]}.",
            "Enter their times, or filter those features out.",
        )
    found = [readings(value, south) for value in progress.checking(field.values)]
    if wrong := [k for k, each in enumerate(found) if not each]:
        raise field.refusal(wrong, "which cannot be read as a time", _SPELLINGS)
    _check_year_first(field, found)
    found = _settled(field, found, _ORDERS)
    found = _settled(field, found, (styles.AS_SPLIT_YEAR, styles.AS_MONTH))
    used = [next(iter(each)) for each in found]
    field = replace(field, stamps=[each[style] for each, style in zip(found, used)])
    _check_half_converted(field, used)
    _check_serials(field, used)
    field = _with_months_after_the_point(field, progress)
    check_slips(field)
    for style in filter(used.__contains__, _NOTES):
        k = used.index(style)
        if str(field.values[k]) != field.stamps[k].text:
            meaning = f"“{field.values[k]}” is {field.stamps[k].text}"
            progress.note(field.about(f"was read as {_NOTES[style]}: {meaning}."))
    _doubt_new_year(field, used, progress)
    return _with_parts_of_years(field, used, progress)


def _settled(field: TimeField, found: list[Readings], rivals: Sequence[str]) -> list[Readings]:
    """Keep the one of two styles that fits every value. Between seasons and months, the first."""
    only = [
        [k for k, each in enumerate(found) if one in each and other not in each]
        for one, other in (rivals, rivals[::-1])
    ]
    of_days = rivals == _ORDERS
    remedy = _AS_ISO.format(field.name) if of_days else "Write them all as months or as seasons."
    if all(only):
        one, other = (field.cite(each[0]) for each in only)
        meanings = (
            ("has the day first", "has the month first") if of_days else ("is a season", "a month")
        )
        cause = f"In field “{field.name}”, {one} {meanings[0]}, but {other} {meanings[1]}."
        raise InputError(field.layer, cause, remedy)
    if of_days and not any(only):
        for k, each in enumerate(found):
            if rivals[0] in each and each[rivals[0]] != each[rivals[1]]:
                raise InputError(
                    field.layer,
                    f"In field “{field.name}”, day and month are ambiguous: {field.cite(k)} may be "
                    f"{' or '.join(each[style].text for style in rivals)}, and no other value "
                    "settles it.",
                    remedy,
                )
    style = rivals[bool(only[1])]
    return [{style: each[style]} if style in each else each for each in found]


def _check_year_first(field: TimeField, found: list[Readings]) -> None:
    """19-05-12 is read with the year last, unless that fails or scatters the years."""
    short = [k for k, each in enumerate(found) if styles.YEAR_FIRST in each]
    if not short:
        return
    wrong = [k for k in short if len(found[k]) == 1]
    if not wrong and len(short) == sum(any(s in each for s in _ORDERS) for each in found):
        first = {found[k][styles.YEAR_FIRST].middle.year for k in short}
        last = {next(iter(found[k].values())).middle.year for k in short}
        wrong = short if max(last) - min(last) > max(first) - min(first) else []
    if wrong:
        why = "in which the year may come first or last"
        raise field.refusal(wrong, why, "Write the dates as 2019-05-12.")


def _check_half_converted(field: TimeField, used: list[str]) -> None:
    """A spreadsheet of another locale swaps the dates that it can read, and leaves the rest."""
    days = np.array([stamp.middle.day if stamp.dated else 0 for stamp in field.stamps])
    local = np.isin(used, _ORDERS)
    if min(local.sum(), (~local).sum()) > 4 and days[local].min() > 12 >= days[~local].max():
        raise field.refusal(
            np.flatnonzero(~local).tolist(),
            "whose day and month a spreadsheet seems to have swapped: every date after the 12th "
            "is written in another way",
            "Import the original again, with that column as text.",
        )


def _check_serials(field: TimeField, used: list[str]) -> None:
    """20191 and 20192 are sooner two surveys of 2019 than days of 1955."""
    if set(used) == {styles.SERIAL} and all(1952 <= s.middle.year <= 1957 for s in field.stamps):
        why = "which may be a year and a survey's number, or a spreadsheet's serial number"
        raise field.refusal(range(len(used)), why, "Write the times as 2019, or as 2019-05-12.")


def _with_months_after_the_point(field: TimeField, progress: Progress) -> TimeField:
    """As decimal years, 2019.01 to 2019.12 would all lie in the first six weeks."""
    if {stamp.kind for stamp in field.stamps} != {MOMENT}:
        return field
    parts = [re.fullmatch(r"(\d{4})\.(0[1-9]|1[12]?)", stamp.text) for stamp in field.stamps]
    months = [of_month(int(part[1]), int(part[2].ljust(2, "0"))) for part in parts if part]
    if len(months) < len(parts) or all(part and part[2] == "1" for part in parts):
        progress.note(field.about("was read as decimal years."))
        return field
    progress.note(field.about(f"was read as months: “{field.values[0]}” is {months[0].text}."))
    return replace(field, stamps=months)


def _doubt_new_year(field: TimeField, used: list[str], progress: Progress) -> None:
    if styles.AT_NEW_YEAR not in used:
        return
    stamp = field.stamps[used.index(styles.AT_NEW_YEAR)]
    year = date.fromordinal(stamp.start).year
    text = field.about(f"has “{stamp.text}”, taken as December {year} to February {year + 1}.")
    if len(set(used)) == 1:
        progress.note(text)
    else:
        progress.warn(
            f"{text} If it began in December {year + 1}, the seasons are out of order. Write both "
            f"years, as in {year}/{(year + 1) % 100:02d}, to settle it."
        )


def _with_parts_of_years(field: TimeField, used: list[str], progress: Progress) -> TimeField:
    """Words such as "wet" have no dates, so those that share a year get equal parts of it."""
    parts = {
        k: found
        for k, style in enumerate(used)
        if style == styles.WITHIN_YEAR and (found := year_and_rest(bare(field.stamps[k].text)))
    }
    stamps: list[Stamp] = list(field.stamps)
    years = {year for year, _ in parts.values()}
    if parts and any(stamp.kind == DAY for stamp in stamps):
        raise field.refusal(list(parts), "which cannot be read as a date", _SPELLINGS)
    if (
        len({(year.kind, rest) for year, rest in parts.values()})
        == len({y.kind for y in years})
        == 2
    ):
        progress.note(field.about("has two seasons a year, each taken as six months long."))
        for k, (year, _) in parts.items():  # As in "wet 2018/19" and "dry 2019".
            stamps[k] = Stamp(SEASON, stamps[k].text, *_middle_half(year))
        return replace(field, stamps=stamps)
    if len(set(parts.values())) == len(years):
        for k, (year, _) in parts.items():
            stamps[k] = year
        if any(year.kind == YEAR for year in years):
            k = next(iter(parts))
            progress.note(
                field.about(f"was read as years: “{field.values[k]}” is {stamps[k].text}.")
            )
        return replace(field, stamps=stamps)
    names = list(dict.fromkeys(rest for _, rest in parts.values()))
    if len(names) > MOST_PERIODS:
        raise field.refusal(list(parts), "which cannot be read as a time", _SPELLINGS)
    order = label_order(names)
    if order is None and len(years) == 1:
        why = "and nothing tells the order of the parts of that year"
        raise field.refusal(list(parts), why, "Give dates or months, such as 2019-05.")
    names = sorted(names, key=order.places.__getitem__) if order else names
    text = field.about(f"divides each year equally, in the order {', '.join(names)}.")
    if order and order.sure:
        progress.note(text)
    else:
        progress.warn(
            f"{text} That order is a guess. If it is wrong, so is the change within each year: "
            "give dates or months, such as 2019-05."
        )
    for k, (year, rest) in parts.items():
        place, days = names.index(rest), year.stop - year.start
        start, stop = (year.start + days * n // len(names) for n in (place, place + 1))
        stamps[k] = Stamp(SEASON, stamps[k].text, start, stop)
    return replace(field, stamps=stamps)


def _middle_half(year: Stamp) -> tuple[int, int]:
    first = date.fromordinal(year.start)
    return first_of(first.year, first.month + 3), first_of(first.year, first.month + 9)
