"""lgcp:fitdistance."""

from __future__ import annotations

from ..parameters import results, times
from ..parameters.builders import (
    LINE,
    POINT,
    Parameter,
    advanced,
    choice,
    field,
    later_choice,
    line_of_text,
    number,
    vector,
)
from ..text import tr
from .fit_base import FitAlgorithm


class Algorithm(FitAlgorithm):
    """Distance sampling, with the detection function fitted together with the intensity."""

    over_time = True

    def displayName(self) -> str:
        return tr("Fit distance sampling")

    def shortHelpString(self) -> str:
        return tr(
            "Maps density from line or point transects on which distant animals are more often "
            "missed. The detection function is fitted together with the map, so its uncertainty "
            "reaches every raster and total.\n\n"
            "Give every transect, also those without sightings, with one feature for each visit "
            "or a field of their number. If the distances are in a field, the sightings may lie "
            "on the transect itself.\n\n"
            "For distances in bands, give the edges. The transects may then hold a count for each "
            "band, in place of a layer of sightings.\n\n"
            "For a map of each period and a trend, choose the time fields of the sightings and of "
            "the transects. Counts in bands need only the transects'.\n\n"
            "Whatever is on the transect is taken to be seen, unless a multiplier says otherwise. "
            "Maps count sightings, which may be groups; a group size field also gives individuals."
        )

    def events_parameter(self) -> Parameter:
        return vector(
            "POINTS",
            tr("Sightings"),
            tr("One point for each animal or group. Empty if the transects hold counts in bands."),
            [POINT],
            optional=True,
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
                tr("Distance field"),
                tr(
                    "Each sighting's perpendicular distance from its line, or its distance from "
                    "its point. A sign is the side of the line. Empty measures it from the "
                    "geometry."
                ),
                "POINTS",
            ),
            later_choice(
                "DISTANCE_UNIT",
                tr("Unit of the distance field"),
                tr("Of that field alone. Truncations and bands are always in metres."),
                [tr("m"), tr("km"), tr("Nautical miles"), tr("Feet"), tr("cm")],
            ),
            line_of_text(
                "BANDS",
                tr("Edges of distance bands in metres"),
                tr(
                    "Such as 0, 25, 100. Only each sighting's band is then used: its distance "
                    "field may hold any distance in the band, its number, or a name like 25-100."
                ),
            ),
            field(
                "BAND_FIELDS",
                tr("Counts in the bands"),
                tr("A field of the transects for each band, nearest first, in place of sightings."),
                "TRANSECTS",
                several=True,
            ),
            field(
                "EFFORT_FIELD",
                tr("Relative effort field"),
                tr("Each transect's number of visits, or the fraction of one. Not its length."),
                "TRANSECTS",
            ),
            times.time_field(),
            times.effort_time_field("TRANSECTS"),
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
                tr(
                    "The number of individuals in each sighting. Empty means one. If large groups "
                    "were seen further off, or size varies over the map, the fit allows for it."
                ),
                "POINTS",
            ),
            *advanced(
                field(
                    "SIGHTING_FIELDS",
                    tr("Detection covariates of the sightings"),
                    tr(
                        "Fields of the sightings that change how far they are seen, such as the "
                        "cue. The group size field enters as its logarithm."
                    ),
                    "POINTS",
                    several=True,
                ),
                number(
                    "LEFT_TRUNCATION",
                    tr("Left truncation in metres"),
                    tr("The ground nearer than this was not searched, as under an aircraft."),
                ),
                number(
                    "MULTIPLIER",
                    tr("Multiplier"),
                    tr(
                        "The share of the animals on the line that were available and seen, or 0.5 "
                        "if one side was searched. The density is divided by it. Empty means 1."
                    ),
                ),
                number(
                    "MULTIPLIER_SE",
                    tr("Standard error of the multiplier"),
                    tr("It widens every interval of a density or a total."),
                ),
            ),
        ]

    def more_maps(self) -> list[Parameter]:
        return [results.individual_density()]

    def numbers(self) -> dict[str, str]:
        return {
            **super().numbers(),
            "DETECTION_PROBABILITY": tr("Mean chance of detection within the truncation"),
            "INDIVIDUALS": tr("Expected number of individuals in the study area"),
        }
