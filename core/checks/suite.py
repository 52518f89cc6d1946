"""Every check of a fit, in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..geometry import Grid, Raster
from ..linalg import few_blas_threads
from ..posterior.fit import Fit
from ..progress import Progress
from .crossval import CrossValidation, check_folds, cross_validate
from .footprint import footprint, sparse_model
from .forecast import Forecast, forecast_last
from .lurking import Lurking, Variable, lurking_curves, raster_variable
from .periods import ByPeriod
from .replicates import Replicated, replicate
from .residuals import Picture, Residuals, check_residual_grid, gridded_residuals, residual_picture
from .sites import SiteChecks, check_sites


@dataclass(frozen=True, eq=False)
class Checks:
    """``trends`` run along the columns and the rows of the picture's grid, in its pixels.

    Over time, ``forecast`` takes the place of ``validation``.
    """

    residuals: Residuals
    picture: Picture
    trends: list[Lurking]
    covariates: list[Lurking]
    candidates: list[Lurking]
    replicated: Replicated
    periods: ByPeriod
    validation: CrossValidation | None
    forecast: Forecast | None


def check_fit(
    fit: Fit,
    grid: Grid,
    candidates: Sequence[Raster] = (),
    folds: int = 5,
    seed: int = 1,
    progress: Progress | None = None,
) -> Checks | SiteChecks:
    """Check a fit. ``grid`` covers the domain, and ``candidates`` are layers not in the model."""
    progress, study = progress or Progress(), fit.study
    check_folds(folds)
    if seed < 0:
        raise InputError("SEED", "The seed is negative.", "Give a whole number from 0 up.")
    check_residual_grid(fit, grid)
    if not fit.model(progress).located:
        with few_blas_threads():
            return check_sites(fit, grid, candidates, folds, seed, progress)
    rng, bar = np.random.default_rng([seed, 0]), progress.part(0, 0.5 if folds else 1)
    with few_blas_threads():
        survey = footprint(fit, rng, bar.part(0, 0.15), grid)
        layers = [raster_variable(survey, raster) for raster in (*study.covariates, *candidates)]
        picture = residual_picture(survey, grid)
        effort, events = (
            picture.grid.pixels(survey.world(p)) for p in (survey.effort, survey.events)
        )
        axes = [Variable(name, effort[:, k], events[:, k]) for k, name in enumerate("xy")]
        curves = lurking_curves(survey, sparse_model(fit), axes + layers, rng, bar.part(0.15, 0.3))
        residuals = gridded_residuals(survey, grid)
        replicated = replicate(survey, grid, rng, bar.part(0.3, 1))
        timed, rest = study.timeline is not None, progress.part(0.5, 1)
        validation = None if timed else cross_validate(fit, folds, seed, rest)
        forecast = forecast_last(fit, survey, grid, seed, rest) if timed and folds else None
    expected = np.bincount(survey.effort.places.periods, survey.expected, len(survey.found))
    periods = ByPeriod(survey.found, expected, replicated.by_period)
    split = 2 + len(study.covariates)
    return Checks(
        residuals,
        picture,
        curves[:2],
        curves[2:split],
        curves[split:],
        replicated,
        periods,
        validation,
        forecast,
    )
