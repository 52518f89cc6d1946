"""Any kind of survey in one form: points that stand for the effort, and the events found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..components.circulant import Circulant
from ..components.places import Places
from ..components.priors import Values
from ..components.stencil import Stencil
from ..effort.multiplier import CELL_BUDGET
from ..effort.patches import Patches
from ..geometry import Grid, Plane, Raster, covers
from ..model.design import Design
from ..model.latent import Model
from ..model.observation import Observation, Tally
from ..model.parts import INTENSITY
from ..observations.events import Events, in_slots
from ..observations.sightings import Sightings
from ..posterior.fit import Fit
from ..posterior.marginals import Surfaces, bounded_exp
from ..progress import Progress
from ..surveys import screening

_FEWEST_PATCHES, _MOST_PATCHES = 4_000, 130_000
_TURNS = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])


@dataclass(frozen=True, eq=False)
class Spots:
    """Places, each with its position and an amount of effort or of events."""

    positions: Floats
    amount: Floats
    places: Places

    def take(self, index: Ints | Bools) -> Spots:
        """Some of the spots."""
        return Spots(self.positions[index], self.amount[index], self.places.take(index))


@dataclass(frozen=True, eq=False)
class Footprint:
    """``seen`` is the fit's observation of events, moved onto the points of ``effort``.

    ``patch`` and ``corners`` describe the patch of each of those. They are None where events are
    known only by the site: counts on a lattice, or a weights layer, which does not say where near a
    node the survey went. Events then sit on those points too, each on one of them, and ``shared``
    is the number on each point as the fit shared them out. Distances under ``blur`` say nothing
    about the animals.
    """

    fit: Fit
    model: Model
    seen: Events
    effort: Spots
    events: Spots
    corners: Floats | None = None
    patch: Ints | None = None
    blur: float = 0.0
    shared: Floats | None = None

    def intensity(self, spots: Spots, values: Values, latent: Floats) -> Floats:
        """Per m², as the maps have it: under the node rule it is linear between nodes."""
        rates = bounded_exp(self._designs[spots].at(values).predict(latent))
        ground, places = self.model.parts.intensity.ground, spots.places
        if ground.at_sites:
            return ground.basis.matrix(places.triangle, places.barycentric) @ rates
        return rates

    @cached_property
    def expected(self) -> Floats:
        """The posterior mean count at each point. The flat intercept fixes their sum."""
        mean = Surfaces(self.fit.posterior, self.fit.parts).at(self.effort.places).mean
        counts = self.seen.exposure(self.fit.posterior.typical) * mean
        return counts * (self.events.amount.sum() / counts.sum())

    def observations(self, effort: Bools, events: Bools) -> tuple[Observation, ...]:
        """What was observed at some of the points and events, with the fit's kind of rule."""
        seen, ground = self.seen.part(effort, events), self.model.parts.intensity.ground
        if ground.at_sites:
            shares = ground.basis.matrix(seen.places.triangle, seen.places.barycentric)
            seen = replace(seen, places=ground.sites, areas=(shares.T @ seen.areas).tocsr())
        return seen, *(other.part(effort, events) for other in self.model.observations[1:])

    def world(self, spots: Spots) -> Floats:
        """World coordinates."""
        surface = self.fit.study.surface
        return surface.to_world(surface.chart(spots.positions))

    @cached_property
    def _designs(self) -> dict[Spots, Design]:
        parts = self.model.parts
        ground = parts.intensity.ground
        return {
            spots: parts.design(INTENSITY, ground.sites if ground.at_sites else spots.places)
            for spots in (self.effort, self.events)
        }


def known_by_site(fit: Fit) -> bool:
    """Whether the data say nothing finer than a node or a lattice cell."""
    return fit.survey.known_by_site(fit.study)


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
    fitted = cast(Events, model.observations[0])
    if known_by_site(fit):
        return _by_site(fit, model, fitted, rng)
    mesh, surface, cells, cut_by = study.required_mesh, study.surface, 0.0, None
    if grid is not None:
        cells = study.area / cell_size(fit, grid) ** 2
        if isinstance(surface, Plane) and cells < 0.9 * CELL_BUDGET:
            cut_by = _ones_around(grid)
    patches, slots, blur = fit.survey.patches(study, cut_by, progress.part(0, 0.7))
    patches = _refined(fit, patches, cells, progress)
    mix = np.tile([2 / 3, 1 / 6, 1 / 6], (len(patches.weight), 1))
    if grid is not None:
        mix = rng.dirichlet(np.ones(3), len(mix))
    positions = surface.onto((mix[:, _TURNS] @ patches.corners).reshape(3 * len(mix), -1))
    patch = np.arange(len(positions)) // 3
    if not fit.survey.sees_everything:  # Its strips are not cut off at the domain's border.
        inside = covers(surface, study.domain, surface.chart(positions), screening.tolerance(study))
        positions, patch = positions[inside], patch[inside]
    triangle, barycentric = mesh.locate(positions, mesh.typical_edge)
    found = triangle >= 0
    corners, weight, slot = patches.take(patch[found])
    progress.update(0.9)
    effort = Spots(positions[found], weight / 3, Places(mesh, triangle[found], barycentric[found]))
    places = replace(fitted.tally.places, beside=effort.places)
    events = Spots(surface.embed(fit.survey.as_modelled(study).events), fitted.tally.amount, places)
    seen = replace(
        fitted,
        places=effort.places,
        areas=in_slots(effort.amount, slot, slots),
        tally=Tally(places, events.amount),
    )
    if isinstance(seen, Sightings):  # A score must be a true density.
        seen = replace(seen, alike=1.0)
    return Footprint(fit, model, seen, effort, events, corners, patch[found], blur)


def _refined(fit: Fit, patches: Patches, cells: float, progress: Progress) -> Patches:
    """Small enough for the rasters, the clumps and the residual map, and smaller in crowds."""
    predictor, mesh = fit.parts.intensity, fit.study.required_mesh
    raster_cells = fit.study.area / predictor.ground.resolution**2
    cells = max(cells, predictor.clumps.size if predictor.clumps else 0)
    even = max(np.clip(raster_cells / 3, _FEWEST_PATCHES, _MOST_PATCHES), 2 * cells)
    patches = patches.halved(len(patches.weight) + int(even), progress)
    columns = predictor.columns(predictor.ground.sites)
    at_sites = bounded_exp(fit.posterior.moments[INTENSITY].at_anchors(columns)[0])
    triangle, _ = mesh.locate(patches.corners.mean(axis=1), mesh.typical_edge)
    urgency = at_sites[predictor.basis.cells].max(axis=1)[triangle] * (triangle >= 0)
    more = min(fit.event_count, _MOST_PATCHES // 2)
    return patches.halved(len(patches.weight) + more, progress, urgency)


def _ones_around(grid: Grid) -> Raster:
    x, x_column, x_row, y, y_column, y_row = grid.transform
    transform = (x - x_column - x_row, x_column, x_row, y - y_column - y_row, y_column, y_row)
    shape = (grid.shape[0] + 2, grid.shape[1] + 2)
    return Raster("cells", np.ones(shape), replace(grid, transform=transform, shape=shape))


def _by_site(fit: Fit, model: Model, fitted: Events, rng: np.random.Generator) -> Footprint:
    ground, (events, amount) = model.parts.intensity.ground, fitted.tally
    basis, points = ground.basis, fitted.places
    weight = basis.gather(points.triangle, points.barycentric, fitted.exposure({}))
    sites, shares = basis.cells[events.triangle], basis.weights(events.barycentric)
    # A weight of ∫ effort·φ expects each event with chance φ. Such weights are never zero beside
    # an event, so a zero there shows that they belong to dual cells.
    if ((weight[sites] == 0) & (shares > 0.01)).any():
        corner = shares.argmax(axis=1)
    else:
        running = np.cumsum(shares * (weight[sites] > 0), axis=1)
        corner = (running > rng.random((len(sites), 1)) * running[:, -1:]).argmax(axis=1)
    spots, used = Spots(basis.sites, weight, ground.sites), weight > 0
    homes = replace(spots.take(sites[np.arange(len(sites)), corner]), amount=amount)
    shared = basis.gather(events.triangle, events.barycentric, amount)[used]
    shared *= amount.sum() / shared.sum()
    effort = spots.take(used)
    seen = Events(effort.places, in_slots(effort.amount), Tally(homes.places, amount))
    return Footprint(fit, model, seen, effort, homes, shared=shared)


def sparse_model(fit: Fit) -> Model:
    """The fit's model, with precision matrices that belong to its own covariances."""
    model = fit.model()
    for field in list(model.parts.fields):
        if isinstance(field, Circulant):
            model = model.swapping(field, Stencil(field))
    return model
