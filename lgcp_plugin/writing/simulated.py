"""What a simulated survey found, as a layer that can be fitted."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes
from shapely.geometry import MultiLineString, MultiPoint

from ...core import BandSurvey, SiteSurvey, Study
from ...core.arrays import Ints
from ...core.effort.sites import POINTS, POLYGONS
from ...core.geometry import to_world_geometry
from ...core.geometry.shapes import parts, vertices
from ...core.posterior.simulate_events import Found
from ...core.progress import Progress
from ..reading.study import Site
from ..text import tr
from .columns import free_name
from .outputs import Outputs
from .styles import line_style, outline_style, point_style
from .vectors import MULTIPOLYGON, POINT, point_wkb, write_features


def write_events(outputs: Outputs, site: Site, found: Found, progress: Progress) -> None:
    """OUTPUT: a point for each."""
    columns: dict[str, Any] = {"event": np.arange(len(found.events)) + 1}
    if found.distances is not None:
        columns["distance"] = found.distances
    columns.update(_period_column(site, found.periods, columns))
    crs = site.extent.output_crs
    points = point_wkb(crs.points(site.surface.to_world(found.events)))
    write_features(outputs, "OUTPUT", columns, progress, points, POINT, crs.projection.qgis_crs)
    outputs.present("OUTPUT", tr("Simulated events"), point_style())


def write_sites(
    outputs: Outputs, site: Site, study: Study, survey: SiteSurvey, name: str, progress: Progress
) -> None:
    """OUTPUT: each site, with its record under ``name`` and whatever else the model was given."""
    columns: dict[str, Any] = {**survey.conditions, **survey.groups}
    added: dict[str, Any] = {name: survey.records}
    if isinstance(survey, BandSurvey):
        columns = dict(survey.detection_conditions)
        added = {f"band_{k}": each for k, each in enumerate(survey.counts.T, start=1)}
    if survey.efforts is not None:
        added["effort"] = survey.efforts
    added.update(_period_column(site, study.event_periods, added))
    columns = {**{free_name(key, columns): each for key, each in added.items()}, **columns}
    shapes, kind, style = _geometries(site, study, survey, progress.part(0, 0.3))
    crs, rest = site.extent.projection.qgis_crs, progress.part(0.3, 1)
    write_features(
        outputs, "OUTPUT", {str(k): v for k, v in columns.items()}, rest, shapes, kind, crs
    )
    outputs.present("OUTPUT", tr("Simulated sites"), style)


def _period_column(site: Site, periods: Ints | None, taken: dict[str, Any]) -> dict[str, Any]:
    """The labels, which a fit reads back as its TIME_FIELD."""
    if site.timeline is None or periods is None:
        return {}
    return {free_name("period", taken): np.array(site.timeline.labels)[periods]}


def _geometries(
    site: Site, study: Study, survey: SiteSurvey, progress: Progress
) -> tuple[list[bytes | None], Any, str]:
    crs, shapes = site.extent.output_crs, survey.shapes or ()
    if survey.kind == POINTS and all(len(parts(shape)) == 1 for shape in shapes):
        return point_wkb(crs.points(site.surface.to_world(study.events))), POINT, point_style()
    world = [to_world_geometry(site.surface, shape) for shape in progress.checking(shapes)]
    if survey.kind == POLYGONS:
        return crs.polygons(world, progress), MULTIPOLYGON, outline_style()
    paths = [[crs.points(vertices(part)).tolist() for part in parts(shape)] for shape in world]
    if survey.kind == POINTS:
        points = [MultiPoint([path[0] for path in each]).wkb for each in paths]
        return points, QgsWkbTypes.Type.MultiPoint, point_style()
    lines = [MultiLineString(each).wkb for each in paths]
    return lines, QgsWkbTypes.Type.MultiLineString, line_style()
