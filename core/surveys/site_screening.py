"""Which sites a fit can use, and which part of each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon
from shapely.prepared import prep

from ..arrays import Bools
from ..errors import InputError
from ..geometry import Geometry, covers
from ..geometry.shapes import polygonal
from ..progress import PATTERN, Progress
from ..wording import metres
from . import screening
from .study import Study

_MARGIN = 0.03
"""Of the root of the domain's area: about one edge of the coarsest default mesh."""

_SLIVER = 0.1
_NOTABLY_CUT = 0.02


def margin(study: Study) -> float:
    """How far outside the domain a site still speaks for it, in metres."""
    return _MARGIN * float(np.sqrt(study.area))


def sites_in_domain(study: Study, progress: Progress) -> Bools:
    """Unlike an event, a site brings its own ground, so one just outside can be used."""
    if len(study.events) == 0:
        raise InputError("POINTS", "There are no sites.", "Choose a layer with sites in it.")
    placed, ground = np.isfinite(study.events).all(axis=1), (study.surface, study.domain)
    inside, near = placed.copy(), placed.copy()
    inside[placed] = covers(*ground, study.events[placed], screening.tolerance(study))
    if (beyond := placed & ~inside).any():
        near[beyond] = covers(*ground, study.events[beyond], margin(study)) & inside.any()
    if (near & ~inside).any():
        progress.note(
            f"Sites that lie outside the study area, but within {metres(margin(study), 2)} of it, "
            f"were used: {(near & ~inside).sum():,}."
        )
    remedy = "Check the layers' coordinate systems, or enlarge the domain."
    everything = np.ones(len(near), bool)
    return screening.leave_out(everything, near, "outside the domain", remedy, progress, "site")


def clipped(study: Study, polygons: Sequence[Geometry], progress: Progress) -> list[Geometry]:
    """The part of each in the domain. A sliver is dropped, as it would take the whole count."""
    prepared, found, cut, kept = prep(study.domain), [], 0.0, 0.0
    for polygon in progress.checking(polygons):
        whole = polygon.is_empty or prepared.covers(polygon)
        part = polygon if whole else polygonal(polygon.intersection(study.domain))
        found.append(part if part.area >= _SLIVER * polygon.area else Polygon())
        if found[-1].area:
            cut, kept = cut + polygon.area - part.area, kept + polygon.area
    text = (
        f"{cut / max(kept, 1e-300):.1%} of the sites' area lies outside the study area. All that a "
        "site recorded is taken to have been in the part inside, as on a coast. If the rest was "
        "searched and could hold some too, enlarge the study area to take in whole sites."
    )
    if cut > _NOTABLY_CUT * kept:
        progress.doubt(text, "cut sites", PATTERN)
    elif cut > 1e-4 * kept:
        progress.note(text)
    return found
