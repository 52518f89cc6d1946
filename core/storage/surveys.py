"""The kinds of survey in a saved fit. A new kind is one more line of ``_SURVEYS``."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..components.priors import Hyperparameter, log_exponential
from ..effort.region import span
from ..effort.transects import transects_from
from ..observations.detection import DetectionFunction
from ..surveys.conditions import condition_columns
from ..surveys.distance import DistanceSurvey
from ..surveys.lattice import MOST_CELLS, MOST_FFT_CELLS, LatticeSurvey
from ..surveys.marks import MarkSurvey
from ..surveys.study import Study
from ..surveys.survey import Survey
from .archive import check_limit
from .embedded import FURTHEST
from .entry import LARGEST, Entry, Kind, Tree, write_kind
from .rasters import read_grid, write_grid
from .study import read_features

_MOST_EVENTS = 1e15
_MOST_PAIRS = 1_000_000


class SavedSurvey(NamedTuple):
    """A survey, and the hyperparameters of its observations, which are slow to rebuild."""

    survey: Survey
    hyperparameters: tuple[Hyperparameter, ...] = ()


def write_survey(survey: Survey) -> Tree:
    """Its kind and its own data."""
    return write_kind(_SURVEYS, survey)


def read_survey(entry: Entry, study: Study) -> SavedSurvey:
    """A survey of the study's events."""
    return entry.called("the survey").of_kind(_SURVEYS, study)


def _write_lattice(survey: LatticeSurvey) -> Tree:
    grid = write_grid(survey.grid)
    return {"grid": grid, "counts": survey.counts, "covariance": survey.covariance}


def _read_lattice(entry: Entry, study: Study) -> SavedSurvey:
    counts = entry["counts"].called("the counts").optional(Entry.array, (len(study.events),), 1)
    if counts is not None:
        check_limit("events", counts.sum(), _MOST_EVENTS)
    grid = read_grid(entry["grid"], study)
    survey = LatticeSurvey(grid=grid, counts=counts, covariance=entry["covariance"].text())
    most = MOST_FFT_CELLS if survey.needs_mcmc else MOST_CELLS
    check_limit("lattice cells", math.prod(grid.shape), most)
    (rows, columns), mesh = survey._padded().shape, study.required_mesh
    entry = entry.called("the lattice")
    entry.need(2 * rows * columns == len(mesh.triangles))
    middle = mesh.edge_lengths[2 * (rows // 2 * columns + columns // 2)]
    sides = survey._sides(study)
    entry.need(middle.min() / 2 < sides.min() and sides.max() < 2 * middle.max())
    return SavedSurvey(survey)


def _write_marks(survey: MarkSurvey) -> Tree:
    return {
        "marks": survey.marks,
        "log_marks": bool(survey.log_marks),
        "preferential": bool(survey.preferential),
    }


def _read_marks(entry: Entry, study: Study) -> SavedSurvey:
    entry, each = entry.called("the marks"), (len(study.events),)
    survey = MarkSurvey(
        marks=entry["marks"].array(each, -math.inf, math.inf),
        log_marks=entry["log_marks"].flag(),
        preferential=entry["preferential"].flag(),
    )
    spread = float(entry.holding(survey.values).array(each).std())
    entry.need(spread > 0)
    return SavedSurvey(survey, (log_exponential("noise_sd", spread, spread / 2),))


def _write_distance(survey: DistanceSurvey) -> Tree:
    # By way of a list, words that pandas holds as objects become plain text.
    conditions = [(k, np.array(np.asarray(v).tolist())) for k, v in survey.conditions.items()]
    return {
        "transects": list(survey.transects),
        "truncation": survey.truncation,
        "distances": survey.distances,
        "detection": survey.detection,
        "conditions": conditions,
        "sizes": survey.sizes,
    }


def _read_distance(entry: Entry, study: Study) -> SavedSurvey:
    entry.called("the transects").need(study.fully_surveyed)
    transects = read_features(entry["transects"].called("the transects"), study.surface)
    width = entry["truncation"].called("the truncation").number(0, FURTHEST)
    each, conditions = (len(study.events),), entry["conditions"].called("the detection covariates")
    survey = DistanceSurvey(
        transects=transects,
        truncation=width,
        distances=entry["distances"].called("the distances").optional(Entry.array, each, 0, width),
        detection=entry["detection"].text(),
        conditions={name.name(): values.any_array() for name, values in conditions.pairs()},
        sizes=entry["sizes"].called("the group sizes").optional(Entry.array, each, 1 / LARGEST),
    )
    radial = transects_from(study.surface, transects).radial
    if width > span(study.surface, study.domain, transects):
        # It can no longer be fitted. Every sighting is matched with every transect.
        what = "pairs of sighting and transect, with a truncation wider than the study area"
        check_limit(what, len(study.events) * len(transects), _MOST_PAIRS)
    columns, _, terms, units = condition_columns(survey.conditions, len(transects))
    conditions.holding(columns).array((None, len(terms)))
    function = DetectionFunction(survey.detection, width, radial, width, columns, terms, units)
    return SavedSurvey(survey, function.hyperparameters)


_SURVEYS = {
    "events": Kind(Survey, "", lambda survey: {}, lambda entry, study: SavedSurvey(Survey())),
    "lattice": Kind(LatticeSurvey, "grid counts covariance", _write_lattice, _read_lattice),
    "marks": Kind(MarkSurvey, "marks log_marks preferential", _write_marks, _read_marks),
    "distance": Kind(
        DistanceSurvey,
        "transects truncation distances detection conditions sizes",
        _write_distance,
        _read_distance,
    ),
}
