"""The work of lgcp:fitcounts."""

from __future__ import annotations

from typing import Any

from ...core import AREA_UNITS, Fit, SiteSurvey, fit_sites
from ...core.arrays import Floats
from ...core.doubts.choices import doubt_effort_name, doubt_record_name
from ...core.doubts.rows import doubt_species
from ...core.progress import Progress
from ...core.surveys.sites import LINKS, RESPONSES
from ..reading.records import read_records, site_shapes
from ..reading.vectors import LINES, POINTS, POLYGONS, Features
from ..run import Run
from ..writing.outputs import Outputs
from .fitting import FitInputs, fit_and_write


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Fit, and write what is wanted."""
    return fit_and_write(run, outputs, _fit, (POINTS, LINES, POLYGONS), recorded=_recorded)


def _recorded(run: Run, sites: Features) -> tuple[Features, Floats]:
    presence = run.choice("RESPONSE", RESPONSES) == "presence"
    return read_records(sites, run.fields("COUNT_FIELD"), presence, run.progress)


def _fit(inputs: FitInputs, progress: Progress) -> Fit:
    run, response = inputs.run, inputs.run.choice("RESPONSE", RESPONSES)
    names, visits = run.fields("COUNT_FIELD"), run.fields("EFFORT_FIELD")
    features = inputs.events.features
    shapes = site_shapes(inputs.site, features)
    if not run.flag("IS_DENSITY"):
        inputs.site.doubt_visits(features, shapes, inputs.study.event_periods)
    survey = SiteSurvey(
        records=inputs.records[:, 0],
        response=response,
        shapes=shapes,
        radius=run.positive("RADIUS"),
        per_area=AREA_UNITS[inputs.settings.area_unit] if run.flag("IS_DENSITY") else None,
        efforts=features.numbers(visits[0]) if visits else None,
        conditions={n: features.numbers_or_words(n, progress) for n in run.fields("SITE_FIELDS")},
        groups={name: features.words(name, progress) for name in run.fields("GROUP_FIELDS")},
        overdispersion=run.flag("OVERDISPERSION"),
        link=run.choice("LINK", LINKS),
    )
    per = inputs.settings.area_unit if survey.per_area else None
    doubt_species(features.label, features.others, progress)
    doubt_record_name(names[0], per, survey.has_total, progress)
    for name in visits if survey.has_total else ():
        doubt_effort_name(name, progress)
    fit = fit_sites(inputs.study, survey, inputs.settings, progress)
    fit.notes["record"] = names[0]
    return fit
