"""The periods of a saved fit."""

from __future__ import annotations

from datetime import date

import numpy as np

from ..arrays import Ints
from ..timeline import MOST_PERIODS, Timeline
from .archive import check_limit
from .entry import WHOLE, Entry, Tree

_LATEST = 1e9


def write_timeline(timeline: Timeline) -> Tree:
    """Labels, times and dates."""
    return {
        "labels": list(timeline.labels),
        "times": np.asarray(timeline.times, float),
        "spans": timeline.spans and [list(span) for span in timeline.spans],
        "skipped": list(timeline.skipped),
    }


def read_timeline(entry: Entry) -> Timeline:
    """One of which two periods at least were surveyed."""
    entry = entry.called("the periods").only("labels times spans skipped")
    labels = tuple(label.text() for label in entry["labels"].items())
    check_limit("periods", len(labels), MOST_PERIODS)
    times = entry["times"].array((len(labels),), -_LATEST, _LATEST)
    skipped = tuple(each.whole(0) for each in entry["skipped"].items())
    entry.need((np.diff(times) > 1 / _LATEST).all() and max(skipped, default=0) < len(labels))
    spans = entry["spans"].optional(lambda spans: tuple(map(_span, spans.items(len(labels)))))
    timeline = Timeline(labels, times, spans, skipped)
    entry.need(timeline.surveyed.sum() > 1)
    return timeline


def read_periods(entry: Entry, timeline: Timeline, count: int | None) -> Ints:
    """The period of each event, site or feature of the effort."""
    return entry.called("the periods").array((count,), 0, len(timeline) - 1, WHOLE).astype(int)


def _span(entry: Entry) -> tuple[str, str]:
    first, beyond = (day.text() for day in entry.items(2))
    try:
        sound = date.fromisoformat(first) < date.fromisoformat(beyond)
    except ValueError:
        sound = False
    entry.need(sound)
    return first, beyond
