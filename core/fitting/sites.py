"""The fit of records at sites."""

from __future__ import annotations

from ..doubts.site_records import check_no_total
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys.sites import SiteSurvey
from ..surveys.study import Settings, Study
from .pipeline import fit_survey


def fit_sites(
    study: Study,
    survey: SiteSurvey,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Fit:
    """If the survey has shapes, they take the place of the study's points."""
    progress = progress or Progress()
    check_no_total(survey.records_key, survey.records)
    return fit_survey(*survey.placed(study, progress), settings, progress)
