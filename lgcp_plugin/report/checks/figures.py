"""The maps and charts of the checks, each with a sentence on how to read it."""

from __future__ import annotations

import numpy as np

from ....core import AREA_UNITS, Checks, Fit, Grid
from ....core.arrays import Floats
from ....core.checks.envelope import Envelope
from ....core.checks.footprint import cell_size
from ....core.checks.lurking import Lurking
from ....core.checks.residuals import Residuals
from ....core.checks.verdicts import layer_verdict
from ....core.wording import metres
from ...writing.styles import DIVERGING, VIRIDIS
from ..axes import Axis
from ..charts import BLUE, GREY, ORANGE, Band, Line, Mark, Points, chart
from ..markup import Html, aside, figure, gallery, join, table
from ..pictures import map_picture, overlay
from ..view import MapView

RESIDUAL_COLOURS = (*DIVERGING[:2], "#c3c2dd", "#e6e6e6", "#f9d099", *DIVERGING[5:])
"""Zero is grey, to tell it from ground that was not surveyed."""

PEARSON = "(observed − expected) / √variance"

_CUMULATIVE = "Observed − expected events, accumulated"
_BAND = "What the model allows"


def residual_map(view: MapView, fit: Fit, residuals: Residuals) -> Html:
    """The raster RESIDUALS, or that of all its periods together."""
    grid, pooled = residuals.grid, ", all periods together" * (fit.timeline is not None)
    values = on_view(view, grid, residuals.pooled.pearson)
    return figure(
        f"Pearson residuals in cells of {metres(cell_size(fit, grid), 2)}{pooled}",
        map_picture(view, values, RESIDUAL_COLOURS, "residual", PEARSON),
        "Orange cells found more than expected and purple ones less; ground that was not "
        "surveyed is blank. Look for patches of one colour, and for cells at ±3, where the colours "
        "stop. A spatial field follows the data, so it leaves small residuals.",
    )


def four_panels(view: MapView, fit: Fit, checks: Checks) -> Html:
    """Baddeley's layout: the events and the smoothed residuals, with a curve along each axis."""
    picture, unit = checks.picture, fit.settings.area_unit
    fitted, smoothed = (
        on_view(view, picture.grid, values) * AREA_UNITS[unit]
        for values in (picture.fitted, picture.smoothed)
    )
    size = float(np.clip(90 / np.sqrt(len(fit.study.events)), 1.2, 3.5))
    path = view.dots(fit.study.events)
    dots = [overlay(path, "#1c2430", size + 0.8), overlay(path, "#ffffff", size)]
    left, width, _, top, _, height = picture.grid.transform
    x, y = (trend.envelope for trend in checks.trends)
    x, y = x._replace(x=left + width * x.x), y._replace(x=top + height * y.x)
    upright = [
        Line(y.lower, y.x, _BAND, GREY, dashed=True),
        Line(y.upper, y.x, colour=GREY, dashed=True),
        Line(y.observed, y.x, "Data", ORANGE if y.escapes else BLUE),
    ]
    return gallery(
        figure(
            "Events on the fitted density",
            map_picture(view, fitted, VIRIDIS, "log", f"expected finds per {unit}", dots),
            "The density includes the effort. Events should be thick where it is bright.",
        ),
        figure(
            "Residuals along y",
            chart(upright, Axis(_CUMULATIVE), Axis("y, in the study area's coordinates")),
            "Summed from the top of the map down. The curve should stay between the dashed lines.",
        ),
        figure(
            "Residuals along x",
            enveloped(x, Axis("x, in the study area's coordinates"), Axis(_CUMULATIVE), 0),
            "Summed from the left. It rises where there are more events than expected.",
        ),
        figure(
            "Smoothed residuals",
            map_picture(view, smoothed, DIVERGING, "centred", f"observed − expected per {unit}"),
            f"Smoothed over {metres(picture.bandwidth, 2)}. Orange is where the model falls short. "
            "The colours stretch to fit, so judge the size by the curves.",
        ),
    )


def layer_figures(fit: Fit, checks: Checks) -> Html | None:
    """A lurking-variable plot for each covariate and each candidate."""
    figures = [_layer(fit, curve, True) for curve in checks.covariates]
    figures += [_layer(fit, curve, False) for curve in checks.candidates]
    if not figures:
        return None
    how = aside(
        "Each curve adds up the residuals from a layer's lowest value to its highest. It rises "
        "over values that have more events than the model expects. If it leaves the band, a "
        "candidate belongs in the model, and a fitted covariate needs another shape."
    )
    return join(how, gallery(*figures))


def clustering_figures(checks: Checks) -> Html | None:
    """The K function and the pair correlation."""
    clustering = checks.replicated.clustering
    if clustering is None:
        return None
    unit, scale = ("km", 1000) if clustering.k.x[-1] >= 10_000 else ("m", 1)
    k, correlation = (curve._replace(x=curve.x / scale) for curve in clustering)
    # Rare pairs in sparse ground can push the band far above anything of interest.
    highest = float(min(1.05 * np.maximum(k.upper, k.observed).max(), 2 * max(k.observed.max(), 1)))
    distance = Axis(f"Distance r ({unit})", low=0)
    return gallery(
        figure(
            "Inhomogeneous K function",
            enveloped(k, distance, Axis("K(r) / area within r", 0, highest), 1),
            "Neighbours within each distance, after allowing for the intensity and the effort. "
            "Above the band, events cluster more than the model explains; below, they keep apart.",
        ),
        figure(
            "Pair correlation",
            enveloped(correlation, distance, Axis("Pairs seen / pairs simulated"), 1),
            "The same at each distance on its own, which shows the size of the clusters. The band "
            "comes from surveys simulated from the fit with the same effort.",
        ),
    )


def _layer(fit: Fit, curve: Lurking, fitted: bool) -> Html:
    envelope = curve.envelope
    if curve.classes:
        rows = [
            (name, f"{round(excess):+,}", f"±{room:,.0f}")
            for name, excess, room in zip(curve.classes, envelope.observed, envelope.upper)
        ]
        picture = table(("Class", "Observed − expected", "Allowed"), rows)
    else:
        picture = enveloped(envelope, Axis(curve.name), Axis(_CUMULATIVE), 0)
    title = f"{curve.name} ({'in the model' if fitted else 'candidate'})"
    return figure(title, picture, layer_verdict(fit, curve, fitted).text)


def enveloped(envelope: Envelope, x: Axis, y: Axis, level: float | None) -> Html:
    """A curve in its band, with a dot wherever it leaves that."""
    marks: list[Mark] = [
        Band(envelope.x, envelope.lower, envelope.upper, _BAND, GREY),
        Line(envelope.x, envelope.observed, "Data"),
    ]
    if envelope.escapes:
        out = np.abs(envelope.departure) > 1
        marks.append(Points(envelope.x[out], envelope.observed[out], "Outside", ORANGE, 6))
    return chart(marks, x, y, level)


def on_view(view: MapView, grid: Grid, values: Floats) -> Floats:
    """A grid's values at the cells of a view."""
    return values[grid.cells(grid.pixels(view.world))]
