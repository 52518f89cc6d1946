"""Times in periods, and what dates and labels share in getting there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Ints
from ..errors import InputError
from ..timeline import MOST_PERIODS, Timeline
from .field import TimeField

AUTOMATIC, EACH = "automatic", "each value"
ALIKE = "Give both layers the same kind of time, such as the year."


class Grouping(NamedTuple):
    """The period of each feature, field by field. ``grain`` is year, month or each value."""

    timeline: Timeline
    periods: list[Ints]
    grain: str


def listed(labels: Sequence[str]) -> str:
    """All of a few labels, or the ends of many."""
    return ", ".join(labels if len(labels) <= 12 else [*labels[:6], "…", *labels[-3:]])


def check_count(field: TimeField, labels: Sequence[str], remedy: str) -> None:
    """Refuse a single period, or too many."""
    if len(labels) == 1:
        other = remedy if "PERIOD" in remedy else "Or check the layer's filter."
        raise InputError(
            field.layer,
            f"By field “{field.name}” everything falls in one period, {labels[0]}, so there is no "
            "change to estimate.",
            f"For one map, clear the time field. {other}",
        )
    if len(labels) > MOST_PERIODS:
        raise InputError(
            field.layer,
            f"Field “{field.name}” gives {len(labels):,} periods, and at most {MOST_PERIODS} can "
            "be fitted.",
            remedy,
        )
