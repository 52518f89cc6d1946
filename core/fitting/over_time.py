"""The steps that only a fit over time takes."""

from __future__ import annotations

from ..progress import PATTERN, Progress
from ..surveys import periods, screening
from ..surveys.sites import SiteSurvey
from ..surveys.study import Study
from ..surveys.survey import Survey
from .advice import EDGES_PER_RANGE
from .screens import clumping_score
from .selection import Search, broad_field, clumps_for, is_chasing

_PLAINLY_CLUMPED = 4.0
"""Of the clumping score, in its own sds."""

_CLUMPED = (
    "The events clump more tightly than the mesh can show, and a fit over time has no field for "
    "clumps"
)
_COUNT_THEM = (
    "Count the events in each plot, segment or grid cell and period, and use “Fit counts at "
    "sites”, which allows for clumps."
)


def in_surveyed_periods(study: Study, survey: Survey, progress: Progress) -> tuple[Study, Survey]:
    """The study with its unsurveyed periods marked, and without any events that fall in them."""
    if not len(study.events):
        return study, survey
    surveyed = survey.searched_periods(study, progress)
    study = periods.with_surveyed(study, surveyed, progress)
    kept = surveyed[study.required_periods]
    if kept.all() or isinstance(survey, SiteSurvey):  # Sites are left out with their own reason.
        return study, survey
    remedy = "If they were seen on a survey, add its effort, with its time."
    screening.leave_out(kept | True, kept, "in a period without any effort", remedy, progress)
    return screening.keep_events(study, kept), survey.subset(kept)


def warn_of_clumps(search: Search, progress: Progress) -> None:
    """A fit without time would have given them a field of their own."""
    model = search.laplace.model
    field, predictor = broad_field(model), model.parts.intensity
    if not (predictor.levels and model.located and field):
        return
    if predictor.ground.at_sites or PATTERN in progress.explained:
        return
    clumps = clumps_for(model, progress.check)
    unresolved = field.edges_per_range(search.values) < EDGES_PER_RANGE
    chasing = unresolved and is_chasing(search, clumps)
    if chasing or clumping_score(search.mode, clumps, progress) > _PLAINLY_CLUMPED:
        progress.doubt(f"{_CLUMPED}, so its intervals may be too narrow. {_COUNT_THEM}", PATTERN)


def warn_of_node_rule(progress: Progress) -> None:
    """For clumps so tight that the fine rule was given up."""
    progress.warn(
        f"{_CLUMPED}. They were therefore counted at the mesh's nodes (INTEGRATION), where the "
        "covariates are read too. The maps show only the broad pattern, and intervals for ground "
        f"that was not surveyed may be too narrow. {_COUNT_THEM}"
    )
