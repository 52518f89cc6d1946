"""The one path from a study to a fit, whatever the survey."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import FitError, InputError
from ..inference.mcmc import exact_mcmc
from ..inference.nested import nested_laplace
from ..inference.result import Posterior, describe
from ..inference.spectral import spectral_mcmc
from ..linalg import NotPositiveDefinite, few_blas_threads
from ..model import screening
from ..model.circulant import Circulant
from ..model.latent import Model
from ..model.study import Settings, Study
from ..model.survey import Survey
from ..progress import Progress
from ..wording import metres
from .advice import advise
from .fit import Fit
from .summary import summarise_fit

_REFINE_BELOW_EDGES = 2.5
_MOST_DEFAULT_NODES = 25_000


def fit_events(
    study: Study, settings: Settings | None = None, progress: Progress | None = None
) -> Fit:
    """Fit the log-Gaussian Cox process to events that were seen with known effort."""
    return fit_survey(study, Survey(), settings, progress)


def fit_survey(
    study: Study,
    survey: Survey,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Screen the events, fill in the defaults, mesh, infer and summarise."""
    progress = progress or Progress()
    study, survey, settings = _prepare(study, survey, settings or Settings(), progress)
    if survey.needs_mcmc and settings.spatial_field:
        settings = replace(settings, inference="exact")
    fast = progress.part(0, 0.2 if settings.inference == "exact" else 0.85)
    with few_blas_threads():
        try:
            study, settings, model, posterior = _fit_fast(study, survey, settings, fast)
            run = (settings.seed, settings.draws, progress.part(0.2, 0.95))
            if isinstance(model.field, Circulant):
                posterior = spectral_mcmc(model, model.field, posterior, *run)
            elif settings.inference == "exact":
                posterior = exact_mcmc(model, posterior, *run)
            fit = Fit(study, settings, survey, model.predictor.coding, posterior, _model=model)
            fit.summary = summarise_fit(fit, progress.part(0.95 if posterior.exact else 0.85, 1))
        except NotPositiveDefinite as error:
            raise FitError(
                "The data do not identify the model. Remove covariates that all but repeat each "
                "other or that separate the events perfectly, and check that the priors are in "
                "metres."
            ) from error
    advise(fit, progress)
    fit.messages = progress.messages
    return fit


def _prepare(
    study: Study, survey: Survey, settings: Settings, progress: Progress
) -> tuple[Study, Survey, Settings]:
    names = [raster.name for raster in study.covariates]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Covariate “{name}”", "Two layers have this name.", "Rename one.")
    events = np.asarray(study.events, float)
    if events.size and events.shape[1:] != (2,):
        raise InputError("POINTS", f"Their shape is {events.shape}.", "Give one (x, y) row each.")
    study = replace(study, events=events.reshape(-1, 2))
    survey = survey.completed(study, progress)
    kept = survey.usable(study, progress)
    study, survey = screening.keep_events(study, kept), survey.subset(kept)
    survey.check(study, settings, progress)
    if study.weights is not None and settings.integration != "nodes":
        settings = replace(settings, integration="nodes")
        progress.note("Weights were given, so the intensity is integrated at the mesh nodes.")
    if study.mesh is not None and settings.max_edge is not None:
        progress.note("A mesh was given, so MAX_EDGE is not used.")
    return study, survey, survey.with_priors(study, settings, progress)


def _fit_fast(
    study: Study, survey: Survey, settings: Settings, progress: Progress
) -> tuple[Study, Settings, Model, Posterior]:
    """Fit, and refine a mesh that was chosen here for as long as the fitted range asks for it."""
    chosen = None if study.mesh or settings.max_edge else survey.default_edge(study)
    adaptive = chosen is not None
    settings = replace(settings, max_edge=chosen or settings.max_edge)
    while True:
        # Only the last attempt's messages describe the fit, so each holds its own back.
        attempt = progress.part(0, 0.7 if adaptive else 1).muted()
        meshed = study
        if study.mesh is None:
            meshed = replace(study, mesh=survey.mesh(study, settings, attempt.part(0, 0.1)))
        model = survey.model(meshed, settings, None, attempt.part(0.1, 0.25))
        posterior = nested_laplace(model, attempt.part(0.25, 1))
        # Repeated locations would ask for a finer mesh for ever.
        refinable = adaptive and not screening.many_repeats(study.events)
        finer = _finer_edge(model, posterior, settings) if refinable else None
        if finer is None:
            break
        progress.note(
            f"The range is short for edges of {metres(settings.max_edge or 0)}: refining the mesh."
        )
        settings, progress = replace(settings, max_edge=finer), progress.part(0.7, 1)
    if adaptive:
        progress.note(f"MAX_EDGE was chosen from the data: {metres(settings.max_edge or 0)}.")
    for message in attempt.messages:
        (progress.warn if message.warning else progress.note)(message.text)
    return meshed, settings, model, posterior


def _finer_edge(model: Model, posterior: Posterior, settings: Settings) -> float | None:
    """Half the edge, if the data are sure that the range is too short for this mesh."""
    mesh = model.basis.mesh
    if not model.field.hyperparameters or 3.5 * len(mesh.nodes) > _MOST_DEFAULT_NODES:
        return None
    _, sd, _, median, _ = describe(posterior.hyper.points[:, 0], posterior.hyper.weights)
    if sd > 0.35 or np.exp(median) >= _REFINE_BELOW_EDGES * mesh.typical_edge:
        return None
    return float(f"{(settings.max_edge or 0) / 2:.2g}")
