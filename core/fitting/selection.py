"""Which further parts a model gets: each is kept if the data support it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..components.cells import cells_over
from ..components.clumps import Clumps
from ..components.matern import Matern, StretchedMatern
from ..components.priors import Values
from ..errors import FitError, InputError
from ..inference.laplace import Laplace, Mode
from ..inference.peak import Peak, find_peak, peak_from
from ..linalg import NotPositiveDefinite
from ..model.latent import Model
from ..progress import Progress
from ..surveys.study import Settings
from ..surveys.survey import POINTS_PER_CELL, clump_cell_count
from .screens import clumping_score, outruns_quadrature

SUPPORT = float(np.log(3))
"""The Bayes factor that a further part needs: "positive" for Kass and Raftery (1995, JASA 90)."""

_WORTH_TRYING = 1.0
"""Of the clumping score, in its own sds. Trying costs only time."""


class Search(NamedTuple):
    """A model's Laplace approximation, climbed to its peak."""

    laplace: Laplace
    peak: Peak

    @property
    def mode(self) -> Mode:
        """At the best hyperparameters that were evaluated."""
        return self.laplace.mode(self.laplace.scores.theta(self.peak.point.scores))

    @property
    def values(self) -> dict[str, float]:
        """The hyperparameters at the peak."""
        return self.laplace.model.named(self.laplace.scores.theta(self.peak.centre))


def broad_field(model: Model) -> Matern | None:
    """The Matérn field on a mesh, if the model has one."""
    found = [field for field in model.parts.fields if isinstance(field, Matern)]
    return None if not found or found[0].operator.basis.constant else found[0]


def allowed(model: Model, settings: Settings) -> Settings:
    """The settings, with "off" for whatever is automatic and does not apply."""
    if broad_field(model) is None:
        lacking = ("This fit has no spatial field on a mesh.", "Include one, or turn this off.")
        return _switched_off(_switched_off(settings, "clumping", *lacking), "anisotropy", *lacking)
    ground = model.parts.intensity.ground
    if ground.basis.mesh.surface.curvature:
        cause = "A direction has no one meaning over a sphere."
        remedy = "Turn it off, or set SURFACE to plane if the study area is small enough."
        settings = _switched_off(settings, "anisotropy", cause, remedy)
    if ground.at_sites:  # The node rule stays as it was published.
        automatic = [key for key in ("clumping", "anisotropy") if getattr(settings, key) != "on"]
        settings = _with(settings, **dict.fromkeys(automatic, "off"))
    return settings


def chosen(model: Model, settings: Settings) -> Settings:
    """The settings that say which parts the model has."""
    stretched = isinstance(broad_field(model), StretchedMatern)
    clumping = "on" if model.parts.intensity.clumps else "off"
    return replace(settings, clumping=clumping, anisotropy="on" if stretched else "off")


def with_clumps(model: Model) -> Model:
    """The model with a clump field over the ground that its events were looked for in."""
    positions = model.observations[0].places.spots
    most = min(clump_cell_count(model.count), max(len(positions) // POINTS_PER_CELL, 1))
    return replace(model, parts=model.parts.with_clumps(Clumps(cells_over(positions, most))))


def with_anisotropy(model: Model) -> Model:
    """The model with elongated patches in its broad field."""
    field = broad_field(model)
    if field is None:
        return model
    return model.swapping(field, field.stretched())


def simplest(model: Model, settings: Settings, progress: Progress) -> Search | None:
    """The search with only the parts that were asked for. None if its field is too steep to fit."""
    model = with_clumps(model) if settings.clumping == "on" else model
    model = with_anisotropy(model) if settings.anisotropy == "on" else model
    return _sound_search(Laplace(model, progress), {})


def extended(
    model: Model, best: Search | None, settings: Settings, progress: Progress
) -> Search | None:
    """``best`` with whichever automatic parts raise the evidence enough.

    A field that outruns its quadrature has no evidence to compare: it is chasing clumps.
    """
    if best is None and settings.clumping == "automatic":
        return extended(
            model,
            simplest(model, replace(settings, clumping="on"), progress.part(0, 0.7)),
            replace(settings, clumping="on"),
            progress.part(0.7, 1),
        )
    if best is not None and settings.clumping == "automatic":
        best = _try_clumps(best, progress.part(0, 0.7))
    if best is not None and settings.anisotropy == "automatic":
        best = _try_anisotropy(best, progress.part(0.7, 1))
    return best


def _try_clumps(best: Search, progress: Progress) -> Search:
    model, mode = with_clumps(best.laplace.model), best.mode
    clumps, field = model.parts.intensity.clumps, broad_field(model)
    if clumps is None or field is None or clumping_score(mode, clumps) < _WORTH_TRYING:
        return best
    start = np.insert(mode.state.latent, model.parts.fields[clumps].start, np.zeros(clumps.size))
    values = best.values
    values[field.reach.name] = max(values[field.reach.name], field.reach.start)
    del mode
    best.laplace.latest = None  # One factor at a time.
    return _better(best, _sound_search(Laplace(model, progress, start=start), values))


def _try_anisotropy(best: Search, progress: Progress) -> Search:
    """Newton's first step from round patches says whether the rest are worth taking."""
    laplace, mode = best.laplace, best.mode
    stretched = Laplace(with_anisotropy(laplace.model), progress)
    here = dict(zip(laplace.model.names, best.peak.point.scores))
    scores = np.array([here.get(name, 0.0) for name in stretched.model.names])
    theta = stretched.scores.theta(scores)
    stretched.latest = mode._replace(conditional=stretched.model.given(theta))
    del mode
    point = stretched(scores)
    if point is None or peak_from(point, []).evidence < peak_from(best.peak.point, []).evidence:
        return best
    laplace.latest = None
    return _better(best, _sound_search(stretched, None))


def _better(simpler: Search, richer: Search | None) -> Search:
    return richer if richer and richer.peak.evidence > simpler.peak.evidence + SUPPORT else simpler


def _sound_search(laplace: Laplace, values: Values | None) -> Search | None:
    """From these values, with the priors' own for the rest; or on from the last point."""
    model = laplace.model
    can_spike = broad_field(model) is not None and not model.parts.intensity.ground.at_sites
    try:
        if values is not None:
            start = np.array([values.get(h.name, h.start) for h in model.hyperparameters])
            limits = laplace.scores
            laplace(np.clip(limits.of(start), limits.lowest, limits.highest))
        search = Search(laplace, find_peak(laplace))
    except (FitError, NotPositiveDefinite):
        if can_spike:
            return None
        raise
    return None if can_spike and outruns_quadrature(search.mode) else search


def _switched_off(settings: Settings, key: str, cause: str, remedy: str) -> Settings:
    if getattr(settings, key) == "on":
        raise InputError(key.upper(), cause, remedy)
    return _with(settings, **{key: "off"})


def _with(settings: Settings, **switches: str) -> Settings:
    return replace(settings, **switches)  # type: ignore[arg-type]
