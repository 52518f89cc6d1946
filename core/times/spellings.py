"""What one value may mean. Its column settles which meaning holds."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import Callable

from .stamp import (
    LABEL,
    NUMBER,
    SEASON,
    SPLIT_MONTH,
    Stamp,
    first_of,
    of_day,
    of_decimal_year,
    of_month,
    of_year,
)
from .words import bare, month_of, season_of, tokens

Readings = dict[str, Stamp]
"""A value's meaning under each style that it fits. None fits what is no time at all."""

PLAIN, SERIAL, UNIX = "plain", "serial", "unix"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
AS_MONTH, AS_SPLIT_YEAR = "as month", "as split year"
AT_NEW_YEAR, WITHIN_YEAR = "at new year", "within year"

YEARS = range(1500, 2500)
_SERIALS = range(10_000, 80_000)
_SERIAL_ZERO, _UNIX_ZERO = date(1899, 12, 30), date(1970, 1, 1)
_CLOCK = re.compile(
    r"(?<=\d)(t|[ ,_]+(at )?)\d{1,2}[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]\.? ?m\.?)?"
    r" ?(z|[a-z]{3,4})? ?([+-]\d\d?(:?\d\d)?)?(?=$| \d{4}$)"
    r"|(?<=\d{8})t\d{4,6}z?$|(?<=\d{4}) \d\d?\.\d\d(\.\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b[., ]*")
_FILLERS = {"st", "nd", "rd", "th", "er", "o", "of", "the", "de", "del", "r"}
_PARTS = {"q": 3, "quarter": 3, "qtr": 3, "h": 6}


def readings(value: object, south: bool = False) -> Readings:
    """Of a date, a number or text. Seasons are those of the ``south``ern hemisphere, or not."""
    if isinstance(value, date):
        return {PLAIN: of_day(value)}
    shown = " ".join(str(value).split()).strip("'\"")
    text = bare(shown)
    try:
        if (number := _number(text)) is not None:
            return _of_number(number)
        text = _WEEKDAY.sub("", _CLOCK.sub("", text))
        if re.fullmatch(r"\d{8}", text):
            return _of_number(float(text))
        if re.fullmatch(r"[\d\s./:,_-]+|\d+年.*", text):
            return {} if ":" in text else _of_figures(re.findall(r"\d+", text), shown)
        return _of_words(text, shown, south)
    except (ValueError, OverflowError):
        return {}


def year_and_rest(text: str) -> tuple[Stamp, str] | None:
    """The one year or split year in a bare text, and what is left without it."""
    found = list(re.finditer(r"(?<!\d)(\d{4})(?: ?[-/_] ?(\d{4}|\d\d))?(?!\d)", text))
    if len(found) != 1 or (year := int(found[0][1])) not in YEARS:
        return None
    split = bool(found[0][2]) and _follows(year, found[0][2])
    rest = text[: found[0].start()] + " " + text[found[0].end(0 if split else 1) :]
    return of_year(year, SPLIT_MONTH if split else 1), " ".join(tokens(rest))


def _number(text: str) -> float | None:
    # A spreadsheet may group the thousands even of a year.
    if re.fullmatch(r"[12][,.]\d{3}|\d{1,2}[ ,']\d{3}([.,]0+)?", text):
        grouped = float(re.sub(r"\D", "", re.sub(r"(?<=\d{3})[.,]0+$", "", text)))
        if 1900 <= grouped < 2100 or text[1] != ".":
            return grouped
    if re.fullmatch(r"0?\d\.(19|20)\d\d|1[012]\.(19|20)\d\d", text):  # A month and its year.
        return None
    plain = re.fullmatch(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?", text)
    return float(text.replace(",", ".")) if plain else None


def _of_number(number: float) -> Readings:
    whole = int(number)
    if whole in YEARS:
        return {PLAIN: of_year(whole) if number == whole else of_decimal_year(number)}
    if whole < _SERIALS.start:
        return {PLAIN: Stamp(NUMBER, f"{number:.10g}")}
    if whole in _SERIALS:
        return {SERIAL: of_day(_SERIAL_ZERO + timedelta(whole))}
    digits = str(whole)
    modern = 1800 <= int(digits[:4]) < 2200
    if len(digits) == 6:
        # Read as a year and a month, 190512 would lie in 1905.
        return _of_figures([digits[:4], digits[4:]], "") if 1913 <= whole // 100 < 2200 else {}
    if len(digits) == 7 and modern and 1 <= whole % 1000 <= 366:
        return {PLAIN: of_day(date.fromordinal(first_of(whole // 1000) + whole % 1000 - 1))}
    if len(digits) in (8, 10, 12, 14) and modern:
        with suppress(ValueError):
            return {PLAIN: of_day(date(int(digits[:4]), int(digits[4:6]), int(digits[6:8])))}
    if len(digits) in (7, 8) and 1800 <= whole % 10_000 < 2200:
        return _of_figures([digits[:-6], digits[-6:-4], digits[-4:]], "")
    for per_second in (1, 1000):
        if 3e8 < whole / per_second < 4e9:
            return {UNIX: of_day(_UNIX_ZERO + timedelta(whole // per_second // 86_400))}
    return {}


def _of_figures(parts: list[str], shown: str) -> Readings:
    """Two or three whole numbers."""
    sizes, numbers = [len(part) for part in parts], [int(part) for part in parts]
    makers: dict[str, Callable[[], Stamp]] = {}
    if len(parts) == 3:
        a, b, c = numbers
        if sizes[0] == 4:
            makers[PLAIN] = lambda: of_day(date(a, b, c))
        elif sizes[2] in (2, 4):
            makers[DAY_FIRST] = lambda: of_day(date(_full_year(parts[2]), b, a))
            makers[MONTH_FIRST] = lambda: of_day(date(_full_year(parts[2]), a, b))
            if sizes == [2, 2, 2]:
                makers[YEAR_FIRST] = lambda: of_day(date(_full_year(parts[0]), b, c))
    elif len(parts) == 2:
        a, b = numbers
        if sizes[0] == 4 and sizes[1] <= 2:
            makers[AS_MONTH] = lambda: of_month(a, b)
        elif sizes[0] <= 2 and sizes[1] == 4:
            makers[PLAIN] = lambda: of_month(b, a)
        last = b if sizes[1] == 4 else a + (b - a) % 100
        if sizes[0] in (2, 4) and _follows(_full_year(parts[0]), parts[1]):
            makers[AS_SPLIT_YEAR] = lambda: of_year(_full_year(parts[0]), SPLIT_MONTH)
        elif shown and sizes[0] == 4 and b > 12 and a < last <= a + (50 if b > 99 else 10):
            makers[PLAIN] = lambda: Stamp(SEASON, f"{a}-{last}", first_of(a), first_of(last + 1))
    found = {}
    for style, make in makers.items():
        with suppress(ValueError):
            found[style] = make()
    return found


def _of_words(text: str, shown: str, south: bool) -> Readings:
    words = [word for word in tokens(text) if word not in _FILLERS]
    figures = [word for word in words if word.isdigit()]
    names = [word for word in words if not word.isdigit()]
    if decade := re.fullmatch(r"(\d{3}0)'?s", text):
        return _of_figures([decade[1], str(int(decade[1]) + 9)], shown)
    if re.fullmatch(r"set \d\d?", text):  # Not September in Italian.
        return {PLAIN: Stamp(LABEL, shown)}
    months = [month for month in map(month_of, names) if month]
    seasons = [month for name in names if (month := season_of(name, south))]
    if len(names) == len(months) == 1 and figures and not seasons:
        return _of_named_month(figures, months[0])
    if not (dated := year_and_rest(text)):
        if len(figures) > 2 or (figures and (months or seasons)):
            return {}
        return {PLAIN: Stamp(LABEL, shown)} if tokens(text) else {}
    year, rest = dated
    calendar = date.fromordinal(year.start).year
    split = year.start != first_of(calendar)
    if len(seasons) == 1 and len(rest.split()) <= 1 + ("season" in rest.split()):
        middle = seasons[0] + 12 * (split and seasons[0] < SPLIT_MONTH)
        span = first_of(calendar, middle - 1), first_of(calendar, middle + 2)
        return {AT_NEW_YEAR if middle == 1 else PLAIN: Stamp(SEASON, shown, *span)}
    if not split and (part := re.fullmatch(r"([a-z]+) (\d\d?)", rest)):
        name, count = part[1], int(part[2])
        if name in _PARTS and 1 <= count <= 12 // _PARTS[name]:
            first, after = (first_of(calendar, 1 + _PARTS[name] * k) for k in (count - 1, count))
            return {PLAIN: Stamp(SEASON, shown, first, after)}
        if name in ("w", "wk", "week"):
            monday = date.fromisocalendar(calendar, count, 1).toordinal()
            return {PLAIN: Stamp(SEASON, shown, monday, monday + 7)}
    if len(figures) > 2 + split:  # A date that is misspelt.
        return {}
    if len(figures) > 1 + split and any(map(month_of, (name[:3] for name in names))):
        return {}
    return {WITHIN_YEAR: year._replace(text=shown)}


def _of_named_month(figures: list[str], month: int) -> Readings:
    if len(figures) == 1:  # "May 19" may be a day or a year.
        return {PLAIN: of_month(int(figures[0]), month)} if len(figures[0]) == 4 else {}
    day, year = figures[::-1] if len(figures[0]) == 4 else figures
    return {PLAIN: of_day(date(_full_year(year), month, int(day)))} if len(year) in (2, 4) else {}


def _follows(year: int, figures: str) -> bool:
    return figures in (str(year + 1), f"{(year + 1) % 100:02d}")


def _full_year(figures: str) -> int:
    """Of two figures, the latest year that is not after the next."""
    latest = date.today().year + 1
    return int(figures) if len(figures) > 2 else latest - (latest - int(figures)) % 100
