"""Doubts about the plots and strips of a study, and about where in them its events lie."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..doubts.effort import (
    doubt_effort_as_size,
    doubt_middles,
    doubt_outline_as_plot,
    doubt_reach,
    doubt_share,
)
from ..effort.region import patches
from ..effort.sites import LINES, SiteGround, kind_of
from ..progress import Progress
from .sides import doubt_strips
from .study import Settings, Study


def doubt_placing(study: Study, settings: Settings, counts: Floats, progress: Progress) -> None:
    """Where in their plots or strips the points lie. Each stands for its count of events."""
    surface, effort = study.surface, study.effort
    plots = [shape for shape in effort.features if shape.area]
    if plots and (settings.spatial_field or counts.max() == 1):
        middles = surface.embed(np.array([shape.centroid.coords[0][:2] for shape in plots]))
        sizes = np.array([surface.area(shape) for shape in plots])
        doubt_middles(middles, sizes, surface.embed(study.events), progress)
    elif effort.half_width and kind_of(effort.features) == LINES:
        doubt_strips(study, effort.half_width, progress)


def doubt_effort(study: Study, progress: Progress) -> None:
    """Effort may be in any unit here, so only the ground is stated."""
    if study.fully_surveyed:
        progress.note("All of the study area is taken to have been searched.")
        return
    if study.weights is not None:
        return
    surface, effort = study.surface, study.effort
    if effort.half_width:
        doubt_reach("HALF_WIDTH", effort.half_width, study.area, progress)
    if effort.values is not None:
        ground = SiteGround(surface, np.empty((len(effort.features), 2)), effort.features, None)
        doubt_effort_as_size(
            np.asarray(effort.values, float), ground.sizes(), ground.kind, progress
        )
    if effort.values is None and not effort.half_width:
        sizes = np.array([surface.area(shape) for shape in effort.features])
        doubt_outline_as_plot(sizes, study.area, progress)
    if effort.raster is None:
        polygons, _ = patches(surface, study.domain, effort, progress.part(0, 0))
        distinct = {polygon.wkb: polygon for polygon in polygons}.values()
        doubt_share(sum(map(surface.area, distinct)), None, study.area, progress)
