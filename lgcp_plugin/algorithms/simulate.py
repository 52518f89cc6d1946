"""lgcp:simulate."""

from __future__ import annotations

from ..parameters import model, results, saved, simulation, study
from ..parameters.builders import POINT, Parameter, advanced, raster_output, vector_output
from ..text import tr
from .base import LgcpAlgorithm


class Algorithm(LgcpAlgorithm):
    """A true intensity, and what a survey of it would find."""

    def displayName(self) -> str:
        return tr("Simulate a survey")

    def shortHelpString(self) -> str:
        return tr(
            "Draws a true intensity, and the events that a survey would find in it. Fit them, and "
            "compare with the truth, to try a design before going to the field.\n\n"
            "Give a saved model, to draw the intensity from its posterior; or a study area with an "
            "expected number, a range and σ.\n\n"
            "Without plots or transects all the study area is surveyed, whatever the saved "
            "model's own effort was. The same seed gives the same true intensity under every "
            "design.\n\n"
            "A model of sites gives new records instead: at its own sites, or at the points, "
            "lines or polygons that are given as the effort.\n\n"
            "A model that was fitted over time gives an intensity for each period, and a field "
            "“period” to fit the result by. Effort without a time is repeated in every period."
        )

    def parameters(self) -> list[Parameter]:
        return [
            saved.saved_model(optional=True),
            study.domain(optional=True),
            *simulation.truth(),
            *study.effort(sites=True, timed=True),
            simulation.detection_scale(),
            model.seed(),
            results.cell_size(),
            results.area_unit(as_fitted=True),
            *model.mesh(with_edge=False),
            *advanced(model.fill_distance()),
            vector_output(
                "OUTPUT",
                tr("Simulated events"),
                tr(
                    "The events that the survey finds, with their distances if detection is set; "
                    "or the sites with their records."
                ),
                POINT,
                by_default=True,
            ),
            raster_output(
                "INTENSITY",
                tr("True intensity"),
                tr("The intensity that the events were drawn from, before effort and detection."),
                by_default=True,
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {
            "EVENT_COUNT": tr("Number of events found, in all periods"),
            "TRUE_COUNT": tr(
                "True expected number of events in the study area, in the last period"
            ),
        }
