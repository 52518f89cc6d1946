"""The true intensity of a simulation, from a saved fit or from parameters."""

from __future__ import annotations

import numpy as np

from ...core import Study, Truth, truth_from_fit, truth_from_parameters
from ...core.errors import InputError
from ...core.progress import Progress
from ..parameters import model
from ..run import Run
from .numbers import number_list
from .saved import SavedSite
from .study import Site

_DEFAULTS = {"EXPECTED_COUNT": 500.0, "SIGMA": 1.0}
_SETTLED_BY_A_MODEL = ("DOMAIN", "MESH", "EXPECTED_COUNT", "RANGE", "SIGMA", "COEFFICIENTS")


def read_site(run: Run) -> Site:
    """MODEL's study area, or else DOMAIN."""
    if run.given("MODEL"):
        for key in filter(run.given, _SETTLED_BY_A_MODEL):
            run.progress.warn(f"{run.label(key)} was not used, because the model settles it.")
        return SavedSite(run)
    if not run.given("DOMAIN"):
        raise InputError(
            "DOMAIN", "There is nowhere to simulate.", "Give a study area, or a saved model."
        )
    return Site(run, run.progress.part(0, 0.05))


def read_truth(site: Site, rng: np.random.Generator, progress: Progress) -> Truth:
    """One draw of the intensity."""
    run, reading = site.run, progress.part(0, 0.1)
    if isinstance(site, SavedSite):
        new = site.rasters.covariates(reading, site.fit.study.covariates).rasters
        return truth_from_fit(site.fit, rng, progress.part(0.1, 1), new)
    covariates = site.rasters.covariates(reading).rasters
    study = Study(
        site.surface, site.domain, np.empty((0, 2)), covariates=covariates, mesh=site.mesh
    )
    count, sigma = (_number(run, key) for key in _DEFAULTS)
    coefficients, boundary = _coefficients(run), run.choice("BOUNDARY", model.BOUNDARIES)
    for raster, value in zip(covariates, coefficients):
        progress.note(f"The coefficient of “{raster.name}” is {value:g}.")
    field_range, part = run.positive("RANGE"), progress.part(0.1, 1)
    return truth_from_parameters(
        study, count, field_range, sigma, coefficients, rng, part, boundary
    )


def _number(run: Run, key: str) -> float:
    if (value := run.number(key)) is not None:
        return value
    run.progress.note(f"{run.label(key)} was left empty, and is {_DEFAULTS[key]:g}.")
    return _DEFAULTS[key]


def _coefficients(run: Run) -> list[float]:
    remedy = "Write one number for each covariate, such as 0.02, -1.5."
    return number_list("COEFFICIENTS", run.text("COEFFICIENTS"), remedy)
