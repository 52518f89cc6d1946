"""Values that can be read, but are not the times of a survey: placeholders and typing errors."""

from __future__ import annotations

from collections import Counter
from datetime import date

import numpy as np

from ..arrays import Floats
from ..doubts.codes import no_data_codes
from .field import TimeField
from .spellings import YEARS
from .stamp import DAY, LABEL, NUMBER

_PLACEHOLDER = "which seems to stand for “no time”"
_ENTER = "Enter the real times, or filter those features out."
_NEVER = ("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "9999-12-31", "9999-01-01")
_EPOCHS = ("1900-01-01", "1904-01-01", "1970-01-01")
_NO_LABEL = {"unknown", "unk", "missing", "tbd", "nd", "no date", "undated", "total"}
_LEAST_GAP = 10


def check_slips(field: TimeField) -> None:
    """Refuse the first kind of slip that the field has."""
    if not field.stamps:
        return
    _check_placeholders(field)
    _check_one_kind(field)
    if field.stamps[0].kind == NUMBER:
        numbers = np.array([float(stamp.text) for stamp in field.stamps])
        if (coded := no_data_codes(numbers[field.which])).any():
            raise field.refusal(np.unique(field.which[coded]).tolist(), _PLACEHOLDER, _ENTER)
        _check_short_years(field, numbers)
        _check_strays(field, numbers, np.inf)
    elif field.stamps[0].dated:
        years = np.array([date.fromordinal(stamp.start).year for stamp in field.stamps], float)
        if wrong := [k for k, year in enumerate(years) if int(year) not in YEARS]:
            raise field.refusal(wrong, "whose year cannot be right")
        _check_strays(field, years, date.today().year + 1)
        _check_joined_years(field, years)


def _check_placeholders(field: TimeField) -> None:
    stamps = field.stamps
    others = [stamp for stamp in stamps if stamp.kind == DAY and stamp.text not in _EPOCHS]
    # Years are often kept as their first days.
    yearly = bool(others) and all(stamp.text.endswith("-01-01") for stamp in others)
    dated = any(stamp.dated for stamp in stamps)
    wrong = [
        k
        for k, stamp in enumerate(stamps)
        if stamp.text in _NEVER
        or stamp.text.lower() in _NO_LABEL
        or (dated and stamp.text in ("0", "-1", "99", "999", "9999", "-99", "-999", "-9999"))
        or (
            stamp.text in _EPOCHS
            and not (yearly and stamp.text > "1970")
            and all(abs(other.start - stamp.start) > 366 for other in others)
        )
    ]
    if wrong:
        raise field.refusal(wrong, _PLACEHOLDER, _ENTER)


def _check_one_kind(field: TimeField) -> None:
    names = {NUMBER: "survey numbers", LABEL: "labels"}
    kinds = [names.get(stamp.kind, "dates or years") for stamp in field.stamps]
    usual = Counter(np.array(kinds)[field.which].tolist()).most_common(1)[0][0]
    if wrong := [k for k, kind in enumerate(kinds) if kind != usual]:
        like = field.values[kinds.index(usual)]
        raise field.refusal(wrong, f"which does not fit among {usual} such as “{like}”")


def _check_short_years(field: TimeField, numbers: Floats) -> None:
    """As survey numbers, 98, 99, 0 and 1 would run backwards."""
    late, early = (numbers >= 70) & (numbers <= 99), (numbers >= 0) & (numbers <= 35)
    if late.any() and early.any() and (late | early).all():
        why = f"which among values such as {numbers[early][0]:g} seems to be a year of two figures"
        raise field.refusal(np.flatnonzero(late).tolist(), why, "Write years with four figures.")


def _check_joined_years(field: TimeField, years: Floats) -> None:
    """1718 and 1819 are two winters."""
    joined = all(stamp.text.isdigit() for stamp in field.stamps)
    if joined and years.min() < 1900 and (years % 100 == years // 100 + 1).all():
        why = "which seems to be two years joined"
        raise field.refusal(range(len(years)), why, "Write such seasons as 2018/19.")


def _check_strays(field: TimeField, places: Floats, latest: float) -> None:
    """A very few features, far from all the rest. An older survey has many."""
    rows = np.sort(places[field.which])
    few = min(max(2, len(rows) // 200), len(rows) // 10)
    low, high = rows[few], rows[-1 - few]
    if high > latest >= rows[len(rows) // 2]:
        high = rows[rows <= latest][-1]
    # Values within reach of the bulk join it, so that a thin tail is no stray.
    while True:
        reach = max(_LEAST_GAP, 2 * (high - low))
        near = (places >= low - reach) & (places <= high + reach)
        if (places[near].min(), places[near].max()) == (low, high):
            break
        low, high = places[near].min(), places[near].max()
    if not near.all():
        rest = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        raise field.refusal(np.flatnonzero(~near).tolist(), f"far from the rest ({rest})")
