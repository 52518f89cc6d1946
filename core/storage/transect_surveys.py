"""The saved surveys of distance sampling."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..components.priors import Hyperparameter
from ..effort.region import span
from ..effort.transects import transects_from
from ..observations.detection import DetectionFunction
from ..surveys.bands import BandSurvey
from ..surveys.distance import DistanceSurvey
from ..surveys.study import Study
from .archive import check_limit
from .embedded import FURTHEST
from .entry import LARGEST, Entry, Kind, Tree
from .records import SavedSurvey, read_columns, read_counts, read_efforts, write_columns
from .site_surveys import read_shapes, sound_sites
from .study import read_features

_MOST_PAIRS = 1_000_000
_SEARCH = "transects detection conditions efforts multiplier multiplier_se bands"


def _write_search(survey: DistanceSurvey | BandSurvey, conditions: dict[str, np.ndarray]) -> Tree:
    return {
        "transects": list(survey.transects),
        "detection": survey.detection,
        "conditions": write_columns(conditions),
        "efforts": survey.efforts,
        "multiplier": survey.multiplier,
        "multiplier_se": survey.multiplier_se,
    }


def _read_search(entry: Entry, transects: int) -> dict[str, Any]:
    multiplier = entry.called("the multiplier")
    return {
        "detection": entry["detection"].text(),
        "efforts": read_efforts(entry.get("efforts"), transects),
        "multiplier": multiplier.get("multiplier", 1.0).number(1 / LARGEST, LARGEST),
        "multiplier_se": multiplier.get("multiplier_se", 0.0).number(0),
    }


def _write_distance(survey: DistanceSurvey) -> Tree:
    return {
        **_write_search(survey, survey.conditions),
        "truncation": survey.truncation,
        "left": survey.left,
        "bands": survey.bands,
        "distances": survey.distances,
        "sizes": survey.sizes,
        "sighting_conditions": write_columns(survey.sighting_conditions),
        "size_bias": bool(survey.size_bias),
    }


def _read_distance(entry: Entry, study: Study) -> SavedSurvey:
    entry.called("the transects").need(study.fully_surveyed)
    transects = read_features(entry["transects"].called("the transects"), study.surface)
    entry.need(study.effort_periods is None or len(study.effort_periods) == len(transects))
    width = entry["truncation"].called("the truncation").number(0, FURTHEST)
    each, covariates = (len(study.events),), entry.called("the detection covariates")
    survey = DistanceSurvey(
        **_read_search(entry, len(transects)),
        transects=transects,
        truncation=width,
        left=entry.get("left").called("the truncation").optional(Entry.number, 0, width),
        bands=entry.get("bands").called("the bands").optional(Entry.array, (None,), 0, FURTHEST),
        distances=entry["distances"].called("the distances").optional(Entry.array, each, 0, width),
        conditions=read_columns(covariates["conditions"], len(transects)),
        sighting_conditions=read_columns(covariates.get("sighting_conditions", []), each[0]),
        sizes=entry["sizes"].called("the group sizes").optional(Entry.array, each, 1 / LARGEST),
        size_bias=covariates.get("size_bias", False).flag(),
    )
    radial = transects_from(study.surface, transects).radial
    if width > span(study.surface, study.domain, transects):
        # It can no longer be fitted. Every sighting is matched with every transect.
        what = "pairs of sighting and transect, with a truncation wider than the study area"
        check_limit(what, len(study.events) * len(transects), _MOST_PAIRS)
    return SavedSurvey(survey, _priors(covariates, survey.function(radial, np.array([width]))[0]))


def _write_bands(survey: BandSurvey) -> Tree:
    own = {"counts": survey.counts, "overdispersion": bool(survey.overdispersion)}
    return {**_write_search(survey, survey.detection_conditions), "bands": survey.edges, **own}


def _read_bands(entry: Entry, study: Study) -> SavedSurvey:
    entry, count = entry.called("the transects"), len(study.events)
    transects, covariates = read_shapes(entry["transects"], study), entry["conditions"]
    widest = span(study.surface, study.domain, transects)
    survey = BandSurvey(
        **_read_search(entry, count),
        shapes=transects,
        counts=read_counts(entry["counts"], (count, None), 0),
        edges=entry["bands"].called("the bands").array((None,), 0, widest),
        detection_conditions=read_columns(covariates.called("the detection covariates"), count),
        overdispersion=entry["overdispersion"].flag(),
    )
    entry.need((survey.counts == survey.counts.round()).all() and not transects[0].area)
    own = sound_sites(entry, survey, study).hyperparameters
    return SavedSurvey(survey, (*_priors(covariates, survey.function(study)[0]), *own))


def _priors(entry: Entry, function: DetectionFunction) -> tuple[Hyperparameter, ...]:
    entry.need(np.isfinite(function.columns).all() and np.isfinite(function.own).all())
    return function.hyperparameters


TRANSECT_SURVEYS = {
    "distance": Kind(
        DistanceSurvey,
        f"{_SEARCH} truncation left distances sizes sighting_conditions size_bias",
        _write_distance,
        _read_distance,
    ),
    "bands": Kind(BandSurvey, f"{_SEARCH} counts overdispersion", _write_bands, _read_bands),
}
