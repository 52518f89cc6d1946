"""One time, as the stretch of days that it stands for."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

DAY, MONTH, YEAR = "day", "month", "year"
MOMENT, SPLIT_YEAR, SEASON = "decimal year", "split year", "season"
NUMBER, LABEL = "number", "label"

SPLIT_MONTH = 7
"""Where a year such as 2018/19 starts, if nothing says otherwise."""


class Stamp(NamedTuple):
    """``start`` and ``stop`` are the ordinals of its first day and of the day after its last.

    A ``NUMBER`` or a ``LABEL`` has only its text.
    """

    kind: str
    text: str
    start: int = 0
    stop: int = 0

    @property
    def dated(self) -> bool:
        """Whether it has a place in the calendar."""
        return self.kind not in (NUMBER, LABEL)

    @property
    def middle(self) -> date:
        """Its middle day."""
        return date.fromordinal((self.start + self.stop) // 2)


def first_of(year: int, month: int = 1) -> int:
    """The ordinal of a month's first day. Months run on into other years."""
    return date(year + (month - 1) // 12, (month - 1) % 12 + 1, 1).toordinal()


def of_day(day: date) -> Stamp:
    """A calendar day."""
    ordinal = day.toordinal()
    return Stamp(DAY, date.fromordinal(ordinal).isoformat(), ordinal, ordinal + 1)


def of_month(year: int, month: int) -> Stamp:
    """A calendar month."""
    start = date(year, month, 1).toordinal()
    return Stamp(MONTH, f"{year}-{month:02d}", start, first_of(year, month + 1))


def of_year(year: int, first_month: int = 1) -> Stamp:
    """Twelve months."""
    span = first_of(year, first_month), first_of(year + 1, first_month)
    if first_month == 1:
        return Stamp(YEAR, str(year), *span)
    return Stamp(SPLIT_YEAR, f"{year}/{(year + 1) % 100:02d}", *span)


def of_decimal_year(value: float) -> Stamp:
    """The day on which it falls."""
    year = int(value)
    day = first_of(year) + int((value - year) * (first_of(year + 1) - first_of(year)))
    return Stamp(MOMENT, f"{value:.8g}", day, day + 1)


def decimal_year(ordinal: int) -> float:
    """The start of a day, in years."""
    year = date.fromordinal(ordinal).year
    return year + (ordinal - first_of(year)) / (first_of(year + 1) - first_of(year))
