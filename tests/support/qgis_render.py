"""Pictures of layers, drawn by QGIS with the styles that they load with."""

from pathlib import Path

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

TITLE, LEGEND, MARGIN = 34, 110, 12


def open_layer(source):
    """A layer as it is, or opened from a path with its sidecar style."""
    if not isinstance(source, (str, Path)):
        return source
    kind = QgsRasterLayer if str(source).endswith(".tif") else QgsVectorLayer
    return kind(str(source), Path(source).stem)


def render(layers, size=(900, 450), during=None):
    """An image of layers, top one first, in the CRS and extent of the bottom one.

    ``during`` is the date range of a frame of the temporal controller.
    """
    settings = QgsMapSettings()
    if during is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(during)
    variables = QgsExpressionContext()
    variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(*size))
    settings.setExtent(layers[-1].extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def draw_maps(panels, path, size=(900, 450)):
    """Save titled maps one under another, each with the legend of its bottom layer."""
    width, height = size
    step = TITLE + height + MARGIN
    page = QImage(width + LEGEND + 2 * MARGIN, step * len(panels), QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter = QPainter(page)
    for index, (title, sources) in enumerate(panels.items()):
        layers = [open_layer(source) for source in sources]
        top = index * step + TITLE
        painter.setFont(QFont("DejaVu Sans", 13))
        painter.drawText(MARGIN, top - 10, title)
        painter.drawImage(MARGIN, top, render(layers, size))
        painter.setFont(QFont("DejaVu Sans", 10))
        is_raster = isinstance(layers[-1], QgsRasterLayer)
        legend = layers[-1].renderer().legendSymbologyItems() if is_raster else []
        for row, (label, colour) in enumerate(reversed(legend)):
            painter.fillRect(width + 2 * MARGIN, top + 24 * row, 24, 24, colour)
            painter.drawText(width + 2 * MARGIN + 30, top + 24 * row + 17, label)
    painter.end()
    page.save(str(path))
