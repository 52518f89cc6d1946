"""The saved surveys of sites."""

from __future__ import annotations

from dataclasses import replace

from ..effort.region import span
from ..effort.sites import kind_of
from ..geometry import Geometry
from ..surveys.sites import SiteSurvey
from ..surveys.sizes import SizeSurvey
from ..surveys.study import Study
from .entry import LARGEST, Entry, Kind, Tree
from .records import SavedSurvey, read_columns, read_counts, read_efforts, write_columns
from .study import read_features


def read_shapes(entry: Entry, study: Study) -> list[Geometry]:
    """One for each of the study's points, all of one kind."""
    shapes = read_features(entry, study.surface)
    entry.need(len(shapes) == len(study.events) and len({kind_of([s]) for s in shapes}) == 1)
    entry.need(all(not s.is_empty and (s.is_valid or not s.area) for s in shapes))
    return shapes


def sound_sites(entry: Entry, survey: SiteSurvey, study: Study) -> SavedSurvey:
    """The survey, if every site has some ground and something was found."""
    exposures = survey.exposures(study)
    entry.need(study.fully_surveyed and survey.records.max() > 1 / LARGEST)
    entry.need(exposures.min() > LARGEST**-2 and exposures.max() < LARGEST**2)
    return SavedSurvey(survey, survey.recorded.hyperparameters)


def _write_sites(survey: SiteSurvey) -> Tree:
    return {
        "records": survey.records,
        "response": survey.response,
        "shapes": None if survey.shapes is None else list(survey.shapes),
        "radius": survey.radius,
        "per_area": survey.per_area,
        "efforts": survey.efforts,
        "conditions": write_columns(survey.conditions),
        "groups": write_columns(survey.groups),
        "overdispersion": bool(survey.overdispersion),
        "link": survey.link,
    }


def _read_sites(entry: Entry, study: Study) -> SavedSurvey:
    entry, count = entry.called("the sites"), len(study.events)
    shapes = entry["shapes"].optional(read_shapes, study)
    widest = span(study.surface, study.domain, ())
    survey = SiteSurvey(
        records=entry["records"].array((count,), 0),
        response=entry["response"].text(),
        shapes=shapes,
        radius=entry["radius"].optional(Entry.number, 1 / LARGEST, widest),
        per_area=entry["per_area"].optional(Entry.number, 1 / LARGEST, LARGEST),
        efforts=read_efforts(entry["efforts"], count),
        conditions=read_columns(entry["conditions"], count),
        groups=read_columns(entry["groups"], count),
        overdispersion=entry["overdispersion"].flag(),
        link=entry["link"].text(),
    )
    if survey.counts_events:
        records = read_counts(entry["records"], (count,), 0)
        entry.need((records == records.round()).all())
        entry.need(survey.response == "counts" or records.max() == 1)
    return sound_sites(entry, survey, study)


def _read_sizes(entry: Entry, study: Study) -> SavedSurvey:
    entry = entry.called("the group sizes")
    survey = SizeSurvey(entry["sizes"].array((len(study.events),), 1 / LARGEST))
    return SavedSurvey(replace(survey, shape=entry["shape"].number(1 / LARGEST, LARGEST)))


SITE_SURVEYS = {
    "sites": Kind(
        SiteSurvey,
        "records response shapes radius per_area efforts conditions groups overdispersion link",
        _write_sites,
        _read_sites,
    ),
    "sizes": Kind(
        SizeSurvey, "sizes shape", lambda s: {"sizes": s.records, "shape": s.shape}, _read_sizes
    ),
}
