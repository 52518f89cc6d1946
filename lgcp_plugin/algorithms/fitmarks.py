"""lgcp:fitmarks."""

from __future__ import annotations

from ..parameters import results
from ..parameters.builders import Parameter, field, flag
from ..text import tr
from .fit_base import FitAlgorithm


class Algorithm(FitAlgorithm):
    """Measurements at sites that may have been chosen for their high or low values."""

    def displayName(self) -> str:
        return tr("Fit marks (preferential sampling)")

    def shortHelpString(self) -> str:
        return tr(
            "Maps a quantity measured at sites, such as a concentration or a catch. If the sites "
            "were placed where high or low values were expected, an ordinary map is biased. This "
            "fit lets one spatial field drive both the measurements and the placing of the "
            "sites:\n\n"
            "mark = mark_intercept + covariates + field + noise\n"
            "log intensity of sites = intercept + sharing × field\n\n"
            "The report sets this fit beside the ordinary one, and says whether the sampling looks "
            "preferential. The mark rasters map the quantity; the intensity rasters map the sites."
        )

    def survey_parameters(self) -> list[Parameter]:
        return [
            field(
                "MARK_FIELD",
                tr("Mark field"),
                tr("The value measured at each site. Sites without one are counted and left out."),
                "POINTS",
                optional=False,
            ),
            flag(
                "LOG_MARKS",
                tr("Model the logarithm of the marks"),
                tr("For skewed, positive marks. Their maps are then of the natural logarithm."),
                default=False,
            ),
            flag(
                "PREFERENTIAL",
                tr("Allow for preferential sampling"),
                tr("Off gives the ordinary geostatistical fit, in which sharing is zero."),
                default=True,
            ),
        ]

    def more_maps(self) -> list[Parameter]:
        return results.mark_outputs(by_default=True)
