"""The work of lgcp:simulate."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import (
    AREA_UNITS,
    BandSurvey,
    Fit,
    InputError,
    SiteSurvey,
    simulate_events,
    simulate_sites,
)
from ...core.wording import number
from ..reading.saved import SavedSite
from ..reading.truth import read_site, read_truth
from ..run import Run
from ..text import tr
from ..writing.fits import FitMaps
from ..writing.maps import Look, write_rasters
from ..writing.outputs import Outputs
from ..writing.simulated import write_events, write_sites

_DEFAULT_CELLS = 120_000


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Draw a true intensity, and survey it."""
    progress, site = run.progress, read_site(run)
    fitted = site if isinstance(site, SavedSite) else None
    maps = FitMaps(outputs, site, fitted.map_options() if fitted else None)
    maps.over(site.timeline)
    if fitted and fitted.grid is not None and not run.given("CELL_SIZE"):
        maps.use(fitted.grid)
    scale, fit = run.positive("DETECTION_SCALE"), fitted.fit if fitted else None
    at_sites = fit is not None and _of_sites(run, fit)
    effort, when = site.effort(progress.part(0.05, 0.1), at_sites), site.effort_periods()
    rng = np.random.default_rng(int(run.number("SEED") or 0))
    truth, surveying = read_truth(site, rng, progress.part(0.1, 0.45)), progress.part(0.45, 0.7)
    if fit is not None and at_sites:
        study, survey = simulate_sites(fit, truth, effort, rng, surveying, when)
        count = float(survey.records.sum())
        if outputs.wanted("OUTPUT"):
            name = fit.notes.get("record") or "count"
            write_sites(outputs, site, study, survey, name, progress.part(0.7, 0.8))
    else:
        found = simulate_events(truth, effort, rng, surveying, scale, when)
        count = len(found.events)
        if outputs.wanted("OUTPUT"):
            write_events(outputs, site, found, progress.part(0.7, 0.8))
    if outputs.wanted("INTENSITY"):
        unit = maps.options.area_unit
        per, title = AREA_UNITS[unit], tr("true intensity per {}").format(unit)
        if fit is not None and not fit.survey.has_total:
            per, title = fit.per(unit), tr("true index")
        size = float(f"{np.sqrt(truth.study.area / _DEFAULT_CELLS):.1g}")
        write_rasters(
            outputs,
            {"INTENSITY": Look(title, scale="log")},
            tr("Simulation"),
            site.extent,
            maps.grid_or(size, progress),
            lambda grid, part: truth.blocks(grid, per, part),
            progress.part(0.8, 0.95),
            truth.timeline,
        )
    if fit is not None and not fit.survey.has_total:
        return {"EVENT_COUNT": count, "TRUE_COUNT": None}
    totals = truth.domain_totals(progress.part(0.95, 1))
    if truth.timeline is not None:
        each = (f"{label}: {number(x)}" for label, x in zip(truth.timeline.labels, totals))
        progress.note(f"The true totals, of which TRUE_COUNT is the last. {'; '.join(each)}.")
    return {"EVENT_COUNT": count, "TRUE_COUNT": totals[-1]}


def _of_sites(run: Run, fit: Fit) -> bool:
    """Whether to draw records of sites. A density of individuals can also be given sightings."""
    survey = fit.survey
    if not isinstance(survey, SiteSurvey):
        return False
    if not run.given("DETECTION_SCALE"):
        return not (isinstance(survey, BandSurvey) and run.given("EFFORT"))
    if not (survey.has_total and survey.counts_events):
        cause = "The model is not of a density of individuals, so none can be sighted."
        raise InputError("DETECTION_SCALE", cause, "Leave it empty.")
    return False
