"""Whether a fit that was read from a file is one that could have been fitted.

A part of the wrong type may simply raise TypeError or the like, which ``load_fit`` refuses too.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import astuple
from typing import Any

import numpy as np

from ..arrays import pair_keys
from ..components.coding import Coding, Column
from ..components.priors import Hyperparameter, log_exponential, normal
from ..effort import Effort
from ..effort.region import check_effort, span
from ..effort.transects import transects_from
from ..geometry import Geometry, Grid, Plane, Raster, Sphere
from ..geometry.shapes import edges, lengths, norm, parts, vertices
from ..inference.moments import Moments
from ..inference.result import Posterior
from ..inference.sample import Sample
from ..inference.shape import STANDARD_UNITS, Shape
from ..mesh import BARRIER, Mesh
from ..mesh.mesh import BOUNDARIES
from ..model import lattice
from ..model.design import Blocks
from ..model.detection import DetectionFunction
from ..progress import Message
from ..surveys.conditions import condition_columns
from ..surveys.distance import DistanceSurvey
from ..surveys.marks import SHARING_SD, MarkSurvey
from ..surveys.study import Settings, Study
from ..surveys.survey import Survey
from .archive import check_limit, damaged
from .embedded import FURTHEST
from .fit import Fit, Row
from .map_notes import check_notes, is_number

_LARGEST = 1e30
_MOST_TERMS = 2_000
_MOST_EVENTS = 1e15
_MOST_PAIRS = 1_000_000
# An intensity of e²⁰⁰ per m² is absurd in any unit of effort, yet its square does not overflow.
_LARGEST_LOG = 200.0
_SLACK = 100
_THINNEST = 1e-9
# In Python, a covariate may have been given under a number, such as its year.
_NAME = (str, int, float)


def check_consistent(fit: Fit) -> None:
    """Refuse wrong types, shapes that disagree, bad indices and impossible numbers."""
    pieces = (fit, fit.study, fit.settings, fit.survey, fit.coding, fit.posterior)
    kinds = (Fit, Study, Settings, Survey, Coding, Posterior)
    _need(all(map(isinstance, pieces, kinds)), "its list of parts")
    _check_labels(fit)
    _check_study(fit.study)
    _check_coding(fit.coding, fit.study.covariates)
    own = _check_survey(fit)
    field = fit.survey.field_priors(fit.study, fit.settings) if fit.settings.spatial_field else ()
    if getattr(fit.survey, "covariance", None) == "independent":
        field = field[1:]
    _check_posterior(fit, field + own)
    _check_mixture(fit)
    _check_at_events(fit)


def _need(sound: Any, part: str) -> None:
    if not sound:
        raise damaged(part)


def _all(items: Any, kind: Any) -> bool:
    return isinstance(items, (list, tuple)) and all(isinstance(item, kind) for item in items)


def _array(
    part: str,
    values: Any,
    shape: tuple[int | None, ...],
    low: float = -_LARGEST,
    high: float = _LARGEST,
    types: tuple[str, ...] = ("f8",),
) -> int:
    """Check an array, and return its length. None in ``shape`` is any length but zero."""
    _need(isinstance(values, np.ndarray) and values.dtype.str[1:] in types, part)
    _need(values.ndim == len(shape), part)
    _need(all(n > 0 if m is None else n == m for n, m in zip(values.shape, shape)), part)
    _need(not values.size or low <= float(values.min()) <= float(values.max()) <= high, part)
    return len(values)


def _check_labels(fit: Fit) -> None:
    settings = fit.settings
    _need(isinstance(settings.seed, int) and settings.spatial_field in (True, False), "settings")
    _need(all(v is None or isinstance(v, (str, int, float)) for v in astuple(settings)), "settings")
    for rows in (fit.summary, fit.comparison):
        _need(_all(rows, Row), "the summary")
        _need(all(isinstance(r.term, _NAME) and _all(r[1:], (int, float)) for r in rows), "a row")
    total = fit.numbers["EXPECTED_COUNT"]
    _need(total is None or 1 / _LARGEST < total < _LARGEST**2, "the summary")
    _need(_all(fit.messages, Message) and _all([m.text for m in fit.messages], str), "a message")
    check_notes(fit.notes)


def _check_study(study: Study) -> None:
    surface, domain, effort = study.surface, study.domain, study.effort
    _need(isinstance(surface, (Plane, Sphere)), "the surface")
    if isinstance(surface, Plane) and surface.origin is not None:
        longitude, latitude = surface.origin
        _need(abs(longitude) <= 720 and abs(latitude) <= 90, "the surface")
    _need(_all(effort.features, Geometry) and isinstance(effort, Effort), "the effort")
    for polygon in (domain, *([] if effort.unsampled is None else [effort.unsampled])):
        _need(polygon.geom_type.endswith("Polygon") and polygon.is_valid, "a polygon")
    _check_places(study, [domain, effort.unsampled, *effort.features])
    _need(study.area > 0, "the study area")
    _array("the events", study.events, (None, 2), -FURTHEST, FURTHEST)
    _check_mesh(study.required_mesh, study)
    if study.weights is not None:
        _array("the weights", study.weights, (len(study.required_mesh.nodes),), 0)
        _need(study.weights.max() > 1 / _LARGEST, "the weights")
    if effort.values is not None:
        _array("the effort", effort.values, (len(effort.features),), 0)
        _need(effort.values.max() > 1 / _LARGEST, "the effort")
    if effort.half_width not in (None, 0):
        thinnest = _THINNEST * span(surface, domain, ())
        _need(is_number(effort.half_width), "the half-width")
        _need(thinnest <= effort.half_width <= FURTHEST, "the half-width")
    check_effort(effort)
    if effort.raster is not None:
        _need(isinstance(effort.raster.values, np.ndarray), "the effort raster")
        _check_raster(effort.raster, study, np.nan_to_num(effort.raster.values), _LARGEST)
        searched = effort.raster.nearest(surface.to_world(study.events)) > 1 / _LARGEST
        _need(searched.any(), "the effort raster")
    _need(_all(study.covariates, Raster), "the covariates")
    check_limit("covariates", len(study.covariates), _MOST_TERMS)
    for raster in study.covariates:
        _check_raster(raster, study, raster.values, float(np.finfo(float).max))


def _check_places(study: Study, shapes: Any) -> None:
    """Lines are cut into pieces of a fixed length, so their length decides the work."""
    pieces = [part for shape in shapes for part in parts(shape)]
    if study.surface.curvature and pieces:
        bounds = np.array([piece.bounds for piece in pieces])
        _need((np.abs(bounds) <= [361, 91, 361, 91]).all(), "a geometry's coordinates")
    sides = edges([vertices(piece) for piece in pieces if piece.geom_type == "LineString"])
    scale = math.radians(Sphere.radius) if study.surface.curvature else 1
    check_limit("metres of transect", scale * lengths(sides).sum(), FURTHEST)


def _check_mesh(mesh: Mesh, study: Study) -> None:
    curved, whole = bool(study.surface.curvature), ("i4", "i8")
    _need(isinstance(mesh, Mesh) and mesh.surface == study.surface, "the mesh")
    _need(isinstance(mesh.boundary, str) and mesh.boundary in BOUNDARIES, "the mesh")
    nodes = _array("the mesh's nodes", mesh.nodes, (None, 2 + curved), -FURTHEST, FURTHEST)
    _need(not curved or np.allclose(norm(mesh.nodes), Sphere.radius), "the mesh's nodes")
    count = _array("the mesh's triangles", mesh.triangles, (None, 3), 0, nodes - 1, whole)
    _array("the mesh's regions", mesh.regions, (count,), 0, BARRIER, whole)
    sides = np.sort(pair_keys(mesh.triangles, mesh.triangles[:, [1, 2, 0]], nodes), None)
    _need(np.diff(sides).all() and len(np.unique(mesh.triangles)) == nodes, "the mesh's triangles")
    _need((mesh.surface.signed_areas(mesh.corners) > 0).all(), "the mesh's triangles")


def _check_grid(grid: Grid, study: Study) -> None:
    _need(isinstance(grid, Grid) and isinstance(grid.projection.crs, str), "a grid")
    _need(_all(grid.shape, int) and len(grid.shape) == 2 and min(grid.shape) > 0, "a grid")
    _need(_all(grid.transform, (int, float)), "a grid")
    _need(all(abs(value) <= FURTHEST for value in grid.transform), "a grid")
    world = study.surface.to_world(study.events[:1000])
    sides, pixels = grid.cell_sides(study.surface, world), np.abs(grid.pixels(world))
    _need(((sides > 0) & (pixels < FURTHEST)).all(axis=1).any(), "a grid")


def _check_raster(raster: Raster, study: Study, values: Any, largest: float) -> None:
    _need(isinstance(raster, Raster) and isinstance(raster.name, _NAME), "a raster")
    _need(raster.categorical in (True, False), "a raster")
    _need(_all(list(raster.labels), int) and _all(list(raster.labels.values()), str), "a raster")
    _check_grid(raster.grid, study)
    _array("a raster's values", values, raster.grid.shape, -largest, largest, ("f4", "f8"))


def _check_coding(coding: Coding, covariates: tuple[Raster, ...]) -> None:
    columns, names = coding.columns + coding.references, [r.name for r in covariates]
    _need(_all(columns, Column), "the terms")
    check_limit("terms", len(columns), _MOST_TERMS)
    _need(Counter({column.layer for column in columns}) == Counter(names), "the terms")
    classed = {raster.name for raster in covariates if raster.categorical}
    _need({column.layer for column in coding.references} == classed, "the terms")
    for column in columns:
        numbers = (column.centre, column.scale, column.lowest, column.highest)
        _need(isinstance(column.term, _NAME) and all(map(is_number, numbers)), "a term")
        _need(column.scale > 0, "a term")
        _need(
            is_number(column.level) if column.layer in classed else column.level is None, "a term"
        )


def _check_survey(fit: Fit) -> tuple[Hyperparameter, ...]:
    """Check the survey's own data, and return its own hyperparameters."""
    survey, study, each = fit.survey, fit.study, (len(fit.study.events),)
    if isinstance(survey, lattice.LatticeSurvey):
        _check_grid(survey.grid, study)
        most = lattice.MOST_FFT_CELLS if survey.needs_mcmc else lattice.MOST_CELLS
        check_limit("lattice cells", math.prod(survey.grid.shape), most)
        (rows, columns), mesh = survey._padded().shape, study.required_mesh
        _need(2 * rows * columns == len(mesh.triangles), "the lattice")
        middle, sides = (
            mesh.edge_lengths[2 * (rows // 2 * columns + columns // 2)],
            survey._sides(study),
        )
        _need(middle.min() / 2 < sides.min() and sides.max() < 2 * middle.max(), "the lattice")
        if survey.counts is not None:
            _array("the counts", survey.counts, each, 1)
            check_limit("events", survey.counts.sum(), _MOST_EVENTS)
    if isinstance(survey, MarkSurvey):
        _need(survey.log_marks in (True, False) and survey.preferential in (True, False), "marks")
        _array("the marks", survey.values, each)
        _need((spread := float(survey.values.std())) > 0, "the marks")
        shared = survey.preferential and fit.predictor.basis.free.any()
        own = (log_exponential("noise", spread, spread / 2), normal("sharing", 0, SHARING_SD, abs))
        return own[: 1 + bool(shared)]
    if isinstance(survey, DistanceSurvey):
        _need(_all(survey.transects, Geometry) and study.fully_surveyed, "the transects")
        _check_places(study, survey.transects)
        radial = transects_from(study.surface, survey.transects).radial
        _need(is_number(survey.truncation) and survey.width <= FURTHEST, "the truncation")
        if survey.width > span(study.surface, study.domain, survey.transects):
            # It can no longer be fitted. Every sighting is matched with every transect.
            what = "pairs of sighting and transect, with a truncation wider than the study area"
            check_limit(what, len(study.events) * len(survey.transects), _MOST_PAIRS)
        if survey.distances is not None:
            _array("the distances", survey.distances, each, 0, survey.width)
        if survey.sizes is not None:
            _array("the group sizes", survey.sizes, each, 1 / _LARGEST)
        kinds, _, terms, units = condition_columns(survey.conditions, len(survey.transects))
        _array("the detection covariates", kinds, (None, len(terms)))
        function = DetectionFunction(survey.detection, survey.width, radial, kinds, terms, units)
        return function.hyperparameters(survey.width)
    return ()


def _check_posterior(fit: Fit, priors: tuple[Hyperparameter, ...]) -> None:
    posterior, basis, part = fit.posterior, fit.predictor.basis, "the posterior"
    sites, terms = basis.size, 1 + fit.predictor.marked + len(fit.coding.columns)
    for moments in (posterior.latent, posterior.intensity):
        _need(isinstance(moments, Moments) and isinstance(moments.covariance, Blocks), part)
        _array(part, moments.mean, (sites + terms,))
        shapes = ((len(basis.cells), len(basis.pairs[0])), (sites, terms), (terms, terms))
        for block, shape in zip(vars(moments.covariance).values(), shapes):
            _array(part, block, shape, -(_LARGEST**2), _LARGEST**2)
    for tables in (posterior.shape, posterior.risk_shape):
        _need(isinstance(tables, Shape), part)
        _array(part, tables.scores, (sites, len(STANDARD_UNITS)))
        _array(part, tables.growth, (sites, 2))
    _need(posterior.coefficients.shape == (terms, 5), part)
    _need(_all(list(posterior.diagnostics.values()), (int, float)), part)
    lowest, highest = np.reshape([(h.lowest, h.highest) for h in priors], (-1, 2)).T
    for sample in (posterior.hyper, posterior.nodes):
        _need(isinstance(sample, Sample), part)
        count = _array(part, sample.weights, (None,), 0, 1 + 1e-9)
        _array(part, sample.points, (count, len(priors)))
        # Nodes have the sample's spread, and so can lie somewhat beyond the limits of θ.
        inside = np.abs(sample.points - (lowest + highest) / 2) <= highest - lowest
        _need(inside.all() and abs(sample.weights.sum() - 1) < 1e-6, part)
    _array(part, posterior.centres, (count, sites + terms), types=("f4", "f8"))
    if posterior.spreads is not None:
        _array(part, posterior.spreads, (count, sites), 0, _LARGEST, ("f4", "f8"))


def _check_mixture(fit: Fit) -> None:
    """The parts of a mixture, or the draws of a chain, cannot vary much more than the whole."""
    posterior, basis = fit.posterior, fit.predictor.basis
    whole, weights = posterior.latent, posterior.nodes.weights
    variance = np.append(np.zeros(basis.size), np.diag(whole.covariance.fixed))
    variance[basis.cells] = whole.covariance.cells[:, np.equal(*basis.pairs)]
    if posterior.spreads is not None:
        at_sites = posterior.intensity.at(fit.predictor.sites)[1]
        _need(not (weights @ posterior.spreads > _SLACK * at_sites + 1e-6).any(), "the posterior")
        # Each centre was lowered by a share of its spread.
        variance[: basis.size] += weights @ np.square(posterior.spreads, dtype=float)
    scatter = weights @ (posterior.centres - whole.mean) ** 2
    rounding = (1e-6 * whole.mean) ** 2 + 1e-12
    _need((scatter <= _SLACK * variance + rounding).all(), "the posterior")


def _check_at_events(fit: Fit) -> None:
    """Where nothing was surveyed a sound posterior can be wild, but not where events were seen."""
    events = fit.survey.events(fit.study)
    design = fit.predictor.intensity(events.triangle, events.barycentric)
    moments = np.array(fit.posterior.intensity.at(design))
    _need((np.abs(moments) < _LARGEST_LOG).all(), "the fitted intensity")
    standardised = fit.predictor.covariate_design(events.triangle, events.barycentric).fixed
    _need((np.abs(standardised) < _LARGEST).all(), "the covariates")
    _need(fit.predictor.resolution > 0, "a grid")
