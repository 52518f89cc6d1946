"""The one path from a study to a fit, whatever the survey."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..components.circulant import Circulant
from ..errors import FitError, InputError
from ..inference.gaps import with_bridged_tables, with_fitted_drift
from ..inference.level import with_unknown_level
from ..inference.mcmc import exact_mcmc
from ..inference.nested import nested_laplace
from ..inference.result import Posterior
from ..inference.sandwich import widened_for_cells
from ..inference.spectral import spectral_mcmc
from ..linalg import NotPositiveDefinite, few_blas_threads
from ..model.latent import Model
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys import screening
from ..surveys.study import Settings, Study
from ..surveys.survey import Survey
from ..timeline import TIME_TERMS
from .advice import advise
from .over_time import in_surveyed_periods
from .resolution import resolved_search
from .screens import warn_of_curves
from .sizes import size_survey
from .summary import summarise_fit

_NOTABLY_WIDER = 1.2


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
    exact = settings.inference == "exact"
    fast = progress.part(0, 0.2 if exact else 0.85)
    with few_blas_threads():
        try:
            study, settings, search = resolved_search(study, survey, settings, fast.part(0, 0.55))
            model = search.laplace.model
            warn_of_curves(search.mode, survey.sigma_unit(), progress)
            posterior = nested_laplace(search.laplace, search.peak, fast.part(0.55, 1))
            del search  # It holds a factor.
            if exact:
                posterior = _sampled(model, posterior, settings, progress.part(0.2, 0.95))
            posterior = _allowing_for_cells(model, posterior, progress)
            rest = progress.part(0.95 if exact else 0.85, 1)
            if study.timeline is not None and study.timeline.skipped:
                posterior = with_bridged_tables(model, posterior, settings.seed, rest.part(0, 0.3))
                model, rest = with_fitted_drift(model, posterior), rest.part(0.3, 1)
            posterior = with_unknown_level(model, posterior, survey.level_variance)
            fit = Fit(study, settings, survey, model.parts, posterior, _model=model)
            if of_sizes := size_survey(fit, progress):
                fit.sizes, rest = (
                    fit_survey(*of_sizes, rest.part(0, 0.6).muted()),
                    rest.part(0.6, 1),
                )
            fit.summary = summarise_fit(fit, rest)
        except NotPositiveDefinite as error:
            raise FitError(
                "The data do not identify the model. Check that the priors are in metres and that "
                "the events belong with this effort, and remove any covariates that all but repeat "
                "each other or that separate the events perfectly."
            ) from error
    advise(fit, progress)
    fit.messages = progress.messages
    return fit


def _sampled(model: Model, fast: Posterior, settings: Settings, progress: Progress) -> Posterior:
    for field in model.parts.fields:
        if isinstance(field, Circulant):
            return spectral_mcmc(model, field, fast, settings.seed, settings.draws, progress)
    return exact_mcmc(model, fast, settings.seed, settings.draws, progress)


def _allowing_for_cells(model: Model, posterior: Posterior, progress: Progress) -> Posterior:
    posterior, factors = widened_for_cells(model, posterior, progress.check)
    for term, factor in list(zip(model.parts.terms, factors))[1:]:
        if factor > _NOTABLY_WIDER:
            progress.note(
                f"The interval of “{term}” was made {factor:.1f} times as wide, as the events in "
                "one clump are not independent witnesses of it."
            )
    return posterior


def _prepare(
    study: Study, survey: Survey, settings: Settings, progress: Progress
) -> tuple[Study, Survey, Settings]:
    _check_covariates(study, survey, settings)
    events = np.asarray(study.events, float)
    if events.size and events.shape[1:] != (2,):
        raise InputError("POINTS", f"Their shape is {events.shape}.", "Give one (x, y) row each.")
    study = replace(study, events=events.reshape(-1, 2))
    if study.timeline is not None:
        study, survey = in_surveyed_periods(study, survey, progress)
    survey = survey.completed(study, progress)
    kept = survey.usable(study, progress)
    if not kept.all():
        study, survey = screening.keep_events(study, kept), survey.subset(kept)
    survey.check(study, settings, progress)
    survey = survey.adapted(study, progress)
    if study.weights is not None and settings.integration != "nodes":
        settings = replace(settings, integration="nodes")
        progress.note("Weights were given, so the intensity is integrated at the mesh nodes.")
    if study.mesh is not None and settings.max_edge is not None:
        progress.note("A mesh was given, so MAX_EDGE is not used.")
    return study, survey, survey.with_priors(study, settings, progress)


def _check_covariates(study: Study, survey: Survey, settings: Settings) -> None:
    names = [raster.name for raster in study.covariates]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Covariate “{name}”", "Two layers have this name.", "Rename one.")
        if study.timeline is not None and name in TIME_TERMS:
            raise InputError(
                f"Covariate “{name}”", "A model over time has this term.", "Rename it."
            )
    continuous = [raster.name for raster in study.covariates if not raster.categorical]
    for name in settings.curved:
        if name not in continuous:
            known = ", ".join(f"“{each}”" for each in continuous) or "none"
            raise InputError(
                "CURVED",
                f"“{name}” is not one of the continuous covariates ({known}).",
                "Only those can be curved: classes already have an effect each.",
            )
    if settings.curved and survey.needs_mcmc:
        raise InputError(
            "CURVED", "This covariance cannot be fitted with curves.", "Use the Matérn covariance."
        )
