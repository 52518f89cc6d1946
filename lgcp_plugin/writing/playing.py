"""Gets a project ready to play the periods of a layer that has arrived. Main thread only."""

from __future__ import annotations

from datetime import date
from typing import Any

from qgis import utils
from qgis.core import QgsDateTimeRange, QgsInterval, QgsUnitTypes

from ...core.timeline import Timeline
from .temporal import date_ranges

# Marks the layers that came from a fit, and in a project the range that was set for them.
_SCOPE, _RANGE, _OURS = "lgcp", "time_range", "lgcp/periods"


def spread_bands(project: Any, layer: Any, timeline: Timeline) -> None:
    """Put a group in a raster's place, with a layer for each band and the last on top.

    With dates the controller picks among them. Without, ticking one unticks the others.
    """
    node = project.layerTreeRoot().findLayer(layer.id())
    if node is None:
        return
    name, parent, ranges = layer.name(), node.parent(), date_ranges(timeline)
    group = parent.insertGroup(parent.children().index(node), name)
    for period in reversed(range(len(timeline))):
        one = layer if period == len(timeline) - 1 else layer.clone()
        one.setName(f"{name}, {timeline.names[period]}")
        _show_band(one.renderer(), period + 1)
        if ranges:
            one.temporalProperties().setFixedTemporalRange(ranges[period])
            one.temporalProperties().setIsActive(True)
        if one is not layer:
            project.addMapLayer(one, False)
        group.addLayer(one).setExpanded(one is layer)
    parent.removeChildNode(node)
    group.setIsMutuallyExclusive(not ranges, 0)
    group.setExpanded(False)
    if utils.iface is not None:  # Or the next run's layers would go into the group.
        utils.iface.layerTreeView().setCurrentLayer(None)


def set_controller(project: Any, layers: list[Any], timeline: Timeline) -> None:
    """Set the range and step of the animation, unless the user has a use for time already."""
    ranges, settings = date_ranges(timeline), project.timeSettings()
    for layer in layers:
        layer.setCustomProperty(_OURS, True)
    if not ranges or _time_is_in_use(project):
        return
    whole, unit = QgsDateTimeRange(ranges[0].begin(), ranges[-1].end()), _step(timeline)
    settings.setTemporalRange(whole)
    project.writeEntry(_SCOPE, _RANGE, _text(whole))
    controller = utils.iface and utils.iface.mapCanvas().temporalController()
    if controller is not None:  # Its panel reads the project's settings only on opening it.
        controller.setTemporalExtents(whole)
        controller.setFrameDuration(QgsInterval(1, unit))
        controller.setAvailableTemporalRanges(ranges)
    settings.setTimeStep(1)
    settings.setTimeStepUnit(unit)


def _show_band(renderer: Any, band: int) -> None:
    # QGIS 3.38 renamed the method.
    (getattr(renderer, "setInputBand", None) or renderer.setBand)(band)


def _time_is_in_use(project: Any) -> bool:
    if utils.iface is not None and utils.iface.mapCanvas().mapSettings().isTemporal():
        return True
    chosen = project.timeSettings().temporalRange()
    if not chosen.isInfinite() and _text(chosen) != project.readEntry(_SCOPE, _RANGE)[0]:
        return True
    others = (one for one in project.mapLayers().values() if not one.customProperty(_OURS))
    return any(one.temporalProperties() and one.temporalProperties().isActive() for one in others)


def _text(dates: Any) -> str:
    return f"{dates.begin().toSecsSinceEpoch()} {dates.end().toSecsSinceEpoch()}"


def _step(timeline: Timeline) -> Any:
    """Years or months if the periods are an unbroken run of them, or else one period a frame."""
    units, spans = QgsUnitTypes.TemporalUnit, timeline.spans or ()
    if all(earlier[1] == later[0] for earlier, later in zip(spans, spans[1:])):
        days = {(date.fromisoformat(end) - date.fromisoformat(first)).days for first, end in spans}
        if days <= {365, 366}:
            return units.TemporalYears
        if days <= {28, 29, 30, 31}:
            return units.TemporalMonths
    return units.TemporalIrregularStep
