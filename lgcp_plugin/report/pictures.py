"""Maps as an embedded PNG under SVG lines, with a colour bar and a scale bar."""

from __future__ import annotations

import math
from base64 import b64encode
from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtCore import QBuffer, QIODevice
from qgis.PyQt.QtGui import QImage

from ...core.arrays import Floats
from ...core.wording import metres
from ..writing.styles import ramp_stops
from .axes import round_numbers, tick_label
from .markup import Html, join, tag
from .projections import Azimuthal
from .view import MapView

_SHADES = 127
_PLAIN = ("#eef1f4", "#eef1f4")
_TALLEST_REM = 32


def map_picture(
    view: MapView,
    values: Floats,
    colours: Sequence[str],
    scale: str,
    unit: str = "",
    overlays: Sequence[Html] = (),
) -> Html:
    """A map of one value for each of ``view.world``, blank where it is NaN.

    ``colours`` and ``scale`` are those of ``raster_style``, so the map looks as the canvas does:
    VIRIDIS with "log" for intensities, DIVERGING with "centred" for residuals.
    """
    values = np.asarray(values, float)
    stops = ramp_stops(values, len(colours), scale)
    shares = np.interp(values, stops, np.linspace(0, 1, len(stops)))
    return join(_frame(view, _png(view, shares, colours), overlays), _bar(stops, colours, unit))


def small_maps(
    view: MapView,
    panels: Sequence[tuple[str, Floats]],
    colours: Sequence[str],
    scale: str,
    unit: str = "",
) -> Html:
    """Maps side by side, each as (title, values), over the one colour bar that they share."""
    stops = ramp_stops(np.concatenate([values for _, values in panels]), len(colours), scale)
    cells: list[Html] = []
    for title, values in panels:
        png = _png(view, np.interp(values, stops, np.linspace(0, 1, len(stops))), colours)
        cells.append(tag("div", tag("h4", title), _frame(view, png, (), scaled=not cells)))
    rows, columns = view.grid.shape
    most = 2 if columns > 3 * rows else 3 if columns > 1.3 * rows else 4
    across = math.ceil(len(cells) / math.ceil(len(cells) / most))  # Rows as full as can be.
    grid = tag("div", *cells, class_="panels", style=f"--across:{across}")
    return join(grid, _bar(stops, colours, unit))


def plain_map(view: MapView, overlays: Sequence[Html]) -> Html:
    """The domain in a pale colour, under some overlays."""
    return _frame(view, _png(view, np.zeros(len(view.world)), _PLAIN), overlays)


def overlay(path: str, colour: str, width: float, dashed: bool = False) -> Html:
    """A path from ``view.lines`` or ``view.dots``, ``width`` pixels wide at any size of map."""
    return tag(
        "path", d=path, stroke=colour, stroke_width=width, class_="dashed" if dashed else None
    )


def _frame(view: MapView, png: str, overlays: Sequence[Html], scaled: bool = True) -> Html:
    rows, columns = view.grid.shape
    picture = tag(
        "svg",
        overlay(view.graticule, "#d0d5db", 0.7) if view.graticule else None,
        tag("image", href=f"data:image/png;base64,{png}", width=columns, height=rows),
        overlay(view.outline, "#3b4350", 0.8),
        *overlays,
        viewBox=f"0 0 {columns} {rows}",
        role="img",
        aria_label="Map of the study area",
    )
    widest = f"max-width:{_TALLEST_REM * columns / rows:.1f}rem"
    return tag("div", picture, _scale_bar(view) if scaled else None, class_="map", style=widest)


def _scale_bar(view: MapView) -> Html | None:
    """A world map has no one scale."""
    if not isinstance(view.projection, Azimuthal):
        return None
    width = view.cell * view.grid.shape[1]
    length = round_numbers(0, width, 9)[1]
    bar = tag("i", style=f"width:{100 * length / width:.2f}%")
    return tag("div", bar, metres(length), class_="scale")


def _bar(stops: Sequence[float], colours: Sequence[str], unit: str) -> Html:
    labels = [tick_label(stop) for stop in stops]
    if len(labels) % 2 and max(map(len, labels)) > 6:
        labels = labels[::2]
    return tag(
        "div",
        tag("i", style=f"background:linear-gradient(to right,{','.join(colours)})"),
        tag("div", *(tag("span", label) for label in labels)),
        tag("small", unit) if unit else None,
        class_="ramp",
    )


def _png(view: MapView, shares: Floats, colours: Sequence[str]) -> str:
    """A paletted image in base 64. QImage, unlike QPixmap, is safe outside the main thread."""
    rows, columns = view.grid.shape
    indices = np.zeros((rows, columns), np.uint8)
    indices[view.inside] = np.nan_to_num(1 + np.round(shares * (_SHADES - 1)))
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, _SHADES)
    red, green, blue = (
        np.interp(places, np.arange(len(colours)), channel).round().astype(np.int64)
        for channel in anchors.T
    )
    pixels = indices.tobytes()  # The image reads these bytes without owning them.
    image = QImage(pixels, columns, rows, columns, QImage.Format.Format_Indexed8)
    image.setColorTable([0, *(0xFF000000 | red << 16 | green << 8 | blue).tolist()])
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return b64encode(buffer.data().data()).decode("ascii")
