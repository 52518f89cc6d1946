"""The steps that only a fit over time takes."""

from __future__ import annotations

from ..model.latent import Model
from ..progress import Progress
from ..surveys import periods, screening
from ..surveys.sites import SiteSurvey
from ..surveys.study import Study
from ..surveys.survey import Survey
from .screens import clumping_score
from .selection import Search, Selection, broad_field, is_chasing

_PLAINLY_CLUMPED = 3.0
"""Of the clumping score, in its own sds."""

COUNTED_AT_NODES = (
    "The events clump more tightly than the mesh can show, and a fit over time has no field for "
    "clumps. They were therefore counted at the mesh's nodes (INTEGRATION), where the covariates "
    "are read too. The maps show only the broad pattern, and intervals may be too narrow. If "
    "you chose the mesh, try a finer one. To allow for real clumps, count the events in each plot "
    "or grid cell and period, and use “Fit counts at sites”; or count sightings by segment and "
    "distance band, and give those as BAND_FIELDS."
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


def needs_node_rule(
    model: Model, selection: Selection, search: Search | None, unresolved: bool, progress: Progress
) -> bool:
    """Whether the events clump, which over time no second field can take up.

    Under the fine rule a lone field carries each clump's slope out into unsurveyed ground, and
    totals come out many times too high. Counts at the nodes have no such slopes.
    ``unresolved`` says that the range is surely too short for the finest default mesh.
    """
    predictor = model.parts.intensity
    if not (predictor.levels and model.located and broad_field(model)) or predictor.ground.at_sites:
        return False
    if search is None or selection.is_all_clumps(search):
        return True
    if unresolved and is_chasing(search, selection.clumps):
        return True
    return clumping_score(search.mode, selection.clumps, progress) > _PLAINLY_CLUMPED
