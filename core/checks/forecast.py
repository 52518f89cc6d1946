"""The last surveyed period, forecast from those before it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import FitError
from ..geometry import Grid
from ..inference.draws import joint_draws
from ..linalg import NotPositiveDefinite
from ..observations.families import Family
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys.sites import SiteSurvey
from .footprint import Footprint, cell_size
from .outlook import Outlook, of_events, of_sites
from .refit import without_last_period
from .residuals import default_residual_cell
from .site_crossval import predictive_logs

LEVEL = 0.01
"""The chance of a false alarm from each of the total and the pattern."""

_FEWEST_PERIODS, _FEWEST_FINDS = 3, 3
_DRAWS = 599
_MATCHING_STEPS = 6


class Forecast(NamedTuple):
    """``totals`` are what simulated surveys of the period found in all.

    ``worse`` of them, made to find as much as the real one, stray as far from the forecast pattern.
    ``departures`` has how far each cell of ``grid`` strays, in sds. ``score`` is Σ log p(record |
    earlier periods) less the same for a constant intensity.
    """

    period: int
    observed: float
    totals: Floats
    worse: int
    grid: Grid
    departures: Floats
    score: float

    @property
    def interval(self) -> tuple[float, float]:
        """Of the total. A correct model's falls outside with the chance ``LEVEL``."""
        ordered, rank = np.sort(self.totals), round(LEVEL / 2 * (len(self.totals) + 1))
        return float(ordered[rank - 1]), float(ordered[-rank])

    @property
    def total_flagged(self) -> bool:
        """Whether the total lies outside its interval."""
        return not self.interval[0] <= self.observed <= self.interval[1]

    @property
    def pattern_flagged(self) -> bool:
        """Whether the finds lie elsewhere than forecast."""
        return self.worse + 1 <= LEVEL * (len(self.totals) + 1) + 1e-9


def why_no_forecast(fit: Fit) -> str | None:
    """The reason, if the data allow none."""
    study, survey = fit.study, fit.survey
    timeline = study.required_timeline
    if timeline.surveyed.sum() < _FEWEST_PERIODS:
        return "It takes three surveyed periods: two to learn the change from, and one to test."
    finds = survey.event_counts(study)[study.required_periods < timeline.ends[1]]
    if np.count_nonzero(finds) < _FEWEST_FINDS:
        return "Too little was found in the earlier periods."
    if isinstance(survey, SiteSurvey) and survey.response == "presence" and finds.all():
        return "The earlier periods have no absences."
    return None


def forecast_last(
    fit: Fit, survey: Footprint | None, grid: Grid, seed: int, progress: Progress
) -> Forecast | None:
    """``survey`` is None for sites. There is none if the earlier periods cannot be fitted."""
    if why_no_forecast(fit):
        return None
    rng, grid = np.random.default_rng([seed, 1]), _coarse_enough(fit, grid)
    try:
        model, posterior = without_last_period(fit, progress.part(0, 0.5))
        draws = joint_draws(model, posterior, _DRAWS, rng, progress.part(0.5, 0.95))
        if survey is None:
            outlook = of_sites(fit, model, draws, grid, progress)
        else:
            outlook = of_events(survey, model, draws, grid)
    except (NotPositiveDefinite, FitError):
        progress.warn("The model could not be fitted without its last period, to forecast that.")
        return None
    family, zeta = outlook.typical, outlook.zeta
    totals = [each.draw(logs, rng).sum() for each, logs in zip(outlook.families, zeta)]
    cell, member = np.unique(outlook.cell, return_inverse=True)
    strays = _strays(outlook, member, rng, progress)
    sizes = (strays**2).sum(axis=1)
    departures = np.full(grid.shape, np.nan)
    departures.flat[cell] = strays[0]
    logs = predictive_logs(family, zeta.mean(axis=0), zeta.var(axis=0))
    return Forecast(
        fit.study.required_timeline.ends[1],
        float(family.values.sum()),
        np.array(totals),
        int((sizes[1:] >= sizes[0] - 1e-9).sum()),
        grid,
        departures,
        float(logs.sum() - outlook.baseline),
    )


def _coarse_enough(fit: Fit, grid: Grid) -> Grid:
    """Small cells are merged, since nearly empty ones would hide a patch that has moved."""
    step = max(round(default_residual_cell(fit) / cell_size(fit, grid)), 1)
    transform = np.multiply(grid.transform, [1, step, step, 1, step, step])
    rows, columns = (-(-size // step) for size in grid.shape)
    return replace(grid, transform=tuple(transform.tolist()), shape=(rows, columns))


def _strays(outlook: Outlook, member: Ints, rng: np.random.Generator, progress: Progress) -> Floats:
    """Surveys × cells, the real one first: the root of each cell's share of the finds, in sds."""
    records = outlook.typical.values
    surveys = [np.bincount(member, records)]
    for family, zeta in progress.checking(zip(outlook.families, outlook.zeta)):
        again = family.draw(_matched(family, zeta, records.sum()), rng)
        surveys.append(np.bincount(member, again))
    roots = np.sqrt(surveys / np.maximum(np.sum(surveys, axis=1, keepdims=True), 1e-300))
    variance = roots.var(axis=0)
    # Without a floor, one find in a cell that is nearly always empty would decide the test.
    return (roots - roots.mean(axis=0)) / np.sqrt(np.maximum(variance, variance.mean() / 2 + 1e-30))


def _matched(family: Family, zeta: Floats, total: float) -> Floats:
    """At the level that expects this total, so that a wrong level is not also a wrong pattern."""
    for _ in range(_MATCHING_STEPS):
        zeta = zeta + np.log(max(total, 1e-9) / max(family.mean(zeta).sum(), 1e-300))
    return zeta
