"""The maps and charts of the checks of sites."""

from __future__ import annotations

from ....core import Fit, SiteChecks
from ....core.checks.lurking import Lurking
from ....core.checks.site_verdicts import site_layer_verdict
from ..axes import Axis
from ..charts import GREY, Band, Line, Mark, Points, chart
from ..markup import Html, figure, gallery, table
from ..view import MapView
from ..words import plain
from .figures import enveloped, residual_map


def site_figures(view: MapView, fit: Fit, checks: SiteChecks) -> dict[str, Html | None]:
    """By check."""
    layers = [_layer(fit, curve, True) for curve in checks.covariates]
    layers += [_layer(fit, curve, False) for curve in checks.candidates]
    return {
        "quantiles": gallery(_quantiles(checks)),
        "neighbours": residual_map(view, fit, checks.residuals),
        "covariates": gallery(*layers),
    }


def _quantiles(checks: SiteChecks) -> Html:
    x, observed, centre, lower, upper = checks.quantiles
    marks: list[Mark] = [
        Band(x, lower, upper, "99% for each point", GREY),
        Line(x, centre, colour=GREY, dashed=True),
        Points(x, observed, "Data"),
    ]
    return figure(
        "Randomised quantile residuals",
        chart(marks, Axis("Expected residual"), Axis("Residual, in rising order")),
        "The dots should follow the dashed line. A steeper run means that the records vary more "
        "than the model allows, and a bend that they have another shape.",
    )


def _layer(fit: Fit, curve: Lurking, fitted: bool) -> Html:
    envelope = curve.envelope
    if curve.classes:
        rows = [
            (name, plain(mean, 2), f"±{plain(room, 2)}")
            for name, mean, room in zip(curve.classes, envelope.observed, envelope.upper)
        ]
        picture = table(("Class", "Mean residual", "Allowed"), rows)
    else:
        picture = enveloped(envelope, Axis(curve.name), Axis("Mean residual"), 0)
    title = f"{curve.name} ({'in the model' if fitted else 'candidate'})"
    return figure(title, picture, site_layer_verdict(fit, curve, fitted).text)
