"""The periods of survey numbers and labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..progress import Progress
from ..timeline import Timeline
from .field import TimeField
from .grouping import EACH, Grouping, check_count, listed
from .order import label_order
from .stamp import (
    LABEL,
    MONTH,
    NUMBER,
    YEAR,
)
from .words import bare


def by_name(fields: Sequence[TimeField], period: str, progress: Progress) -> Grouping:
    """A period for each distinct value."""
    field = next(field for field in fields if field.stamps)
    if period in (YEAR, MONTH):
        raise InputError(
            "PERIOD",
            f"Field “{field.name}” holds {field.cite(0)}, which has no {period}.",
            "Leave it automatic, or give dates, or years with four figures.",
        )
    names: dict[str, str] = {}
    for stamp in (stamp for each in fields for stamp in each.stamps):
        if (usual := names.setdefault(bare(stamp.text), stamp.text)) != stamp.text:
            progress.note(f"The time “{stamp.text}” was taken as “{usual}”.")
    check_count(field, list(names.values()), "Group them in a field of fewer values.")
    numeric = field.stamps[0].kind == NUMBER
    order = None if numeric else label_order(list(names))
    if order is None and not numeric:
        raise InputError(
            field.layer,
            f"Nothing tells the order in time of the labels in field “{field.name}” "
            f"({listed(list(names.values()))}), and a wrong order would reverse the trend.",
            "Give dates, years or survey numbers, or put a number before each label.",
        )
    places = order.places if order else {name: float(name) for name in names}
    keys = sorted(names, key=places.__getitem__)
    times = np.array([places[key] for key in keys])
    timeline = Timeline(tuple(names[key] for key in keys), times)
    text = (
        f"Periods: {len(keys)} {'survey numbers' if numeric else LABEL + 's'} without dates, in "
        f"the order {listed(timeline.labels)}"
        f"{', spaced by their numbers' * bool(np.ptp(np.diff(times)))}. The trend is for a step "
        "of one, and not for a year."
    )
    if order and not order.sure:
        progress.warn(
            f"{text} That order is a guess, and a wrong one reverses the trend. To settle it, give "
            "dates, years or survey numbers."
        )
    else:
        progress.note(text)
    index = [np.array([keys.index(bare(s.text)) for s in f.stamps], np.intp) for f in fields]
    return Grouping(timeline, [each[f.which] for each, f in zip(index, fields)], EACH)
