"""The one path from a study to a fit, whatever the survey."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import FitError, InputError
from ..inference.mcmc import exact_mcmc
from ..inference.spectral import spectral_mcmc
from ..linalg import NotPositiveDefinite, few_blas_threads
from ..model import screening
from ..model.circulant import Circulant
from ..model.study import Settings, Study
from ..model.survey import Survey
from ..progress import Progress
from .advice import advise
from .fit import Fit
from .resolution import fit_fast
from .summary import summarise_fit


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
            study, settings, model, posterior = fit_fast(study, survey, settings, fast)
            run = (settings.seed, settings.draws, progress.part(0.2, 0.95))
            if isinstance(model.field, Circulant):
                posterior = spectral_mcmc(model, model.field, posterior, *run)
            elif settings.inference == "exact":
                posterior = exact_mcmc(model, posterior, *run)
            fit = Fit(study, settings, survey, model.predictor.coding, posterior, _model=model)
            fit.summary = summarise_fit(fit, progress.part(0.95 if posterior.exact else 0.85, 1))
        except NotPositiveDefinite as error:
            raise FitError(
                "The data do not identify the model. Check that the priors are in metres and that "
                "the events belong with this effort, and remove any covariates that all but repeat "
                "each other or that separate the events perfectly."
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
