"""The parameters that describe a simulated truth."""

from __future__ import annotations

from ..text import tr
from .builders import Parameter, line_of_text, number, rasters


def truth() -> list[Parameter]:
    """What takes the place of a saved model."""
    return [
        number(
            "EXPECTED_COUNT",
            tr("Expected number of events"),
            tr("In all the study area, before effort and detection thin them. Empty means 500."),
        ),
        number(
            "RANGE",
            tr("Range of the spatial field in metres"),
            tr("About the width of a cluster. Empty means a fifth of the study area's width."),
        ),
        number(
            "SIGMA",
            tr("Standard deviation of the spatial field"),
            tr("On the scale of log intensity. Zero gives no clustering. Empty means 1."),
        ),
        rasters(
            "COVARIATES",
            tr("Covariates"),
            tr(
                "Continuous rasters. With a saved model they replace those of the same names, "
                "straight or curved."
            ),
        ),
        line_of_text(
            "COEFFICIENTS",
            tr("Coefficients"),
            tr(
                "The change in log intensity per unit of each covariate, in their order, such as "
                "0.02, -1.5. With decimal commas, put semicolons between the numbers."
            ),
        ),
    ]


def detection_scale() -> Parameter:
    """DETECTION_SCALE."""
    return number(
        "DETECTION_SCALE",
        tr("Detection scale in metres"),
        tr(
            "Makes the transects a distance survey, with a half-normal detection function of this "
            "scale, truncated at the half-width. Empty finds everything within the half-width."
        ),
    )
