"""The study in a saved fit: its surface, domain, events, effort, covariates and mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import pair_keys
from ..effort import Effort
from ..effort.region import check_effort, span
from ..geometry import Geometry, Plane, Sphere, Surface
from ..geometry.shapes import edges, lengths, norm, parts, vertices
from ..mesh import BARRIER, Mesh
from ..mesh.mesh import BOUNDARIES
from ..surveys.study import Study
from .archive import check_limit, damaged
from .embedded import FURTHEST
from .entry import LARGEST, WHOLE, Entry, Kind, Tree, write_kind
from .rasters import read_covariate, read_effort_raster, write_raster
from .time import read_periods, read_timeline, write_timeline

MOST_TERMS = 2_000
_THINNEST = 1e-9


def write_study(study: Study) -> Tree:
    """All in the surface's own coordinates."""
    effort, mesh = study.effort, study.required_mesh
    return {
        "surface": write_kind(_SURFACES, study.surface),
        "domain": study.domain,
        "events": study.events,
        "effort": {
            "features": list(effort.features),
            "half_width": effort.half_width,
            "values": None if effort.values is None else np.asarray(effort.values, float),
            "unsampled": effort.unsampled,
            "raster": None if effort.raster is None else write_raster(effort.raster),
        },
        "covariates": [write_raster(raster) for raster in study.covariates],
        "mesh": {
            "nodes": mesh.nodes,
            "triangles": mesh.triangles,
            "regions": mesh.regions,
            "boundary": mesh.boundary,
        },
        "weights": None if study.weights is None else np.asarray(study.weights, float),
        "timeline": None if study.timeline is None else write_timeline(study.timeline),
        "event_periods": study.event_periods,
        "effort_periods": study.effort_periods,
    }


def read_study(entry: Entry) -> Study:
    """A study that could have been fitted."""
    entry = entry.called("the study").only(
        "surface domain events effort covariates mesh weights timeline event_periods effort_periods"
    )
    surface = entry["surface"].called("the surface").of_kind(_SURFACES)
    events = entry["events"].called("the events").array((None, 2), -FURTHEST, FURTHEST)
    study = Study(surface, _read_polygon(entry["domain"], surface), events)
    entry.called("the study area").need(study.area > 0)
    study = _with_time(entry, study)
    mesh, covariates = _read_mesh(entry["mesh"], surface), entry["covariates"].items()
    check_limit("covariates", len(covariates), MOST_TERMS)
    return replace(
        study,
        effort=_read_effort(entry["effort"], study),
        covariates=tuple(read_covariate(raster, study) for raster in covariates),
        mesh=mesh,
        weights=entry["weights"].called("the weights").optional(_read_amounts, len(mesh.nodes)),
    )


def _with_time(entry: Entry, study: Study) -> Study:
    timeline = entry.get("timeline").optional(read_timeline)
    of_events, of_effort = entry.get("event_periods"), entry.get("effort_periods")
    if timeline is None:
        entry.need(of_events.value is None and of_effort.value is None)
        return study
    periods = read_periods(of_events, timeline, len(study.events))
    entry.called("the periods").need(timeline.surveyed[periods].all())
    efforts = of_effort.optional(read_periods, timeline, None)
    return replace(study, timeline=timeline, event_periods=periods, effort_periods=efforts)


def read_features(entry: Entry, surface: Surface) -> list[Geometry]:
    """Plots, transects or points."""
    features = [item.geometry() for item in entry.items()]
    _check_places(surface, features)
    return features


def _read_plane(entry: Entry) -> Plane:
    if entry["origin"].value is None:
        return Plane()
    longitude, latitude = entry["origin"].items(2)
    return Plane((longitude.number(-720, 720), latitude.number(-90, 90)))


_SURFACES = {
    "plane": Kind(Plane, "origin", lambda plane: {"origin": plane.origin}, _read_plane),
    "sphere": Kind(Sphere, "", lambda sphere: {}, lambda entry: Sphere()),
}


def _read_polygon(entry: Entry, surface: Surface) -> Geometry:
    entry = entry.called("a polygon")
    polygon = entry.geometry()
    entry.need(polygon.geom_type.endswith("Polygon") and polygon.is_valid)
    _check_places(surface, [polygon])
    return polygon


def _check_places(surface: Surface, shapes: Sequence[Geometry]) -> None:
    """Lines are cut into pieces of a fixed length, so their length decides the work."""
    pieces = [part for shape in shapes for part in parts(shape)]
    if surface.curvature and pieces:
        bounds = np.array([piece.bounds for piece in pieces])
        if not (np.abs(bounds) <= [361, 91, 361, 91]).all():
            raise damaged("a geometry's coordinates")
    sides = edges([vertices(piece) for piece in pieces if piece.geom_type == "LineString"])
    scale = math.radians(Sphere.radius) if surface.curvature else 1
    check_limit("metres of transect", scale * lengths(sides).sum(), FURTHEST)


def _read_amounts(entry: Entry, count: int) -> np.ndarray:
    amounts = entry.array((count,), 0)
    entry.need(amounts.max(initial=0) > 1 / LARGEST)
    return amounts


def _read_effort(entry: Entry, study: Study) -> Effort:
    entry = entry.called("the effort").only("features half_width values unsampled raster")
    features = read_features(entry["features"], study.surface)
    width = entry["half_width"].called("the half-width")
    if width.value not in (None, 0):
        width.number(_THINNEST * span(study.surface, study.domain, ()), FURTHEST)
    effort = Effort(
        features=features,
        half_width=width.value,
        values=entry["values"].optional(_read_amounts, len(features)),
        unsampled=entry["unsampled"].optional(_read_polygon, study.surface),
        raster=entry["raster"].optional(read_effort_raster, study),
    )
    check_effort(effort)
    entry.need(study.effort_periods is None or len(features) in (0, len(study.effort_periods)))
    return effort


def _read_mesh(entry: Entry, surface: Surface) -> Mesh:
    entry = entry.called("the mesh").only("nodes triangles regions boundary")
    entry.need(entry["boundary"].text() in BOUNDARIES)
    curved, of_nodes = bool(surface.curvature), entry["nodes"].called("the mesh's nodes")
    nodes = of_nodes.array((None, 2 + curved), -FURTHEST, FURTHEST)
    of_nodes.need(not curved or np.allclose(norm(nodes), Sphere.radius))
    of_triangles = entry["triangles"].called("the mesh's triangles")
    triangles = of_triangles.array((None, 3), 0, len(nodes) - 1, WHOLE)
    sides = np.sort(pair_keys(triangles, triangles[:, [1, 2, 0]], len(nodes)), None)
    of_triangles.need(np.diff(sides).all() and len(np.unique(triangles)) == len(nodes))
    of_regions = entry["regions"].called("the mesh's regions")
    regions = of_regions.array((len(triangles),), 0, BARRIER, WHOLE)
    mesh = Mesh(surface, nodes, triangles, regions, entry["boundary"].text())
    of_triangles.need((surface.signed_areas(mesh.corners) > 0).all())
    return mesh
