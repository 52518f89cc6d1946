"""The parameters that say what was observed, and where."""

from __future__ import annotations

from ..text import tr
from .builders import LINE, POINT, POLYGON, Parameter, field, number, raster, vector
from .times import effort_time_field


def points() -> Parameter:
    """POINTS."""
    return vector(
        "POINTS",
        tr("Events"),
        tr("One point for each tree, nest, sighting or case. A multipoint counts once per part."),
        [POINT],
    )


def domain(optional: bool = False) -> Parameter:
    """DOMAIN."""
    return vector(
        "DOMAIN",
        tr("Study area"),
        tr("The polygons to map, surveyed or not. They are merged. Outputs take this layer's CRS."),
        [POLYGON],
        optional,
    )


def surveyed_area(sites: bool = False) -> list[Parameter]:
    """The part of the Effort group that says where anyone looked. ``sites`` may be points."""
    return [
        vector(
            "EFFORT",
            tr("Surveyed plots or transects"),
            tr("Polygons that were searched, or transect lines. Empty means all the study area."),
            [POLYGON, LINE, *[POINT] * sites],
            optional=True,
        ),
        number(
            "HALF_WIDTH",
            tr("Transect half-width in metres"),
            tr("How far the search reached on each side of a line. Strips have flat ends."),
        ),
        vector(
            "UNSAMPLED",
            tr("Areas not surveyed"),
            tr("Polygons where nobody looked. They are still mapped, from their surroundings."),
            [POLYGON],
            optional=True,
        ),
    ]


def effort(sites: bool = False, timed: bool = False) -> list[Parameter]:
    """The Effort group."""
    plots, half_width, unsampled = surveyed_area(sites)
    relative = field(
        "EFFORT_FIELD",
        tr("Relative effort field"),
        tr(
            "The effort of each plot or transect, such as its number of visits. With it, "
            "overlapping features add up; without it they count once."
        ),
        "EFFORT",
    )
    surface = raster(
        "EFFORT_RASTER",
        tr("Effort raster"),
        tr(
            "A known multiplier of the intensity: an effort surface, or the population at risk. "
            "The maps then show intensity per unit of it. Nodata means no effort."
        ),
    )
    when = [effort_time_field("EFFORT")] if timed else []
    return [plots, half_width, relative, *when, unsampled, surface]
