"""The fast fit, repeated until its mesh and its integration rule resolve what it finds."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..effort.quadrature import equal_weight_points
from ..errors import FitError
from ..inference.nested import nested_laplace
from ..inference.result import Posterior, describe
from ..linalg import NotPositiveDefinite
from ..model import screening
from ..model.latent import Model
from ..model.study import Settings, Study
from ..model.survey import Survey
from ..progress import Progress
from ..wording import metres

_REFINE_BELOW_EDGES = 2.5
_MOST_DEFAULT_NODES = 25_000
_MOST_QUADRATURE_ERROR = 0.02
_MOST_VARIANCE = 12.0
_STEEP = 3.0


class Attempt(NamedTuple):
    """A fit, with the mesh and settings that it ended with."""

    study: Study
    settings: Settings
    model: Model
    posterior: Posterior


def fit_fast(study: Study, survey: Survey, settings: Settings, progress: Progress) -> Attempt:
    """Refine a mesh that was chosen here for as long as the fit asks for it.

    Clumps much tighter than a triangle make the field spike between quadrature points. If the
    mesh cannot be refined further, the node rule takes over: it has no points to slip between.
    """
    chosen = None if study.mesh or settings.max_edge else survey.default_edge(study)
    settings = replace(settings, max_edge=chosen or settings.max_edge)
    # Repeated locations would ask for a finer mesh for ever.
    refinable = chosen is not None and not screening.many_repeats(study.events)
    while True:
        # Only the last attempt's messages describe the fit, so each holds its own back.
        attempt = progress.part(0, 0.7 if refinable else 0.95).muted()
        progress = progress.part(0.7 if refinable else 0.95, 1)
        meshed = study
        if study.mesh is None:
            meshed = replace(study, mesh=survey.mesh(study, settings, attempt.part(0, 0.1)))
        model = survey.model(meshed, settings, None, attempt.part(0.1, 0.25))
        posterior = _sound_posterior(model, attempt.part(0.25, 1))
        room = refinable and 3.5 * model.basis.size <= _MOST_DEFAULT_NODES
        if room and (posterior is None or _range_is_short(model, posterior)):
            edge = settings.max_edge or 0
            progress.note(f"The range is short for edges of {metres(edge)}: refining the mesh.")
            settings = replace(settings, max_edge=float(f"{edge / 2:.2g}"))
        elif posterior is None:
            progress.warn(
                "Events are clumped far more tightly than the mesh's triangles, which fine "
                "quadrature cannot follow, so the intensity was integrated at the mesh nodes. That "
                "spreads each clump over its triangles. Use a finer mesh there (refine it with the "
                "events in the mesh tool), or treat each clump as one event."
            )
            settings = replace(settings, integration="nodes")
        else:
            break
    if chosen is not None:
        progress.note(f"MAX_EDGE was chosen from the data: {metres(settings.max_edge or 0)}.")
    for message in attempt.messages:
        (progress.warn if message.warning else progress.note)(message.text)
    return Attempt(meshed, settings, model, posterior)


def _sound_posterior(model: Model, progress: Progress) -> Posterior | None:
    """The fast posterior, or None if the field has outrun fine quadrature."""
    if model.predictor.at_sites or not model.field.hyperparameters:
        return nested_laplace(model, progress)
    try:
        posterior = nested_laplace(model, progress)
    except (FitError, NotPositiveDefinite):
        return None
    wild = posterior.diagnostics["variance"] > _MOST_VARIANCE
    return (
        None if wild or _quadrature_error(model, posterior) > _MOST_QUADRATURE_ERROR else posterior
    )


def _quadrature_error(model: Model, posterior: Posterior) -> float:
    """The share of the total that the rule misplaces on triangles where the field is steep."""
    basis, mean = model.basis, posterior.intensity.mean
    counts, _ = model.terms(posterior.hyper.mean)
    triangle, size = counts.design.triangle, len(basis.cells)
    expected = np.bincount(triangle, counts.expected(mean), size)
    corners = (mean[: basis.size] * basis.free)[basis.cells]
    corners -= corners.max(axis=1, keepdims=True)
    steep = (corners.min(axis=1) < -_STEEP) & (expected > 1e-5 * expected.sum())
    orders = np.clip(np.round(np.sqrt(np.bincount(triangle, minlength=size))), 2, 20).astype(int)
    error = 0.0
    for order in np.unique(orders[steep]):
        some = steep & (orders == order)
        used, finer = (
            np.exp(corners[some] @ equal_weight_points(int(k)).T).mean(axis=1)
            for k in (order, 3 * order)
        )
        error += expected[some] @ np.abs(finer / np.maximum(used, 1e-300) - 1)
    return error / expected.sum()


def _range_is_short(model: Model, posterior: Posterior) -> bool:
    """Whether the data are sure that the range is too short for this mesh."""
    if not model.field.hyperparameters:
        return False
    _, sd, _, median, _ = describe(posterior.hyper.points[:, 0], posterior.hyper.weights)
    return bool(sd < 0.35 and np.exp(median) < _REFINE_BELOW_EDGES * model.basis.mesh.typical_edge)
