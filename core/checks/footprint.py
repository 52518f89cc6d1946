"""Any kind of survey in one form: points that stand for the effort, and the events found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..effort import cut_effort
from ..effort.multiplier import CELL_BUDGET, multiplied
from ..geometry import Grid, Plane, Raster, covers
from ..model import screening
from ..model.conditions import condition_columns
from ..model.design import Design
from ..model.detection import Sightings
from ..model.distance import DistanceSurvey
from ..model.latent import Model
from ..model.lattice import LatticeSurvey
from ..posterior.fit import Fit
from ..posterior.marginals import Marginals, Surfaces, bounded_exp
from ..progress import Progress
from .patches import BANDS, Patches, from_shards, from_transects, straightened

_FEWEST_PATCHES, _MOST_PATCHES = 4_000, 130_000
_FEWEST_PIECES = 1_000
_TURNS = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])


@dataclass(frozen=True, eq=False)
class Places:
    """Positions, each with an amount (of effort or of events) and the predictor there."""

    positions: Floats
    amount: Floats
    design: Design

    def take(self, index: Ints | Bools) -> Places:
        """Some of the places."""
        return Places(self.positions[index], self.amount[index], take(self.design, index))


@dataclass(frozen=True, eq=False)
class Footprint:
    """``patch``, ``corners`` and ``slot`` describe the patch of each point of ``effort``.

    They are None where events are known only by the site: counts on a lattice, or a weights layer,
    which does not say where near a node the survey went. Events then sit on those points too,
    each on one of them, and ``shared`` is the number on each point as the fit shared them out.
    Distances under ``blur`` say nothing about the animals.
    """

    fit: Fit
    model: Model
    effort: Places
    events: Places
    corners: Floats | None = None
    slot: Ints | None = None
    patch: Ints | None = None
    blur: float = 0.0
    shared: Floats | None = None

    def exposure(self, theta: Floats) -> Floats:
        """The effort at each point, times the chance of detection at these hyperparameters."""
        likelihood = self.model.likelihood
        if not isinstance(likelihood, Sightings):
            return self.effort.amount
        own = theta[len(self.model.field.hyperparameters) :]
        return self.effort.amount * likelihood.function.band_means(own, BANDS).ravel()[self.slot]

    def intensity(self, places: Places, latent: Floats, field_scale: float) -> Floats:
        """Per m², as the maps have it: under the node rule it is linear between nodes."""
        predictor = self.model.predictor
        if predictor.at_sites:
            at_sites = bounded_exp(predictor.sites.predict(latent, field_scale))
            return places.design.interpolate(at_sites)
        return bounded_exp(places.design.predict(latent, field_scale))

    @cached_property
    def expected(self) -> Floats:
        """The posterior mean count at each point. The flat intercept fixes their sum."""
        design, posterior = self.effort.design, self.fit.posterior
        surfaces = Surfaces(posterior, self.model.predictor)
        mean = Marginals(surfaces, design).mean
        counts = self.exposure(posterior.hyper.mean) * mean
        return counts * (self.events.amount.sum() / counts.sum())

    def world(self, places: Places) -> Floats:
        """World coordinates."""
        surface = self.fit.study.surface
        return surface.to_world(surface.chart(places.positions))


def known_by_site(fit: Fit) -> bool:
    """Whether the data say nothing finer than a node or a lattice cell."""
    counted = isinstance(fit.survey, LatticeSurvey) and fit.survey.counts is not None
    return counted or fit.study.weights is not None


def cell_size(fit: Fit, grid: Grid) -> float:
    """In metres, at the middle of the domain, since cells in degrees shrink towards the poles."""
    surface, middle = fit.study.surface, fit.study.domain.representative_point()
    return grid.cell_size(surface, surface.to_world(np.array([middle.x, middle.y])))


def footprint(
    fit: Fit, rng: np.random.Generator, progress: Progress, grid: Grid | None = None
) -> Footprint:
    """Three points a patch, in the pattern that integrates quadratics exactly.

    With a ``grid`` the aim is to sort points into cells and classes. Patches then stop at the
    cells' edges, and the pattern is random, since a regular one would alias with the classes.
    """
    model, study = fit.model(progress), fit.study
    if known_by_site(fit):
        return _by_site(fit, model, rng)
    mesh, surface, survey = study.required_mesh, study.surface, fit.survey
    blur, cells = 0.0, 0.0
    if grid is not None:
        cells = study.area / cell_size(fit, grid) ** 2
    if isinstance(survey, DistanceSurvey):
        lines, _, _, on_line = survey.matches(study)
        blur = survey.width * on_line
        longest = max(mesh.typical_edge / 2, lines.lengths.sum() / _FEWEST_PIECES)
        lines = straightened(lines, longest, survey.width / 40)
        patches = from_transects(lines, survey.width, blur > 0)
        kinds = condition_columns(survey.conditions, len(survey.transects))[1]
        patches = patches._replace(slot=kinds[patches.slot // BANDS] * BANDS + patches.slot % BANDS)
    else:
        shards = cut_effort(mesh, study.domain, study.effort, progress.part(0, 0.5))
        if grid is not None and isinstance(surface, Plane) and cells < 0.9 * CELL_BUDGET:
            shards = multiplied(mesh, shards, _ones_around(grid), progress.part(0.5, 0.7))
        patches = from_shards(mesh, shards)
    patches = _refined(fit, patches, cells, progress)
    mix = np.tile([2 / 3, 1 / 6, 1 / 6], (len(patches.weight), 1))
    if grid is not None:
        mix = rng.dirichlet(np.ones(3), len(mix))
    positions = surface.onto((mix[:, _TURNS] @ patches.corners).reshape(3 * len(mix), -1))
    patch = np.arange(len(positions)) // 3
    if isinstance(survey, DistanceSurvey):
        inside = covers(surface, study.domain, surface.chart(positions), screening.tolerance(study))
        positions, patch = positions[inside], patch[inside]
    triangle, barycentric = mesh.locate(positions, mesh.typical_edge)
    found = triangle >= 0
    corners, weight, slot = patches.take(patch[found])
    progress.update(0.9)
    design = model.predictor.intensity(triangle[found], barycentric[found])
    events = survey.events(study)
    at_events = model.predictor.intensity(events.triangle, events.barycentric)
    return Footprint(
        fit,
        model,
        Places(positions[found], weight / 3, design),
        Places(surface.embed(study.events), events.number, at_events),
        corners,
        slot,
        patch[found],
        blur,
    )


def _refined(fit: Fit, patches: Patches, cells: float, progress: Progress) -> Patches:
    """Small enough for the rasters and the residual map, and smaller where events crowd."""
    raster_cells = fit.study.area / fit.predictor.resolution**2
    even = max(np.clip(raster_cells / 3, _FEWEST_PATCHES, _MOST_PATCHES), 2 * cells)
    patches = patches.halved(len(patches.weight) + int(even), progress)
    predictor, mesh = fit.predictor, fit.study.required_mesh
    at_sites = bounded_exp(predictor.sites.predict(fit.posterior.intensity.mean))
    triangle, _ = mesh.locate(patches.corners.mean(axis=1), mesh.typical_edge)
    urgency = at_sites[predictor.basis.cells].max(axis=1)[triangle] * (triangle >= 0)
    more = min(fit.event_count, _MOST_PATCHES // 2)
    return patches.halved(len(patches.weight) + more, progress, urgency)


def _ones_around(grid: Grid) -> Raster:
    x, x_column, x_row, y, y_column, y_row = grid.transform
    transform = (x - x_column - x_row, x_column, x_row, y - y_column - y_row, y_column, y_row)
    shape = (grid.shape[0] + 2, grid.shape[1] + 2)
    return Raster("cells", np.ones(shape), replace(grid, transform=transform, shape=shape))


def _by_site(fit: Fit, model: Model, rng: np.random.Generator) -> Footprint:
    basis, counts = model.basis, model.terms(fit.posterior.hyper.mean)[0]
    weight = counts.design.collect(counts.exposure)
    events = fit.survey.events(fit.study)
    sites, shares = basis.cells[events.triangle], basis.weights(events.barycentric)
    # A weight of ∫ effort·φ expects each event with chance φ. Such weights are never zero beside
    # an event, so a zero there shows that they belong to dual cells.
    if ((weight[sites] == 0) & (shares > 0.01)).any():
        corner = shares.argmax(axis=1)
    else:
        running = np.cumsum(shares * (weight[sites] > 0), axis=1)
        corner = (running > rng.random((len(sites), 1)) * running[:, -1:]).argmax(axis=1)
    places = Places(basis.sites, weight, model.predictor.sites)
    homes = places.take(sites[np.arange(len(sites)), corner])
    homes, used = replace(homes, amount=events.number), weight > 0
    shared = basis.gather(*events)[used]
    shared *= events.number.sum() / shared.sum()
    return Footprint(fit, model, places.take(used), homes, shared=shared)


def take(design: Design, index: Ints | Bools) -> Design:
    """The predictor at some of its points."""
    return Design(design.basis, design.triangle[index], design.weights[index], design.fixed[index])
