"""What happens to a layer when Processing adds it to the project."""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsRasterLayer
from qgis.PyQt.QtXml import QDomDocument

from ...core.timeline import Timeline
from .playing import set_controller, spread_bands
from .temporal import plays_bands


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles a layer, and puts it in its place among the layers of its run.

    Processing reads no sidecars, and loads layers in the order of their paths, so that any of them
    might hide the main map. ``stack`` holds the run's layer ids from the top down, as they arrive.
    """

    # QGIS owns the C++ half. Without a reference here, the Python half would be collected.
    waiting: list[Styler] = []  # noqa: RUF012

    def __init__(self, style: str, stack: list[str], timeline: Timeline | None = None) -> None:
        super().__init__()
        self.timeline = timeline
        self.style, self.stack, self.place = style, stack, len(stack)
        stack.append("")
        Styler.waiting.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        document = QDomDocument()
        document.setContent(self.style)
        layer.importNamedStyle(document)
        layer.triggerRepaint()
        self.stack[self.place] = layer.id()
        if not all(self.stack):
            return
        together = [styler for styler in Styler.waiting if styler.stack is self.stack]
        Styler.waiting[:] = [styler for styler in Styler.waiting if styler.stack is not self.stack]
        if (project := context.project()) is not None:
            _arrange(project.layerTreeRoot(), self.stack)
            # Only now, or Processing might load the run's other layers into a group of bands.
            dated = [(project.mapLayer(self.stack[one.place]), one.timeline) for one in together]
            _make_playable(
                project, [(one, t) for one, t in dated if one is not None and t is not None]
            )


def _make_playable(project: Any, layers: list[tuple[Any, Timeline]]) -> None:
    if layers:
        set_controller(project, [layer for layer, _ in layers], layers[0][1])
    for layer, timeline in layers:
        if isinstance(layer, QgsRasterLayer) and not plays_bands(timeline):
            spread_bands(project, layer, timeline)


def _arrange(root: Any, ids: list[str]) -> None:
    nodes = [root.findLayer(layer_id) for layer_id in ids]
    if len(nodes) < 2 or any(node is None for node in nodes):
        return
    group = nodes[0].parent()
    if any(node.parent() is not group for node in nodes):
        return
    top = min(map(group.children().index, nodes))
    # Copies go in first: a layer that has no node for a moment is removed from the project.
    group.insertChildNodes(top, [node.clone() for node in nodes])
    for node in nodes:
        group.removeChildNode(node)
    # The next run's layers go above the selected one, which Qt has just moved further down.
    if utils.iface is not None:
        utils.iface.setActiveLayer(root.findLayer(ids[0]).layer())
