"""Makes the manual's pictures with real QGIS: python pictures.py FOLDER.

QGIS runs this file again, inside its window, to call ``session``.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDateTimeRange,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QDateTime, QPoint, QSize, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QFont, QImage, QPainter, QPolygonF
from qgis.PyQt.QtWidgets import QDockWidget, QSplitter

LAND = "#b9bec4"


def session(window) -> dict:
    trees(window).save(str(window.folder / "qgis.png"))
    window.project.clear()
    ocean(window).save(str(window.folder / "ocean.png"))
    window.project.clear()
    monitoring(window).save(str(window.folder / "monitoring.png"))
    return {"alarms": window.alarms()}


def trees(window) -> QImage:
    """The screen after the bei fit, with its dialog beside the map."""
    from qgis.utils import iface
    from support.qgis_window import wait

    window.run("example")
    inputs = {"POINTS": window.layer("trees"), "DOMAIN": window.layer("plot"), "AREA_UNIT": 1}
    inputs["COVARIATES"] = [window.layer("elev"), window.layer("grad")]
    window.run("fit", **inputs)
    main, canvas, root = iface.mainWindow(), iface.mapCanvas(), window.project.layerTreeRoot()
    events = root.findLayer(inputs["POINTS"])
    root.insertChildNode(0, events.clone())
    root.removeChildNode(events)
    for node in root.findLayers():
        node.setExpanded(node.name() == "trees: intensity per ha")
    root.findLayer(inputs["POINTS"]).layer().renderer().symbol().setSize(0.7)
    for dock in main.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    window.project.setCrs(QgsCoordinateReferenceSystem())  # The plot has none.
    iface.messageBar().clearWidgets()
    main.setGeometry(0, 0, 1400, 640)
    main.resizeDocks([main.findChild(QDockWidget, "Layers")], [300], Qt.Orientation.Horizontal)
    dialog = window.dialog("fit", **inputs)
    wait(500)
    dialog.findChild(QSplitter).setSizes([1, 0])
    corner = canvas.mapToGlobal(QPoint(canvas.width() - 370, 6))
    dialog.setGeometry(corner.x(), corner.y(), 364, canvas.height() - 12)
    metres = 1040 / (canvas.width() - 376)
    half = metres * canvas.height() / 2
    canvas.setExtent(QgsRectangle(-20, 250 - half, metres * canvas.width() - 20, 250 + half))
    canvas.refreshAllLayers()
    wait(2000)
    screen = main.screen().grabWindow(0, 0, 0, main.width(), main.height()).toImage()
    dialog.close()
    return screen


def ocean(window) -> QImage:
    """The risk map from the example model, on the Equal Earth projection."""
    window.run("example", DATASET=2)
    inputs = {"POINTS": window.layer("events"), "DOMAIN": window.layer("ocean")}
    window.run("model:Ocean risk map", **inputs)
    events, risk = map(window.project.mapLayer, (inputs["POINTS"], window.layer("risk")))
    events.renderer().symbol().setSize(1.1)
    settings = QgsMapSettings()
    settings.setLayers([events, risk])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:8857"))
    settings.setExtent(QgsRectangle(-17.5e6, -8.5e6, 17.5e6, 8.5e6))
    settings.setOutputSize(QSize(1200, 590))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

    page = QImage(1200, 660, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter = QPainter(page)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    # As a brush, because QGIS repeats a raster beyond the edge of the world.
    for brush in (QBrush(QColor(LAND)), QBrush(job.renderedImage())):
        painter.setBrush(brush)
        painter.drawPolygon(globe(settings))
    painter.setPen(QColor("#222222"))
    painter.setFont(QFont("DejaVu Sans", 11))
    painter.drawText(60, 622, "Probability that the relative risk exceeds 2")
    painter.drawText(940, 622, "Dots: simulated events")
    shader = risk.renderer().shader().rasterShaderFunction()
    for x in range(401):
        painter.fillRect(430 + x, 606, 1, 20, QColor(*shader.shade(x / 400)[1:]))
    for value in (0, 0.25, 0.5, 0.75, 1):
        place = (400 + int(400 * value), 628, 60, 22)
        painter.drawText(*place, Qt.AlignmentFlag.AlignCenter, f"{value:g}")
    painter.end()
    return page


def monitoring(window) -> QImage:
    """Two frames of the example's animation, and its trend."""
    from support.qgis_render import render

    window.run("example", DATASET=6)
    inputs = {"POINTS": window.layer("counts"), "DOMAIN": window.layer("area"), "RADIUS": 100}
    outputs = dict.fromkeys(("INTENSITY", "TREND"), "TEMPORARY_OUTPUT")
    window.run("fitcounts", **inputs, COUNT_FIELD="count", TIME_FIELD="year", **outputs)
    layers = window.project.layerTreeRoot().layerOrder()
    years = [one for one in layers if ": intensity per" in one.name()]
    trend = window.project.mapLayer(window.layer("% a year"))
    page = QImage(1230, 390, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter = QPainter(page)
    painter.setFont(QFont("DejaVu Sans", 11))
    panels = [(f"Birds per km² in {year}", years, year) for year in (2016, 2023)]
    for column, (title, shown, year) in enumerate([*panels, ("Trend, % a year", [trend], None)]):
        days = year and QgsDateTimeRange(QDateTime(year, 6, 1, 0, 0), QDateTime(year, 7, 1, 0, 0))
        left = 10 + 410 * column
        painter.drawText(left, 22, title)
        painter.drawImage(left, 32, render(shown, (390, 293), days))
        for step, (label, colour) in enumerate(shown[0].renderer().legendSymbologyItems()):
            painter.fillRect(left + 20 + 50 * step, 336, 50, 18, colour)
            painter.drawText(
                left + 20 + 50 * step, 356, 50, 22, Qt.AlignmentFlag.AlignCenter, label
            )
    painter.end()
    return page


def globe(settings: QgsMapSettings) -> QPolygonF:
    """The outline of the world, in pixels."""
    outline = QgsGeometry.fromRect(QgsRectangle(-180, -90, 180, 90)).densifyByDistance(1)
    degrees, context = QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext()
    outline.transform(QgsCoordinateTransform(degrees, settings.destinationCrs(), context))
    outline.mapToPixel(settings.mapToPixel())
    return outline.asQPolygonF()


def main(target: Path) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
    from support.qgis_desktop import drive_window

    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        if alarms := drive_window(Path(__file__).resolve(), Path(folder))["alarms"]:
            sys.exit("\n".join(alarms))
        for name in ("qgis.png", "ocean.png", "monitoring.png"):
            QImage(str(Path(folder) / name)).save(str(target / name), "PNG", 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
