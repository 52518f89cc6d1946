"""lgcp:fitdistance."""

from __future__ import annotations

from ..parameters.builders import LINE, POINT, Parameter, choice, field, number, vector
from ..text import tr
from .fit_base import FitAlgorithm


class Algorithm(FitAlgorithm):
    """Distance sampling, with the detection function fitted together with the intensity."""

    def displayName(self) -> str:
        return tr("Fit distance sampling")

    def shortHelpString(self) -> str:
        return tr(
            "Maps density from line or point transects on which distant animals are more often "
            "missed. The detection function is fitted together with the map, so its uncertainty "
            "reaches every raster and total.\n\n"
            "Give every transect, also those without sightings, and one feature for each visit. "
            "If the distances are in a field, the sightings may lie on the transect itself.\n\n"
            "Whatever is on the transect is taken to be seen. Maps count sightings, which may be "
            "groups; a group size field also gives the number of individuals."
        )

    def survey_parameters(self) -> list[Parameter]:
        return [
            vector(
                "TRANSECTS",
                tr("Transects"),
                tr("The lines travelled, or the points watched from. Repeats and overlaps add up."),
                [LINE, POINT],
            ),
            number(
                "TRUNCATION",
                tr("Truncation distance in metres"),
                tr("Sightings further away are counted and left out. Empty keeps them all."),
            ),
            field(
                "DISTANCE_FIELD",
                tr("Distance field, in metres"),
                tr(
                    "Each sighting's perpendicular distance from its line, or its distance from "
                    "its point. Empty measures it from the geometry."
                ),
                "POINTS",
            ),
            choice(
                "DETECTION",
                tr("Detection function"),
                tr(
                    "How the chance of being seen falls with distance. Hazard-rate allows a wide "
                    "shoulder. The spline takes any falling shape, and needs more sightings."
                ),
                [tr("Half-normal"), tr("Hazard-rate"), tr("Spline")],
            ),
            field(
                "DETECTION_FIELDS",
                tr("Detection covariates"),
                tr(
                    "Fields of the transects that change how far one sees, such as sea state or "
                    "observer. Numbers get a slope, and words are classes."
                ),
                "TRANSECTS",
                several=True,
            ),
            field(
                "SIZE_FIELD",
                tr("Group size field"),
                tr("The number of individuals in each sighting. Empty means one."),
                "POINTS",
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {
            **super().numbers(),
            "DETECTION_PROBABILITY": tr("Mean chance of detection within the truncation"),
            "INDIVIDUALS": tr("Expected number of individuals in the study area"),
        }
