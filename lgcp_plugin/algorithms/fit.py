"""lgcp:fit."""

from __future__ import annotations

from ..parameters import study, times
from ..parameters.builders import POINT, Parameter, advanced, field, vector
from ..text import tr
from .fit_base import FitAlgorithm


class Algorithm(FitAlgorithm):
    """The log-Gaussian Cox process for events that were all seen wherever anyone looked."""

    over_time = True

    def displayName(self) -> str:
        return tr("Fit intensity")

    def shortHelpString(self) -> str:
        return tr(
            "Maps how many events there are per unit area, and how sure that is, by fitting a "
            "log-Gaussian Cox process.\n\n"
            "Only the events and the study area are needed. Whatever is left empty is chosen from "
            "the data, and the log says what was chosen.\n\n"
            "If only part of the area was searched, give the plots or transects: elsewhere, no "
            "events then means no information and not absence. Covariate rasters explain part of "
            "the pattern, and a spatial field takes up the rest: broad patches, and tight clumps "
            "within them if the data show any.\n\n"
            "For repeated surveys, choose a time field: each map then has a band for each period, "
            "and the report says whether numbers rose or fell. If the effort changed, give its "
            "time too.\n\n"
            "For totals, checks or more maps afterwards, also ask for the saved model, which is "
            "the last output.\n\n"
            "Lengths are metres, whatever the CRS."
        )

    def survey_parameters(self) -> list[Parameter]:
        weights = vector(
            "WEIGHTS",
            tr("Node weights"),
            tr(
                "The nodes from “Compute effort weights”, in place of the effort inputs. Needs "
                "their mesh, and uses the mesh-node rule."
            ),
            [POINT],
            optional=True,
        )
        counts = field(
            "COUNT_FIELD",
            tr("Count field"),
            tr(
                "How many events each point stands for; zero is none. Empty means one. For "
                "stations with unsearched ground between them, use “Fit counts at sites”."
            ),
            "POINTS",
        )
        return [counts, times.time_field(), *study.effort(timed=True), *advanced(weights)]
