"""Styles that follow QGIS's temporal controller."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsDateTimeRange, QgsExpression, QgsRasterLayerTemporalProperties
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtXml import QDomDocument

from ...core.timeline import Timeline
from ..text import tr

TEMPORAL_PART = "temporal"
_BANDS_HAVE_DATES = hasattr(QgsRasterLayerTemporalProperties, "setFixedRangePerBand")  # 3.38
# The numbers of the modes in a .qml.
_FIXED_RANGE, _RANGE_PER_BAND, _FROM_EXPRESSIONS = 0, 3, 4
_NOON = 12 * 3600


def plays_bands(timeline: Timeline) -> bool:
    """Whether one raster layer can show each period in turn. If not, each needs its own."""
    return _BANDS_HAVE_DATES and timeline.spans is not None


def playing_name(name: str, timeline: Timeline) -> str:
    """The name of a layer that shows the last period while the controller is off."""
    still = tr("{}, {}") if timeline.spans is None else tr("{}, {} unless animated")
    return still.format(name, timeline.names[-1])


def date_ranges(timeline: Timeline) -> list[Any]:
    """The periods as rasters have them.

    Of those that a frame touches the latest shows, and some releases make frames in local time.
    So all but the first begin at noon UTC, when the day before has ended everywhere. Each ends a
    second early, since a project file cannot say that a fixed range leaves its end out.
    """

    def midnight(day: str) -> Any:
        return QDateTime.fromString(f"{day}T00:00:00Z", Qt.DateFormat.ISODate)

    return [
        QgsDateTimeRange(midnight(first).addSecs(_NOON if k else 0), midnight(end).addSecs(-1))
        for k, (first, end) in enumerate(timeline.spans or ())
    ]


def with_band_dates(style: str, timeline: Timeline) -> str:
    """A raster's style with the dates of its bands, or before QGIS 3.38 of the last alone."""
    dates = [(_iso(each.begin()), _iso(each.end())) for each in date_ranges(timeline)]
    if not dates:
        return style
    if not _BANDS_HAVE_DATES:
        document, temporal = _with_temporal(style, mode=_FIXED_RANGE)
        fixed = _add(temporal, "fixedRange")
        for name, date in zip(("start", "end"), dates[-1]):
            _add(fixed, name).appendChild(document.createTextNode(date))
        return document.toString()
    document, temporal = _with_temporal(style, mode=_RANGE_PER_BAND)
    ranges = _add(temporal, "ranges")
    for band, (begin, end) in enumerate(dates, 1):
        _add(ranges, "range", band=band, begin=begin, end=end, includeBeginning=1, includeEnd=1)
    return document.toString()


def with_row_dates(style: str, field: str, timeline: Timeline) -> str:
    """A vector style in which each row has the dates of the period that ``field`` names."""
    if timeline.spans is None:
        return style

    def looked_up(days: Sequence[str]) -> str:
        # Without a time zone, since QGIS leaves it out of the frame that it compares them with.
        texts = (text for pair in zip(timeline.labels, days) for text in pair)
        table = ", ".join(map(QgsExpression.quotedString, texts))
        period = QgsExpression.quotedColumnRef(field)
        return f"to_datetime(map_get(map({table}), to_string({period})))"

    firsts, ends = zip(*timeline.spans)
    document, _ = _with_temporal(
        style,
        mode=_FROM_EXPRESSIONS,
        startExpression=looked_up(firsts),
        endExpression=f"{looked_up(ends)} - to_interval('1 second')",
    )
    return document.toString()


def in_shown_period(value_field: str, period_field: str, timeline: Timeline) -> str:
    """An expression for a field that is null before the last period, unless the map is animated."""
    value, period = map(QgsExpression.quotedColumnRef, (value_field, period_field))
    shown = f"{period} = {QgsExpression.quotedString(timeline.labels[-1])}"
    if timeline.spans is not None:
        shown += " OR @map_start_time IS NOT NULL"
    return f"if({shown}, {value}, NULL)"


def _iso(moment: Any) -> str:
    return moment.toString(Qt.DateFormat.ISODate)


def _with_temporal(style: str, **attributes: object) -> tuple[Any, Any]:
    document = QDomDocument()
    document.setContent(style)
    root = document.documentElement()
    root.setAttribute("styleCategories", "Symbology|Temporal")
    return document, _add(root, TEMPORAL_PART, enabled=1, **attributes)


def _add(parent: Any, name: str, **attributes: object) -> Any:
    element = parent.ownerDocument().createElement(name)
    for key, value in attributes.items():
        element.setAttribute(key, str(value))
    return parent.appendChild(element).toElement()
